correlation <- function(rho) rbind(c(1, rho), c(rho, 1))

test_that("efficiencies are the paper's", {
  expect_equal(
    round(theory_efficiency(c(1, 3, 5, 10, 20, 100)), 4),
    c(0.6366, 0.8561, 0.9063, 0.9385, 0.9499, 0.9547)
  )
  expect_equal(theory_efficiency(c(1, Inf)), c(2, 3) / pi)
  expect_equal(theory_efficiency(1e6), 3 / pi, tolerance = 1e-6)
  expect_equal(theory_covariance(4, K = 7), matrix(4 / theory_efficiency(7)))
})

test_that("C equals the paper's double sum", {
  for (rho in c(-0.99, -0.3, 0, 0.6, 0.95, 0.999, 1)) {
    sigma <- correlation(rho) * tcrossprod(c(2, 0.1))
    for (K in c(2, 10)) {
      expect_equal(
        theory_covariance(sigma, K), plain_limit_covariance(sigma, K),
        tolerance = 1e-6
      )
    }
    scales <- tcrossprod(c(2, 0.1))
    expect_equal(theory_covariance(sigma, 1), asin(correlation(rho)) * scales)
    expect_equal(
      theory_covariance(sigma, Inf), 2 * asin(correlation(rho) / 2) * scales
    )
  }
})

test_that("C and C_MOM agree with Monte Carlo covariances", {
  set.seed(1)
  sigma <- rbind(c(1, 1.6, -0.2), c(1.6, 4, 0), c(-0.2, 0, 0.25))
  sites <- 201
  reps <- 4000
  # Aggregation is by coordinate, so every run can be a column of one matrix.
  draws <- matrix(rnorm(sites * reps * 3), ncol = 3) %*% chol(sigma)
  messages <- matrix(draws, sites)
  scale <- rep(sqrt(diag(sigma)), each = reps)
  for (K in c(1, 3, 10, Inf)) {
    aggregator <- if (K == 1) agg_median() else agg_vrmom(K)
    estimates <- matrix(aggregate_sites(messages, aggregator, scale), reps)
    limit <- theory_covariance(sigma, K)
    se <- sqrt((limit^2 + tcrossprod(diag(limit))) / reps)
    expect_lt(max(abs(sites * cov(estimates) - limit) / se), 3.5)
  }
})

test_that("C_MOM - C is positive semi-definite at p = 2", {
  for (K in c(2, 3, 10, 100, Inf)) {
    smallest <- vapply(seq(-1, 1, by = 0.05), function(rho) {
      sigma <- correlation(rho) * tcrossprod(c(1, 3))
      gain <- theory_covariance(sigma, 1) - theory_covariance(sigma, K)
      min(eigen(gain)$values)
    }, 0)
    expect_gt(min(smallest), -1e-7)
  }
})

test_that("h equals the paper's integral, and rises from -1/6 to 1/6", {
  # Given x1, the second coordinate is normal around rho * x1 with SD cos(phi).
  paper_h <- function(phi) {
    inner <- Vectorize(function(x1) {
      integrate(function(x2) {
        (1 - 2 * pnorm(x2)) * (dnorm(x2, sin(phi) * x1, cos(phi)) -
                                 dnorm(x2, -sin(phi) * x1, cos(phi)))
      }, -12, 0, rel.tol = 1e-9)$value * (1 - 2 * pnorm(x1)) * dnorm(x1)
    })
    phi / pi - 2 * integrate(inner, -8, 0, rel.tol = 1e-9)$value
  }
  phi <- c(-1.2, 0.3, 0.9)
  expect_equal(theory_h(phi), vapply(phi, paper_h, 0), tolerance = 1e-6)
  h <- theory_h(seq(-pi / 2, pi / 2, length.out = 101))
  expect_equal(h[c(1, 51, 101)], c(-1, 0, 1) / 6)
  expect_true(all(diff(h) > 0))
})

test_that("the figure draws h between its bounds", {
  pdf(NULL)
  on.exit(dev.off())
  points <- plot_theory_h(col = "red", ylim = c(-1, 1))
  expect_equal(range(points$h), c(-1, 1) / 6)
  expect_equal(par("usr")[3:4], c(-1.08, 1.08))
})

test_that("names are kept, and a constant coordinate has no variance", {
  sigma <- diag(c(a = 2, b = 0))
  expect_equal(theory_covariance(sigma, 1), pi / 2 * sigma)
})

test_that("bad arguments are named", {
  expect_bad <- function(expr, pattern) {
    expect_error(expr, pattern, class = "vrmom_error_argument")
  }
  for (K in list("a", c(3, 0), NA_real_)) {
    expect_bad(theory_efficiency(K), "`K`")
  }
  for (phi in list(2, NA_real_, "a")) expect_bad(theory_h(phi), "`phi`")
  for (sigma in list(1:2, matrix(1:4, 2), matrix(1:6, 2), correlation(NA))) {
    expect_bad(theory_covariance(sigma), "`sigma` must be a symmetric")
  }
  for (sigma in list(-1, correlation(1.1) * 1e-12)) {
    expect_bad(theory_covariance(sigma), "semi-definite")
  }
})
