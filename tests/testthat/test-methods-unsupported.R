test_that("what needs other fits or a leverage says so", {
  rows <- clinic_rows()
  fit <- rcsl(y ~ x + z, rows, sites = ~site)
  refused <- "vrmom_error_unsupported"
  for (method in list(extractAIC, step, add1, profile)) {
    expect_error(method(fit), "anova", class = refused)
  }
  row_methods <- list(
    hatvalues, cooks.distance, rstandard, rstudent, influence, dfbeta, dfbetas
  )
  for (method in row_methods) {
    expect_error(method(fit), "site_report", class = refused)
  }
})

test_that("sandwich's covariances point to vcov()", {
  skip_if_not_installed("sandwich")
  rows <- clinic_rows()
  fit <- rcsl(y ~ x, rows, sites = ~site)
  for (method in c(sandwich::vcovHC, sandwich::vcovCL, sandwich::sandwich)) {
    expect_error(method(fit), "vcov()", class = "vrmom_error_unsupported")
  }
})

test_that("a dispersion is not ignored in silence", {
  rows <- clinic_rows()
  fit <- rcsl(count ~ x, rows, sites = ~site, family = poisson)
  for (method in list(summary, predict)) {
    expect_warning(method(fit, dispersion = 2), class = "vrmom_warning_ignored")
  }
})
