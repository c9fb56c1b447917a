test_that("summary, confint, tidy, coeftest, car and emmeans agree", {
  for (package in c("lmtest", "car", "emmeans")) skip_if_not_installed(package)
  even <- clinic_rows()
  uneven <- uneven_clinic_rows()
  fits <- list(
    rcsl(y ~ x + g, even, sites = ~site),
    rcsl(y ~ x + g, uneven, sites = ~site),
    rcsl(event ~ x + g, even, sites = ~site, family = binomial),
    rcsl(
      count ~ x + g, even, ~site, poisson,
      method = "paper", control = rcsl_control(rounds = 5)
    )
  )
  for (fit in fits) {
    table <- cbind(coef(summary(fit)), confint(fit))
    same <- function(values, rows = 1:4) {
      expect_equal(
        unname(as.matrix(values)), unname(table[rows, ]),
        tolerance = 1e-12
      )
    }
    same(tidy(fit, conf.int = TRUE)[-1])
    same(cbind(lmtest::coeftest(fit), lmtest::coefci(fit)))
    same(cbind(lmtest::coeftest(fit), confint(lmtest::coeftest(fit))))
    contrasts <- emmeans::contrast(emmeans::emmeans(fit, "g"), "trt.vs.ctrl")
    contrasts <- summary(contrasts, infer = TRUE, adjust = "none")
    same(as.data.frame(contrasts)[c(2, 3, 7, 8, 5, 6)], 3:4)
    test <- car::linearHypothesis(fit, "gb = 0")
    expect_equal(test[2, ncol(test)], table["gb", 4])
    ours <- anova(fit)
    theirs <- car::Anova(fit)
    expect_equal(theirs[1:2, ncol(theirs)], ours[, ncol(ours)])
  }
})

test_that("lmtest and car take nested fits, means and functions of them", {
  for (package in c("lmtest", "car")) skip_if_not_installed(package)
  rows <- clinic_rows()
  both <- twin_fits(glm(event ~ x + z + g, binomial, rows), borrow = TRUE)
  small <- update(both$fit, . ~ x)
  expect_equal(
    lmtest::waldtest(small, both$fit)$Chisq, anova(small, both$fit)$Chisq
  )
  expect_near(car::vif(both$fit), car::vif(both$glm))
  expect_near(
    car::Anova(both$fit, 3, test.statistic = "Wald")$Chisq,
    car::Anova(both$glm, 3, test.statistic = "Wald")$Chisq
  )
  expect_near(
    car::deltaMethod(both$fit, "x / z")$SE,
    car::deltaMethod(both$glm, "x / z")$SE
  )
  means <- vrmom(rows[c("x", "z")], rows$site)
  expect_equal(lmtest::coeftest(means)[, ], coef(summary(means)))
  test <- car::linearHypothesis(means, "x = z", test = "Chisq")
  variance <- drop(c(1, -1) %*% vcov(means) %*% c(1, -1))
  expect_equal(test$Chisq[2], unname(diff(coef(means)))^2 / variance)
})

test_that("Anova() tests the right coefficients of a response in categories", {
  skip_if_not_installed("car")
  set.seed(1)
  rows <- data.frame(x = stats::rnorm(1200), g = gl(3, 1, 1200))
  rows$y <- cut(rows$x + stats::rlogis(1200), c(-Inf, -1, 0, 1, Inf))
  for (family in c("multinomial", "proportional_odds")) {
    fit <- rcsl(y ~ x + g, rows, 6, family, variance = "model", keep = TRUE)
    own <- grep("(^|:)x$", names(coef(fit)))
    table <- car::Anova(fit, type = 2)
    expect_equal(table["x", "Chisq"], stats::mahalanobis(
      coef(fit)[own], FALSE, vcov(fit)[own, own, drop = FALSE]
    ))
    expect_equal(table$Df, c(1, 2) * length(own))
  }
})
