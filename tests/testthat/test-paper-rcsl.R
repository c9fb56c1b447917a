# The paper's method against its Algorithm 1 in plain R, and against glm().
draw_glm <- function(family, sites, rows = 300) {
  x <- cbind(1, matrix(rnorm(sites * rows * 5), ncol = 5) %*%
               chol(toeplitz(0.5^(0:4))))
  eta <- drop(x %*% c(0.3, 0.5, -0.4, 0.2, 0, 0.1))
  y <- switch(family,
    gaussian = rnorm(length(eta), eta),
    binomial = rbinom(length(eta), 1, plogis(eta)),
    poisson = rpois(length(eta), exp(eta))
  )
  list(x = x, y = y, site = sample(rep(seq_len(sites), rows)), family = family)
}

fit_paper <- function(data, ...) {
  rcsl_fit(data$x, data$y, data$site, family = data$family, method = "paper",
           ...)
}

test_that("every round equals Algorithm 1", {
  set.seed(1)
  for (family in names(plain_losses)) {
    for (sites in c(20, 21)) {
      data <- draw_glm(family, sites)
      for (rounds in c(1, 2, 5)) {
        fit <- fit_paper(data, control = rcsl_control(rounds = rounds))
        plain <- do.call(plain_rcsl, c(data, rounds = rounds))
        expect_equal(unname(coef(fit)), plain$coefficients, tolerance = 1e-8)
        expect_equal(fit$rounds, rounds)
      }
    }
  }
})

test_that("the rounds stop by the paper's rule", {
  set.seed(2)
  for (family in names(plain_losses)) {
    data <- draw_glm(family, 21, rows = 600)
    fit <- fit_paper(data)
    plain <- do.call(plain_rcsl, data)
    expect_true(fit$converged)
    expect_equal(fit$rounds, plain$rounds)
    expect_equal(unname(coef(fit)), plain$coefficients, tolerance = 1e-8)
  }
})

test_that("the median and other K equal Algorithm 1 too, under attack", {
  set.seed(3)
  liars <- 18:21
  attacks <- list(
    list(attack_omniscient(liars = liars), function(own) -1e10 * own),
    list(attack_bit_flip(liars = liars), function(own) {
      cbind(-own[, 1:5], own[, 6])
    }),
    list(attack_gaussian(liars = liars), function(own) {
      rnorm(length(own), sd = sqrt(200))
    })
  )
  aggregators <- list(
    list(agg_median(), plain_median), list(agg_vrmom(), plain_vrmom),
    list(agg_vrmom(Inf), function(...) plain_vrmom(..., K = Inf))
  )
  for (family in c("gaussian", "binomial")) {
    data <- draw_glm(family, 21)
    for (attack in attacks) {
      for (aggregator in aggregators) {
        set.seed(4)
        fit <- fit_paper(
          data, aggregator = aggregator[[1]], attack = attack[[1]],
          control = rcsl_control(rounds = 4)
        )
        set.seed(4)
        plain <- plain_rcsl(
          data$x, data$y, data$site, family, aggregator[[2]], rounds = 4,
          lie = function(gradients) {
            gradients[liars, ] <- attack[[2]](gradients[liars, ])
            gradients
          }
        )
        expect_equal(unname(coef(fit)), plain$coefficients, tolerance = 1e-8)
      }
    }
  }
})

test_that("the mean converges to glm(), with the sandwich's standard errors", {
  skip_if_not_installed("sandwich")
  set.seed(5)
  for (family in names(plain_losses)) {
    data <- draw_glm(family, 10, rows = 8000)
    rows <- data.frame(y = data$y, data$x[, -1])
    # Unequal variances set the sandwich apart from the model's own covariance.
    if (family == "gaussian") rows$y <- rows$y + rows$X1 * rnorm(nrow(rows))
    pooled <- glm(y ~ ., family, rows)
    fit <- rcsl(
      y ~ ., rows, sites = 7, family = family, method = "paper",
      aggregator = agg_mean(), control = rcsl_control(tol = 1e-18)
    )
    expect_lt(max(abs(coef(fit) - coef(pooled))), 1e-6)
    ratio <- sqrt(diag(vcov(fit)) / diag(sandwich::vcovHC(pooled, "HC0")))
    expect_lt(max(abs(ratio - 1)), 0.1)
  }
})

test_that("the covariance is the sandwich with the full matrix C", {
  set.seed(6)
  data <- draw_glm("gaussian", 4, rows = 25000)
  # With unit noise, a row's gradient has covariance 4 S, and curvature 2 S.
  second_moments <- diag(6)
  second_moments[-1, -1] <- toeplitz(0.5^(0:4))
  bread <- solve(second_moments)
  for (K in c(1, 3)) {
    fit <- fit_paper(
      data, aggregator = if (K == 1) agg_median() else agg_vrmom(K)
    )
    expected <- bread %*% plain_limit_covariance(second_moments, K) %*% bread
    expect_lt(max(abs(diag(vcov(fit)) * 1e5 / diag(expected) - 1)), 0.07)
    expect_lt(max(abs(cov2cor(vcov(fit)) - cov2cor(expected))), 0.04)
  }
})
