test_that("every method refuses a fit of a newer format", {
  rows <- clinic_rows()
  fit <- rcsl(y ~ x, rows, sites = ~site)
  fit$format_version <- 4L
  methods <- list(
    print, summary, coef, vcov, nobs, formula, terms, family, update, sigma,
    df.residual, anova, drop1, fitted, residuals, weights, predict, plot,
    model.frame, model.matrix, site_report, tidy, glance, augment
  )
  for (method in methods) {
    expect_error(method(fit), "version 4", class = "vrmom_error_format_version")
  }
  expect_error(site_report(lm(y ~ x, rows)), class = "vrmom_error_argument")
})

test_that("a fit without a covariance refuses only what needs one", {
  rows <- clinic_rows()
  fit <- rcsl(y ~ x + z, rows, sites = ~site, penalty = penalty_lasso(0.01))
  none <- "vrmom_error_no_covariance"
  expect_error(vcov(fit), class = none)
  expect_error(anova(fit), class = none)
  expect_error(predict(fit, rows, se.fit = TRUE), class = none)
  expect_error(predict(fit, rows, interval = "confidence"), class = none)
  expect_equal(
    unname(predict(fit, rows)), drop(cbind(1, rows$x, rows$z) %*% coef(fit))
  )
  expect_equal(tidy(fit, conf.int = TRUE)$conf.low, rep(NA_real_, 3))
  expect_equal(glance(fit)$covariance, NA_character_)
})

test_that("means and matrix fits say what they lack", {
  rows <- clinic_rows()
  mean <- vrmom(rows$y, rows$site)
  for (method in list(predict, fitted, residuals, family, formula, anova)) {
    expect_error(method(mean), "is a mean", class = "vrmom_error_unsupported")
  }
  fit <- rcsl_fit(cbind(1, rows$x), rows$y, rows$site)
  for (method in list(formula, terms, anova, model.frame)) {
    expect_error(method(fit), "rcsl_fit", class = "vrmom_error_unsupported")
  }
})
