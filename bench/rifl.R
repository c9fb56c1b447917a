# The design of Guo and others (JASA, 2025), on which RIFL is reported: 10
# logistic sites of 1,000 rows, four of which shift five of ten coefficients.
rifl_run <- function(cell) {
  site <- rep(1:10, each = 1000)
  root <- chol(0.6^abs(outer(1:10, 1:10, "-")))
  x <- cbind(1, matrix(stats::rnorm(1e5), ncol = 10) %*% root)
  shifts <- cell$a * c(rep(0, 6), -3, -2, -1, 1)
  effects <- cbind(stats::runif(10, -0.1, 0.1), matrix(0.5 + shifts, 10, 5),
                   matrix(0.1, 10, 3), 0, 0)
  y <- stats::rbinom(1e4, 1, stats::plogis(rowSums(x * effects[site, ])))
  interval <- confint(fit_study(list(x = x, y = y, site = site,
                                     family = binomial()), alike = TRUE),
                      2, tolerate = 4, variance = "rows")
  oracle <- fit_pooled(list(x = x[site <= 6, ], y = y[site <= 6],
                            site = site[site <= 6], family = binomial()))
  c(coverage = covers(interval, 0.5)[[1]],
    width = widths(interval)[[1]] / widths(confint(oracle, 2))[[1]])
}
