# Uneven sites with correlated columns, some of which hold shifted rows.
shifted_rows <- function(family, sites, liars, shift, differ = 0) {
  site <- rep(seq_len(sites), sample(150:300, sites, TRUE))
  x <- cbind(1, matrix(stats::rnorm(3 * length(site)), ncol = 3) %*%
               chol(0.4^abs(outer(1:3, 1:3, "-"))))
  unit <- (if (family == "binomial") 2 else 1) / 15
  effects <- matrix(stats::rnorm(4 * sites, 0.2, differ * unit), sites)
  effects[seq_len(liars), 3] <- 0.2 + shift * unit
  y <- draw_response(rowSums(x * effects[site, ]), family)
  list(x = x, y = y, site = site, family = get(family)())
}

expect_as_reference <- function(rows) {
  fit <- fit_rows(rows, control = rcsl_control(tol = 1e-9))
  # Rounding the start shows that the estimate is a fixed point, and not only
  # where the rounds were left.
  expected <- reference_fit(rows, round(unname(coef(fit)), 2))
  expect_identical(site_report(fit)$status == "used", unname(expected$kept))
  same <- function(actual, expected) {
    expect_equal(actual, expected, tolerance = 1e-6, ignore_attr = TRUE)
  }
  same(coef(fit), expected$coefficients)
  same(vcov(fit), expected$sites)
  same(vcov(fit, variance = "rows"), expected$rows)
  residual <- if (rows$family$family == "gaussian") nobs(fit) - 4 else Inf
  same(1 / summary(fit)$degrees, 1 / pmin(expected$df, residual))
  invisible(fit)
}

test_that("the fit is the plain-R reference, with and without liars", {
  set.seed(1)
  for (family in c("gaussian", "binomial", "poisson")) {
    expect_as_reference(shifted_rows(family, 12, 0, 0))
    expect_as_reference(shifted_rows(family, 8, 0, 0, differ = 1.5))
    fit <- expect_as_reference(shifted_rows(family, 20, 2, 20))
    expect_true(any(1:2 %in% sites_with(fit, "excluded")))
  }
})

test_that(
  "so it is where liars form a group, or only the bounded score objects", {
  set.seed(2)
  rows <- shifted_rows("gaussian", 81, 24, 4.5)
  expect_match(site_report(expect_as_reference(rows))$reason, "one of a group",
               all = FALSE)
  rows <- shifted_rows("gaussian", 61, 0, 0)
  rows$y <- rows$y + rows$x[, 3] * (rows$site <= 12)
  fit <- fit_rows(rows, control = rcsl_control(screen = FALSE, tol = 1e-9))
  expect_true("x3" %in% fit$moved)
  expected <- reference_fit(rows, round(unname(coef(fit)), 2), screen = FALSE)
  expect_equal(unname(coef(fit)), expected$coefficients, tolerance = 1e-6)
})

test_that("so it is where liars form two groups", {
  set.seed(3)
  for (shift in list(c(9, 9, -9), c(8, 8, 16, 16), c(7, 7, 7, -7))) {
    expect_as_reference(shifted_rows("gaussian", 10, length(shift), shift))
  }
})

test_that("the case that the vignette works by hand", {
  rows <- data.frame(site = rep(1:5, each = 100),
                     y = rep(c(9, 10, 11, 12, 40), each = 100) + c(-5, 5))
  fit <- suppressWarnings(rcsl(y ~ 1, rows, ~site, control = list(tol = 1e-9)))
  expect_identical(sites_with(fit, "excluded"), 5L)
  expect_equal(coef(fit)[[1]], 10.5)
  expect_equal(vcov(fit, variance = "rows")[[1]], 26.25 / 400)
  expect_equal(fit$between[[1]]^2, 5 / 3 - 0.2675, tolerance = 0.01)
  expect_equal(fit$df, 3, tolerance = 0.01)
})
