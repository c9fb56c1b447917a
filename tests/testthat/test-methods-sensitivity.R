# "b" is at fault beyond doubt, and "d" has lost most of its ages.
sensitive_rows <- function() {
  rows <- data.frame(site = rep(letters[1:7], each = 300),
                     rx = stats::rbinom(2100, 1, 0.5),
                     age = stats::rnorm(2100, 60, 10))
  eta <- 0.8 * rows$rx + 0.06 * (rows$age - 60)
  rows$y <- eta + stats::rnorm(2100)
  rows$event <- stats::rbinom(2100, 1, stats::plogis(eta))
  rows$age[rows$site == "b"] <- 12 * rows$age[rows$site == "b"]
  rows$age[which(rows$site == "d")[1:200]] <- NA
  rows
}

test_that("each analysis is glm() on its sites", {
  set.seed(1)
  rows <- sensitive_rows()
  fit <- screened(rcsl(event ~ rx + age, rows, ~site, binomial))
  table <- site_sensitivity(fit, "age", variance = "model")
  expect_named(table, c("analysis", "term", "sites", "rows", "estimate",
                        "conf.low", "conf.high"))
  expect_length(attr(table, "one_step"), 0)
  without <- function(sites) {
    glm(event ~ rx + age, binomial, rows, subset = !site %in% sites)
  }
  left_out <- list("as fitted" = "b", "all sites" = NULL,
                   "without d" = c("b", "d"))
  for (name in names(left_out)) {
    expected <- without(left_out[[name]])
    row <- table[table$analysis == name, ]
    expect_equal(unlist(row[4:7]), ignore_attr = TRUE, tolerance = 1e-4, c(
      nobs(expected), coef(expected)[3], stats::confint.default(expected)[3, ]
    ))
  }
  each <- vapply(letters[c(1, 3:7)], function(site) {
    coef(without(c("b", site)))[[3]]
  }, 0)
  expect_equal(table$estimate[grep("^(low|high)est", table$analysis)],
               range(each), tolerance = 0.002)
})

test_that("without its rows a fit takes one step, and says so", {
  set.seed(2)
  fit <- screened(rcsl(y ~ rx + age, sensitive_rows(), ~site))
  saved <- unserialize(serialize(fit, NULL))
  refitted <- site_sensitivity(fit)
  stepped <- site_sensitivity(saved)
  expect_equal(stepped$estimate, refitted$estimate, tolerance = 1e-6)
  near <- stepped$analysis == "without d"
  expect_equal(stepped$conf.low[near], refitted$conf.low[near],
               tolerance = 0.01)
  expect_match(printed_text(stepped), "one Newton step")
  expect_false(grepl("Newton", printed_text(refitted)))
})

test_that("the count of liars is where `tolerate` reaches zero", {
  set.seed(3)
  rows <- site_rows(21, 100, 4)
  rows$y <- rows$y - rows$x[, 5] * rows$truth[5]
  fit <- fit_rows(rows)
  liars <- attr(site_sensitivity(fit), "liars")
  for (term in names(liars)) {
    above <- vapply(0:10, function(q) {
      prod(confint(fit, term, tolerate = q)) > 0
    }, NA)
    expect_equal(liars[[term]], if (above[1]) sum(above) - 1 else NA_integer_)
  }
})

test_that("a mean has the same table, and both have a plot", {
  set.seed(4)
  rows <- sensitive_rows()
  fit <- screened(vrmom(rows$y + 20 * (rows$site == "a"), rows$site,
                        screen = TRUE))
  table <- site_sensitivity(fit)
  expect_equal(table$estimate[table$analysis == "all sites"],
               mean(rows$y) + 20 / 7, tolerance = 1e-5)
  expect_match(plotted_text(plot(table)), "all sites", all = FALSE)
  expect_error(site_sensitivity(rcsl(y ~ rx, rows, ~site, method = "paper")),
               class = "vrmom_error_unsupported")
  old <- readRDS(test_path("fits-v2", "guarded.rds"))$fit
  expect_error(site_sensitivity(old), class = "vrmom_error_refit")
})

test_that("analyses stay apart when thousands of sites are left out", {
  set.seed(1)
  fit <- suppressWarnings(vrmom(stats::rnorm(12000), rep(1:2400, each = 5),
                                screen = TRUE, exclude = 1:2100))
  table <- site_sensitivity(fit)
  estimate <- function(end) table$estimate[startsWith(table$analysis, end)]
  expect_lt(estimate("lowest"), estimate("highest"))
})

test_that("a row without an excluded site is said to repeat the fit", {
  set.seed(1)
  rows <- sensitive_rows()
  fit <- screened(rcsl(y ~ rx + age, rows, ~site))
  table <- site_sensitivity(fit, "age")
  expect_match(printed_text(table), "already excludes \"b\", so the row")
  report <- readLines(write_report(fit, tempfile(fileext = ".html")))
  expect_match(report, "already excludes", all = FALSE)
  kept <- screened(rcsl(y ~ rx + age, rows, ~site, keep = TRUE))
  expect_no_match(printed_text(site_sensitivity(kept, "age")), "already")
})
