test_that("a screened mean is the plain one on the sites that it kept", {
  set.seed(1)
  site <- rep(1:31, each = 100)
  x <- matrix(stats::rnorm(3100 * 3), ncol = 3)
  attack <- attack_shift(liars = 26:31, size = 20)
  for (estimator in list(vrmom, mom)) {
    fit <- estimator(x, site, screen = TRUE, attack = attack)
    honest <- estimator(x[site <= 25, ], site[site <= 25])
    expect_identical(sites_with(fit, "excluded"), 26:31)
    expect_equal(fit[c("coefficients", "vcov")],
                 honest[c("coefficients", "vcov")])
    expect_identical(which(estimator(x, site,
                                     attack = attack)$sites$suspicious), 26:31)
  }
})

test_that("a screened mean's interval reflects sites that differ", {
  set.seed(2)
  site <- rep(1:80, each = 100)
  x <- stats::rnorm(8000) + stats::rnorm(80)[site]
  expected <- stats::var(tapply(x, site, mean)) / 80
  fit <- vrmom(x, site, screen = TRUE)
  expect_equal(vcov(fit)[[1]] / expected, 1 / 0.9385, tolerance = 0.02)
  unscreened <- vrmom(x, site)
  expect_true(unscreened$heterogeneous)
  expect_identical(unscreened$covariance, "within")
})

test_that("a column that is constant at the master gives finite results", {
  set.seed(3)
  site <- rep(1:21, each = 50)
  x <- cbind(everywhere = 0.1,
             master = ifelse(site == 1, 0, stats::rnorm(1050)))
  for (screen in c(FALSE, TRUE)) {
    fit <- vrmom(x, site, screen = screen)
    expect_equal(coef(fit)[["everywhere"]], 0.1)
    expect_true(all(is.finite(confint(fit, tolerate = 2))))
    expect_equal(1050 * vcov(fit)[2, 2], 1, tolerance = 0.7)
    expect_length(sites_with(fit, "used"), 21)
  }
})
