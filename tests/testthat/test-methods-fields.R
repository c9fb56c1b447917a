test_that("the fields that glm scripts read are glm's", {
  rows <- clinic_rows()
  both <- twin_fits(glm(event ~ x + g, binomial, rows, weights = w), TRUE)
  fit <- both$fit
  expect_near(fit$fitted.values, both$glm$fitted.values)
  expect_near(fit$linear.predictors, both$glm$linear.predictors)
  expect_near(fit$residuals, both$glm$residuals)
  expect_near(fit$y, both$glm$y)
  expect_near(fit$prior.weights, both$glm$prior.weights)
  expect_equal(fit$weights, weights(fit, "working"))
  expect_near(fit$coef, both$glm$coef)
  expect_equal(fit$df.residual, both$glm$df.residual)
  expect_equal(fit$xlevels, both$glm$xlevels)
  expect_equal(fit$formula, both$glm$formula, ignore_attr = TRUE)
  expect_equal(fit$iter, fit$rounds)
})

test_that("fields of the likelihood are found, or are errors and not NULL", {
  fit <- rcsl(y ~ x, clinic_rows(), sites = ~site)
  for (object in list(fit, summary(fit))) {
    expect_equal(object$aic, AIC(fit))
    expect_equal(object$deviance, sum(residuals(fit)^2))
    expect_error(object$null.deviance, class = "vrmom_error_unsupported")
  }
})
