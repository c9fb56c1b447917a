test_that("a screened mean is that of the sites that it kept", {
  set.seed(1)
  site <- rep(1:31, each = 100)
  x <- matrix(stats::rnorm(3100 * 3), ncol = 3)
  attack <- attack_shift(liars = 26:31, size = 20)
  for (estimator in list(vrmom, mom)) {
    fit <- screened(estimator(x, site, screen = TRUE, attack = attack))
    kept <- site %in% sites_with(fit, "used")
    expect_true(all(26:31 %in% sites_with(fit, "excluded")))
    expect_lt(max(abs(coef(fit) - colMeans(x[kept, ]))), 0.01)
    expect_equal(vcov(fit, variance = "rows"),
                 stats::var(x[kept, ]) / sum(kept),
                 tolerance = 0.02, ignore_attr = TRUE)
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
  expect_equal(vcov(fit)[[1]] / expected, 1, tolerance = 0.03)
  expect_warning(unscreened <- vrmom(x, site), "screen = TRUE",
                 class = "vrmom_warning_assumptions")
  expect_true(unscreened$heterogeneous)
  expect_identical(unscreened$covariance, "within")
})

test_that("a column that is constant at the master gives finite results", {
  set.seed(3)
  site <- rep(1:21, each = 50)
  x <- cbind(everywhere = 0.1,
             master = ifelse(site == 1, 0, stats::rnorm(1050)))
  for (screen in c(FALSE, TRUE)) {
    fit <- suppressWarnings(vrmom(x, site, screen = screen))
    expect_equal(coef(fit)[["everywhere"]], 0.1)
    expect_true(all(is.finite(confint(fit, tolerate = 2))))
    # Unscreened, it is the square of a MAD of 21 means.
    expect_lt(abs(log(1050 * vcov(fit)[2, 2])), log(6))
    expect_length(sites_with(fit, "used"), 21)
  }
})

test_that("the paper's means warn of a rare event, and the screened are right",
          {
  site <- rep(1:40, each = 500)
  for (first in c(1, 777)) {
    x <- replace(numeric(2e4), seq(first, 2e4, 1300), 1)
    for (estimator in list(vrmom, mom)) {
      expect_warning(estimator(x, site), "screen = TRUE",
                     class = "vrmom_warning_assumptions")
      fit <- estimator(x, site, screen = TRUE)
      expect_equal(coef(fit)[[1]], mean(x))
      expect_equal(vcov(fit)[[1]], stats::var(x) / 2e4, tolerance = 0.01)
    }
  }
})
