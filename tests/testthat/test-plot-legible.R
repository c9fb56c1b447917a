trial <- study_trial()
long <- paste("University Hospital of the Northern Region, Campus", 1:5)
trial$site <- long[as.integer(factor(trial$site))]
faulty <- trial
faulty$age[faulty$site == long[2]] <- 12 * faulty$age[faulty$site == long[2]]
fit <- suppressWarnings(rcsl(y ~ arm + age, faulty, ~site, binomial))

report_text <- function(...) {
  path <- write_report(..., file = withr::local_tempfile(fileext = ".html"))
  paste(readLines(path, encoding = "UTF-8"), collapse = "\n")
}

test_that("a step that overshoots is not shown as a site's estimate", {
  fit$evidence$value[2, 2] <- 1e6
  text <- plotted_text(drawn <- plot(fit, "forest"))
  expect_true("not estimable" %in% text)
  expect_identical(which(is.na(drawn$estimate)), 2L)
})

test_that("a wide interval of the fit does not flatten the sites'", {
  drawn <- data.frame(status = "used", estimate = 0, std.error = 0.5,
                      lower = -1, upper = 1)
  pooled <- data.frame(estimate = 0, lower = -50, upper = 50)
  expect_equal(forest_range(drawn, pooled), c(-2, 2))
})

test_that("a crowded axis of ratios names 1, and has no exponents", {
  text <- plotted_text({
    par(pin = c(2, 2))
    plot(c(-10, 12), 1:2, axes = FALSE, ann = FALSE)
    draw_effect_axis("Odds ratio")
  })
  expect_true("1" %in% text)
  expect_no_match(text, "e")
})

test_that("a few long names are written whole under the sites", {
  expect_match(paste(plotted_text(plot(fit)), collapse = " "), long[3],
               fixed = TRUE)
})

test_that("a used site with a finding is marked", {
  kept <- suppressWarnings(update(fit, keep = long[2]))
  kept$sites$suspicious <- FALSE
  expect_true("used, with a finding" %in% plotted_text(plot(kept)))
})

test_that("a report's notes have whole labels", {
  skip_if_not(capabilities("png"))
  page <- report_text(fit, site_table(~age, faulty, ~site, exclude = fit),
                      average_effect(fit, "arm"))
  expect_no_match(page, "...", fixed = TRUE)
  expect_match(page, "class=\"remark\"[^>]*><code>age")
})

test_that("a report refits a call that names its caller's variables", {
  skip_if_not(capabilities("png"))
  chosen_family <- binomial()
  fit <- rcsl(y ~ arm + age, trial, ~site, chosen_family)
  path <- write_report(fit, withr::local_tempfile(fileext = ".html"))
  expect_no_match(readLines(path), "not refits")
})

test_that("a report warns of a long step that is not a refit", {
  rows <- data.frame(analysis = c("as fitted", "all sites", "without a"),
                     estimate = c(0, 9, 0.5), conf.low = -1, conf.high = 1)
  expect_null(describe_long_steps(rows, rows))
  stepped <- structure(rows, one_step = rows$analysis[-1])
  expect_match(describe_long_steps(rows, stepped), "on \"all sites\":")
})
