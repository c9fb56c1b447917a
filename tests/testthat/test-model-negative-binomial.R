skip_if_not_installed("MASS")

tight_glm_nb <- function(...) {
  call <- match.call()
  call[[1]] <- quote(MASS::glm.nb)
  call$control <- glm.control(1e-12, 100)
  eval(call, parent.frame())
}

expect_as_glm_nb <- function(fit, reference) {
  names <- names(coef(fit))
  expect_equal(coef(fit), coef(reference)[names], tolerance = 1e-6)
  expect_equal(fit$theta, reference$theta, tolerance = 1e-6)
  expect_equal(model_errors(fit), sqrt(diag(vcov(reference)))[names],
               tolerance = 1e-6)
  expect_equal(AIC(fit), AIC(reference), tolerance = 1e-8)
  expect_equal(deviance(fit), deviance(reference), tolerance = 1e-6)
}

test_that("the fit is that of glm.nb(), with weights and an offset", {
  set.seed(1)
  rows <- graded_rows(between = 0.5)
  formula <- count ~ rx + age + ward + offset(log(years))
  fit <- fit_trusting(formula, rows, family = negative_binomial(), weights = w,
                      variance = "model")
  reference <- tight_glm_nb(formula, rows, weights = w)
  expect_named(coef(fit), names(coef(reference)))
  expect_as_glm_nb(fit, reference)
  expect_equal(fit$SE.theta, reference$SE.theta, tolerance = 0.15)
  expect_equal(residuals(fit), residuals(reference), tolerance = 1e-6)
  expect_equal(predict(fit, rows, "response", se.fit = TRUE)[1:2],
               predict(reference, rows, "response", se.fit = TRUE)[1:2],
               tolerance = 1e-6)
  own <- update(fit, intercepts = "site")
  dummies <- update(reference, . ~ . + site)
  expect_as_glm_nb(own, dummies)
  expect_equal(fitted(own), fitted(dummies), tolerance = 1e-6)
})

test_that("theta is found from tiny to huge, for small and large counts", {
  set.seed(2)
  for (case in list(c(0.05, 3), c(0.5, 0.2), c(3, 5e4), c(400, 900))) {
    rows <- data.frame(site = 1:5, x = rnorm(2000))
    rows$y <- rnbinom(2000, case[1], mu = case[2] * exp(0.3 * rows$x))
    fit <- fit_trusting(y ~ x, rows, family = negative_binomial())
    profile <- function(log_theta) {
      sum(dnbinom(rows$y, exp(log_theta), mu = fitted(fit), log = TRUE))
    }
    best <- optimize(profile, c(-8, 12), maximum = TRUE, tol = 1e-9)
    expect_equal(fit$theta, exp(best$maximum), tolerance = 1e-5)
    expect_equal(c(logLik(fit)), best$objective)
    known <- glm(y ~ x, MASS::negative.binomial(fit$theta), rows,
                 start = coef(fit), epsilon = 1e-12)
    expect_equal(coef(fit), coef(known), tolerance = 1e-6)
  }
})

test_that("counts that vary too little give the Poisson fit, and say so", {
  set.seed(3)
  rows <- data.frame(site = 1:5, x = rnorm(1000))
  rows$y <- rbinom(1000, 6, plogis(0.3 * rows$x))
  expect_warning(fit <- fit_trusting(y ~ x, rows, family = negative_binomial()),
                 "Poisson", class = "vrmom_warning_theta")
  reference <- glm(y ~ x, poisson, rows, epsilon = 1e-12)
  expect_equal(fit$theta, Inf)
  expect_equal(coef(fit), coef(reference))
  expect_equal(c(logLik(fit)), c(logLik(reference)))
  expect_equal(residuals(fit), residuals(reference))
  expect_error(rcsl(I(-y) ~ x, rows, ~site, negative_binomial()),
               class = "vrmom_error_response")
})
