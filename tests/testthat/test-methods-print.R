test_that("a fit prints its call, coefficients and master", {
  fit <- rcsl(y ~ x, clinic_rows(), sites = ~site, master = "s03")
  text <- printed_text(fit)
  expect_match(text, "Call: rcsl(formula = y ~ x", fixed = TRUE)
  expect_match(text, format(coef(fit), digits = 4)[["x"]], fixed = TRUE)
  expect_match(text, "10 of 10 used (600 rows)", fixed = TRUE)
  expect_match(text, "The master is \"s03\"")
  expect_output(expect_invisible(print(fit)))
})

test_that("the summary's table is printed as glm's is", {
  rows <- clinic_rows()
  rows$twice <- 2 * rows$x
  both <- twin_fits(glm(event ~ x + twice + g, binomial, rows), borrow = TRUE)
  table <- function(fit) {
    lines <- capture.output(print(summary(fit)))
    lines[grep("^Coefficients", lines) + 0:6]
  }
  expect_equal(table(both$fit), table(both$glm))
  expect_match(printed_text(summary(both$fit)), "Note: .*twice")
  ours <- summary(both$fit, correlation = TRUE)
  theirs <- summary(both$glm, correlation = TRUE)
  kept <- c("aliased", "cov.scaled", "correlation", "df.residual", "dispersion")
  for (name in kept) {
    expect_near(ours[[name]], theirs[[name]])
  }
  expect_near(vcov(ours), vcov(theirs))
  expect_match(printed_text(ours), "Correlation of Coefficients")
})

test_that("means print as means", {
  rows <- clinic_rows()
  expect_match(printed_text(vrmom(rows$y, rows$site)), "Mean: .*master")
  both <- summary(mom(rows[c("x", "y")], rows$site))
  expect_equal(rownames(coef(both)), c("x", "y"))
  expect_match(printed_text(both), "Means: Estimate Std. Error")
})

test_that("a penalised summary shows the selected terms and no tests", {
  rows <- clinic_rows()
  fit <- rcsl(y ~ x + z, rows, sites = ~site, penalty = penalty_lasso(0.3))
  text <- printed_text(summary(fit))
  expect_match(text, "1 set to zero")
  expect_match(text, "lasso at lambda = 0.3", ignore.case = TRUE)
  expect_match(text, "No standard errors")
  expect_false(grepl("Std. Error", text))
})

test_that("a call that holds values is cut short", {
  rows <- clinic_rows()
  fit <- rcsl(y ~ x, rows, sites = ~site)
  fit$call$sites <- rows$site
  expect_lt(length(capture.output(print(fit))), 25)
})

test_that("a site with an empty column is warned of, and is not called used", {
  set.seed(1)
  rows <- data.frame(site = rep(letters[1:5], each = 60), x = rnorm(300),
                     y = rnorm(300))
  rows$x[rows$site == "c"] <- NA
  expect_lost <- function(fit) {
    expect_warning(fit, "without \"c\".*missing value",
                   class = "vrmom_warning_sites_lost")
  }
  expect_lost(fit <- rcsl(y ~ x, rows, ~site))
  for (shown in list(fit, summary(fit))) {
    expect_match(printed_text(shown), "\"c\" (silent): `x` is missing",
                 fixed = TRUE)
  }
  expect_lost(rcsl(y ~ x, split(rows[-1], rows$site)))
  expect_lost(rcsl(y ~ x + (1 | site), rows))
  expect_lost(vrmom(rows$x, rows$site, na.rm = TRUE))
  expect_no_warning(rcsl(y ~ x, rows, ~site, exclude = "c"))
  expect_no_warning(rcsl(y ~ x, rows, ~site, subset = site != "c"))
  expect_no_warning(site_sensitivity(fit))
})
