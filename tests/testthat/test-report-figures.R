trial <- study_trial()
trial$drug <- as.numeric(trial$arm == "drug")
faulty <- transform(trial, age = ifelse(site == "s2", 12, 1) * age)

report_text <- function(...) {
  testthat::skip_if_not(capabilities("png"))
  path <- write_report(..., file = withr::local_tempfile(fileext = ".html"))
  paste(readLines(path, encoding = "UTF-8"), collapse = "\n")
}

test_that("the forest of a mixed fit has no weights", {
  fit <- rcsl(weight ~ Time + (1 | Diet), ChickWeight)
  text <- plotted_text(drawn <- plot(fit, "forest", "Time"))
  expect_no_match(text, "^Weight$|^[0-9.]+%$")
  expect_true(all(is.na(drawn$weight)))
  expect_no_match(report_text(fit), "area is")
})

test_that("an ordinal odds ratio says which way it points", {
  fit <- rcsl(stage ~ arm, trial, ~site, proportional_odds())
  for (type in c("forest", "funnel")) {
    expect_true("Odds ratio, for a higher category" %in%
                  plotted_text(plot(fit, type, "armdrug")))
  }
  expect_match(report_text(fit), "Odds ratios are for a higher category")
  binary <- rcsl(y ~ arm, trial, ~site, binomial)
  expect_no_match(plotted_text(plot(binary, "forest")), "higher")
})

test_that("a report names the group that an SMD is from", {
  note <- function(by) {
    toString(unlist(report_item(site_table(~age, trial, ~site, by = by))))
  }
  expect_match(note(~drug), "from the group drug = 0.", fixed = TRUE)
  expect_match(note(~ drug + y), "group drug = 0, y = 0.", fixed = TRUE)
  expect_identical(describe_group(structure(1, grouping = "arm"), "a, b"),
                   "arm = a, b")
})

test_that("a limit is not rounded to the null", {
  ratio <- function(...) {
    do.call(format_effect, c(lapply(list(...), log), "Odds ratio"))
  }
  expect_identical(
    ratio(c(0.94, 0.94, 1.2, 0.94, 2), c(0.88, 0.88, 1.002, 0.88, NA),
          c(0.9997, 0.99, 1.44, 1, NA)),
    c("0.9400 (0.8800 to 0.9997)", "0.94 (0.88 to 0.99)",
      "1.200 (1.002 to 1.440)", "0.94 (0.88 to 1.00)", "2.00")
  )
  expect_identical(ratio(0.98, 0.96, 0.9998), "0.9800 (0.9600 to 0.9998)")
  expect_identical(format_effect(-0.0636, -0.127, -0.0002, NULL, 0.3),
                   "-0.0636 (-0.1270 to -0.0002)")
  expect_identical(format_range(0.5, 0.0001, 0.9), "0.500 (0.000 to 0.900)")
})

test_that("a report's limits agree with a p-value just under the level", {
  fit <- rcsl(y ~ arm, trial, ~site, binomial, variance = "model")
  level <- 1 - 1.001 * coefficient_table(fit)[2, 4]
  expect_no_match(unlist(report_estimates(fit, level)), "to [01]\\.0+\\)")
  level <- 1 - 1.001 * average_effect(fit, "arm")$p.value
  effect <- average_effect(fit, "arm", level = level)
  expect_no_match(unlist(format(effect)), "to 0\\.0+\\)")
})

test_that("a site whose step overshoots has no estimates", {
  for (link in c("logit", "probit")) {
    fit <- suppressWarnings(rcsl(y ~ arm + age, faulty, ~site, binomial(link)))
    own <- site_estimates(fit)
    expect_identical(is.na(own$estimate), own$site == "s2")
    expect_identical(is.na(own$std.error), own$site == "s2")
  }
  linear <- suppressWarnings(rcsl(I(1e4 * y) ~ arm + age, faulty, ~site))
  expect_false(anyNA(site_estimates(linear)))
})

test_that("a sensitivity analysis that overshoots asks for a refit", {
  gone <- faulty
  fit <- suppressWarnings(rcsl(y ~ arm + age, gone, ~site, binomial))
  fit <- unserialize(serialize(fit, NULL))
  rm(gone)
  checked <- site_sensitivity(fit, "armdrug")
  for (column in c("estimate", "conf.low", "conf.high")) {
    expect_identical(is.na(checked[[column]]), checked$analysis == "all sites")
  }
  expect_output(print(checked), "Refit")
  expect_match(toString(unlist(report_item(checked, fit, 0.95))), "Refit with")
  expect_true("needs a refit" %in% plotted_text(plot(checked)))
  refitted <- site_sensitivity(suppressWarnings(
    rcsl(y ~ arm + age, faulty, ~site, binomial)
  ))
  expect_false(anyNA(refitted$estimate))
  expect_null(describe_overshot(refitted))
})

test_that("the limits of a risk difference are possible ones", {
  three <- trial[trial$site %in% c("s1", "s2", "s3"), ]
  limits <- function(fit, ...) {
    effect <- average_effect(fit, "arm", level = 1 - 1e-9, variance = "sites",
                             ...)
    range(effect$conf.low, effect$conf.high)
  }
  fit <- rcsl(y ~ arm, three, ~site, binomial)
  expect_identical(limits(fit), c(-1, 1))
  expect_gt(limits(fit, scale = "ratio")[2], 1)
  expect_identical(limits(rcsl(stage ~ arm, three, ~site, proportional_odds())),
                   c(-1, 1))
  expect_gt(limits(rcsl(age ~ arm, three, ~site))[2], 1)
})

test_that("long labels that begin alike are told apart", {
  long <- paste("University Hospital of the Northern Region, Campus", 1:2)
  expect_identical(quote_sites(long[2]),
                   "\"University Hospital...n Region, Campus 2\"")
  middles <- paste(long, "of the Faculty of Medicine")
  expect_identical(short_label(c(middles, "a")), c(middles, "a"))
  shown <- short_label(c("a\033[2Jb\n", rep(strrep("x", 1e4), 2), "\xff", NA))
  expect_false(any(grepl("[[:cntrl:]]", shown)))
  expect_lte(max(nchar(shown), na.rm = TRUE), 40)
})
