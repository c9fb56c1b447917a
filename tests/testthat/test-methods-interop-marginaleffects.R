test_that("the class is added to marginaleffects' option once", {
  withr::local_options(marginaleffects_model_classes = "other")
  register_marginaleffects()
  register_marginaleffects()
  expect_equal(getOption("marginaleffects_model_classes"), c("other", "rcsl"))
})

test_that("marginal effects are glm's, given glm's covariance", {
  local_marginaleffects()
  rows <- clinic_rows()
  both <- twin_fits(glm(event ~ x * g + z, binomial, rows), borrow = TRUE)
  effects <- list(
    marginaleffects::avg_slopes, marginaleffects::avg_comparisons,
    function(fit) marginaleffects::avg_predictions(fit, by = "g")
  )
  for (effect in effects) {
    ours <- effect(both$fit)
    theirs <- effect(both$glm)
    expect_near(ours$estimate, theirs$estimate)
    expect_equal(ours$std.error, theirs$std.error, tolerance = 1e-3)
  }
})

test_that("marginaleffects works on new rows when the fitted ones are gone", {
  local_marginaleffects()
  fit <- (function(gone) rcsl(y ~ g + x, gone, sites = ~site))(clinic_rows())
  new <- clinic_rows(30, seed = 2)
  slope <- marginaleffects::avg_slopes(fit, variables = "x", newdata = new)
  expect_equal(
    c(slope$estimate, slope$std.error), unname(coef(summary(fit))["x", 1:2]),
    tolerance = 1e-3
  )
})

test_that("the limits of a probability are glm's, so within 0 and 1", {
  local_marginaleffects()
  rows <- clinic_rows()
  both <- twin_fits(glm(event ~ x + g, binomial, rows), borrow = TRUE)
  limits <- function(fit, ...) {
    table <- marginaleffects::predictions(fit, ...)
    as.data.frame(table)[c("estimate", "conf.low", "conf.high")]
  }
  new <- data.frame(x = c(-9, 9), g = "b")
  for (settings in list(list(new), list(new, conf_level = 0.5), list(),
                        list(new, type = "invlink(link)",
                             vcov = 2 * vcov(both$glm)),
                        list(by = "g"))) {
    expect_equal(do.call(limits, c(list(both$fit), settings)),
                 do.call(limits, c(list(both$glm), settings)), tolerance = 1e-4)
  }
})
