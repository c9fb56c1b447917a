test_that("fitted values, residuals and weights are glm's", {
  rows <- clinic_rows()
  rows$answer <- factor(rows$event, labels = c("no", "yes"))
  rows$w[1:3] <- 0
  cases <- list(
    twin_fits(glm(y ~ x + g, data = rows, weights = w)),
    twin_fits(glm(answer ~ x * g, binomial, rows)),
    twin_fits(glm(cbind(count, w + 1) ~ x + z, binomial, rows)),
    twin_fits(glm(count ~ x + z, poisson, rows, offset = log(time))),
    twin_fits(glm(cost ~ x + z, Gamma, rows, subset = z > 0.2))
  )
  for (both in cases) {
    expect_near(fitted(both$fit), fitted(both$glm))
    expect_near(model.matrix(both$fit), model.matrix(both$glm))
    expect_near(weights(both$fit), weights(both$glm))
    # glm() keeps the working weights from before its last step.
    expect_equal(
      weights(both$fit, "working"), weights(both$glm, "working"),
      tolerance = 1e-4
    )
    for (type in c("deviance", "pearson", "working", "response", "partial")) {
      expect_near(residuals(both$fit, type), residuals(both$glm, type))
    }
  }
})

test_that("excluded sites keep their rows, and Huber's residuals are plain", {
  rows <- clinic_rows()
  rows$y[rows$site == "s04"] <- rows$y[rows$site == "s04"] + 50
  expect_warning(fit <- rcsl(y ~ x, rows, sites = ~site, family = huber()),
                 "s04", class = "vrmom_warning_excluded")
  expect_equal(nobs(fit), 540)
  expect_equal(
    unname(residuals(fit, "pearson")),
    rows$y - coef(fit)[[1]] - coef(fit)[[2]] * rows$x
  )
  expect_equal(residuals(fit), residuals(fit, "response"))
  expect_equal(sigma(fit), fit$scale)
})

test_that("the model frame and matrix of other rows keep the fitted basis", {
  rows <- clinic_rows()
  both <- twin_fits(glm(y ~ poly(x, 2) + g, data = rows))
  new <- droplevels(subset(clinic_rows(20, seed = 2), g != "a"))
  x <- model.matrix(both$fit, data = new)
  expect_near(drop(x %*% coef(both$fit)), predict(both$glm, new))
  frame <- model.frame(both$fit, data = new)
  expect_equal(model.matrix(terms(both$fit), frame), x)
  expect_equal(case.names(both$fit), case.names(both$glm))
})
