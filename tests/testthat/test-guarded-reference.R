# Uneven sites with correlated columns, some of which hold shifted rows.
shifted_rows <- function(family, sites, liars, shift, differ = 0, size = 1) {
  site <- rep(seq_len(sites), sample(150:300, sites, TRUE) *
                rep(c(size, 1), c(liars, sites - liars)))
  x <- cbind(1, matrix(stats::rnorm(3 * length(site)), ncol = 3) %*%
               chol(0.4^abs(outer(1:3, 1:3, "-"))))
  unit <- (if (family == "binomial") 2 else 1) / 15
  effects <- matrix(stats::rnorm(4 * sites, 0.2, differ * unit), sites)
  effects[seq_len(liars), 3] <- 0.2 + shift * unit
  y <- draw_response(rowSums(x * effects[site, ]), family)
  list(x = x, y = y, site = site, family = get(family)())
}

exact <- rcsl_control(tol = 1e-9)

test_that("the default variance is that of the plain-R reference", {
  set.seed(1)
  for (family in c("gaussian", "binomial", "poisson")) {
    for (differ in c(0, 1.5)) {
      rows <- shifted_rows(family, 9, 0, 0, differ)
      fit <- fit_rows(rows, keep = TRUE, control = exact)
      expected <- reference_variance(rows, coef(fit), TRUE)
      expect_equal(vcov(fit), expected$sites, tolerance = 1e-6,
                   ignore_attr = TRUE)
      expect_equal(summary(fit)$degrees, expected$df, tolerance = 1e-6,
                   ignore_attr = TRUE)
    }
  }
})

test_that("an estimate on its leash is where the reference takes no step", {
  set.seed(2)
  for (family in c("gaussian", "binomial")) {
    for (alike in c(TRUE, FALSE)) {
      rows <- shifted_rows(family, 21, 1, if (alike) 5 else 20, size = 40)
      fit <- fit_rows(rows, alike = alike,
                      control = rcsl_control(tol = 1e-9, screen = FALSE))
      step <- reference_step(rows, unname(coef(fit)), TRUE, alike)
      expect_gt(length(fit$moved), 0)
      expect_lt(max(abs(step)), 1e-6)
    }
  }
})

test_that("the case that the vignette works by hand", {
  rows <- data.frame(site = rep(1:5, each = 100),
                     y = rep(c(9, 10, 11, 12, 40), each = 100) + c(-5, 5))
  expect_warning(fit <- rcsl(y ~ 1, rows, ~site, control = exact),
                 class = "vrmom_warning_excluded")
  expect_identical(sites_with(fit, "excluded"), 5L)
  expect_equal(coef(fit)[[1]], 10.5)
  expect_equal(vcov(fit, variance = "rows")[[1]], 26.25 / 400)
  expect_equal(vcov(fit)[[1]], 5 / 9, tolerance = 1e-6)
  expect_equal(fit$df, 3 / (1 - 26.25 / 400 / (5 / 9) / (1 + sqrt(2 / 3))),
               tolerance = 1e-6)
})
