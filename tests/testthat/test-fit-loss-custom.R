test_that("Poisson's loss written by hand gives poisson()'s fit", {
  set.seed(1)
  rows <- site_rows(11, family = "poisson")
  expected <- fit_rows(rows, aggregator = agg_mean(),
                       control = pooled_control())
  rows$family <- loss_custom(
    function(y, eta) exp(eta) - y * eta, function(y, eta) exp(eta) - y,
    function(y, eta) exp(eta), link = "log"
  )
  fit <- fit_rows(rows, aggregator = agg_mean(), control = pooled_control())
  expect_equal(fit[c("coefficients", "vcov")],
               expected[c("coefficients", "vcov")])
  expect_equal(predict(fit, rows$x[1:2, ], type = "response"),
               predict(expected, rows$x[1:2, ], type = "response"))
  attacked <- screened(
    fit_rows(rows, attack = attack_gaussian(liars = 5))
  )
  expect_identical(sites_with(attacked, "excluded"), 5L)
})

test_that("a loss that is not usable says why", {
  set.seed(2)
  rows <- site_rows(5)
  fit <- function(derivative, curvature) {
    family <- loss_custom(function(y, eta) (y - eta)^2, derivative, curvature)
    rcsl_fit(rows$x, rows$y, rows$site, family)
  }
  expect_error(fit(function(y, eta) 1:2, function(y, eta) 2), "derivative",
               class = "vrmom_error_family")
  expect_error(fit(function(y, eta) eta - y, function(y, eta) -2), "convex",
               class = "vrmom_error_family")
  expect_error(fit(function(y, eta) stop("broken"), function(y, eta) 2),
               "broken")
  expect_error(loss_custom(1, sum, sum), class = "vrmom_error_argument")
  expect_error(loss_custom(sum, sum, sum, "none"),
               class = "vrmom_error_argument")
})
