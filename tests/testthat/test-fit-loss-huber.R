test_that("with a known scale, huber() minimises Huber's loss", {
  set.seed(1)
  rows <- site_rows(9, 100, 2)
  rows$y <- rows$y + stats::rt(900, 1)
  rows$family <- huber(k = 1.5, scale = 2)
  fit <- fit_rows(rows, aggregator = agg_mean(), control = pooled_control())
  clipped <- pmax(-3, pmin(3, rows$y - drop(rows$x %*% coef(fit))))
  expect_lt(max(abs(colMeans(rows$x * clipped))), 1e-9)
  expect_identical(fit$scale, 2)
})

test_that("the estimated scale is robust, and the fit is near MASS::rlm()", {
  skip_if_not_installed("MASS")
  set.seed(2)
  rows <- site_rows(21, 300, 2)
  rows$y <- 100 * (rows$y + stats::rt(6300, 2))
  rows$family <- huber()
  expected <- MASS::rlm(rows$x, rows$y)
  for (method in c("guarded", "paper")) {
    fit <- fit_rows(rows, method = method)
    expect_true(fit$converged)
    expect_equal(fit$scale, expected$s, tolerance = 0.05)
    expect_lt(max(abs(coef(fit) - coef(expected)) / sqrt(diag(vcov(fit)))), 1)
  }
  rows$y[rows$site > 18] <- 1000 * rows$y[rows$site > 18]
  fit <- screened(fit_rows(rows))
  expect_equal(fit$scale, expected$s, tolerance = 0.06)
  expect_identical(sites_with(fit, "excluded"), 19:21)
})

test_that("huber() checks its arguments", {
  expect_error(huber(k = 0), class = "vrmom_error_argument")
  expect_error(huber(scale = -1), class = "vrmom_error_argument")
})
