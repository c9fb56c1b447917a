trial <- study_trial()
long <- paste("University Hospital of the Northern Region, Campus", 1:5)
trial$site <- long[as.integer(factor(trial$site))]
fit <- rcsl(y ~ arm + age, trial, ~site, binomial)

# Where the text that matches begins, in inches on a page of 7 by 7.
plotted_at <- function(code, pattern) {
  path <- withr::local_tempfile(fileext = ".pdf")
  withr::with_pdf(path, code, compress = FALSE, useKerning = FALSE)
  lines <- grep(paste0("Tm \\(", pattern), readLines(path, warn = FALSE),
                value = TRUE, useBytes = TRUE)
  place <- utils::strcapture("([0-9.]+) ([0-9.]+) Tm", lines,
                             data.frame(x = 0, y = 0))
  place / 72
}

test_that("a label in two lines stays within its row", {
  withr::local_pdf(NULL)
  for (height in c(0.1, 0.25, 1)) {
    fitted <- fit_labels(long, 2, 0.85, height = height)
    broken <- grepl("\n", fitted$text)
    expect_equal(all(broken), height > 0.1)
    expect_true(all(2 * fitted$size[broken] * line_inches() <= height))
    expect_lte(fitted$width, 2 + 1e-9)
  }
})

test_that("sites whose names begin alike are told apart", {
  mixed <- rcsl(y ~ arm + (1 | site), trial, family = binomial)
  expect_match(paste(plotted_text(plot(ranef(mixed))), collapse = " "),
               long[3], fixed = TRUE)
  checked <- site_sensitivity(fit, "age")
  expect_match(paste(plotted_text(plot(checked)), collapse = " "),
               grep("^lowest", checked$analysis, value = TRUE), fixed = TRUE)
  labels <- paste(long[1], "and Ward", rep_len(1:30, nrow(trial)))
  many <- suppressWarnings(rcsl(age ~ arm, trial, labels))
  expect_match(plotted_text(plot(many)), "^Univ.*[.]{3}.*Ward 17$", all = FALSE)
})

test_that("no key or test is written over the lines", {
  curves <- site_survival(Surv(time, status) ~ arm, trial, ~site)
  expect_lt(plotted_at(plot(curves), "Log-rank")$y,
            plotted_at(plot(curves), "At risk")$y)
  checked <- site_validation(fit)
  expect_gt(min(plotted_at(plot(checked), "Univ")$x),
            max(plotted_at(plot(checked), "0[.]")$x))
})

test_that("a site that is excluded under the cut-off has the reason", {
  rows <- study_trial()
  rows$age[rows$site == "s1"] <- 12 * rows$age[rows$site == "s1"]
  faulty <- suppressWarnings(rcsl(y ~ arm + age, rows, ~site, binomial))
  expect_lt(site_report(faulty)$distance[1], faulty$cutoff)
  expect_true("excluded for a finding" %in% plotted_text(plot(faulty)))
})
