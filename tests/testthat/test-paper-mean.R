# vrmom() and mom() against the paper's formulas. Site 1 is the master.
expect_paper_means <- function(x, site, attack = NULL, lie = identity) {
  n <- sum(site == 1)
  means <- lie(unname(rowsum(x, site)) / n)
  sigma <- sqrt(apply(x[site == 1, , drop = FALSE], 2, var) * (n - 1) / n)
  for (K in c(1, 2, 5, 10, 100, Inf)) {
    testthat::expect_equal(
      unname(coef(vrmom(x, site, K = K, attack = attack))),
      plain_vrmom(means, sigma / sqrt(n), K), # nolint: object_usage_linter.
      tolerance = 1e-12, label = paste("K =", K)
    )
  }
  testthat::expect_equal(
    unname(coef(mom(x, site, attack = attack))), apply(means, 2, median),
    tolerance = 1e-12
  )
}

test_that("estimates equal the formulas, at odd and even numbers of sites", {
  set.seed(1)
  for (sites in c(3, 4, 21, 50)) {
    for (p in c(1, 4)) {
      x <- matrix(rexp(sites * 30 * p), ncol = p)
      suppressWarnings(expect_paper_means(x, sample(rep(seq_len(sites), 30))),
                       classes = "vrmom_warning_assumptions")
    }
  }
})

test_that("estimates equal the formulas under lies of 1e300", {
  set.seed(2)
  for (sites in c(11, 12)) {
    for (signs in list(1, -1, c(1, -1, -1))) {
      x <- matrix(rnorm(sites * 20 * 2, mean = 1), ncol = 2)
      attack <- attack_custom(
        function(honest, own, round) array(1e300 * signs, dim(own)), liars = 2:4
      )
      lie <- function(means) {
        means[2:4, ] <- 1e300 * signs
        means
      }
      # Three liars widen the sites' scatter, at times enough for a warning.
      suppressWarnings(
        expect_paper_means(x, rep(seq_len(sites), 20), attack, lie),
        classes = "vrmom_warning_assumptions"
      )
    }
  }
})

test_that("estimates equal the formulas when sites tie", {
  set.seed(3)
  for (sites in c(15, 16)) {
    # Means of 8 whole numbers are exact, so the ties are too.
    x <- matrix(rbinom(sites * 8 * 3, 2, 0.5), ncol = 3)
    suppressWarnings(expect_paper_means(x, rep(seq_len(sites), each = 8)),
                     classes = "vrmom_warning_assumptions")
  }
})

test_that("the covariance is C / N, off the diagonal too", {
  set.seed(4)
  sigma <- rbind(c(1, 1.4), c(1.4, 4))
  x <- matrix(rnorm(2e6), ncol = 2) %*% chol(sigma)
  site <- rep(1:10, each = 1e5)
  expect_equal(
    unname(vcov(vrmom(x, site, K = 3))) * 1e6, plain_limit_covariance(sigma, 3),
    tolerance = 0.03
  )
  expect_equal(
    unname(vcov(mom(x, site))) * 1e6, plain_limit_covariance(sigma, 1),
    tolerance = 0.03
  )
})
