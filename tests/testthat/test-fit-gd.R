test_that("each round is a plain gradient step", {
  set.seed(1)
  sim <- simulate_sites("linear", sites = 9, rows = 50, p = 3)
  x <- as.matrix(sim$data[-1])
  theta <- numeric(3)
  for (round in 1:4) {
    gradients <- rowsum(2 * x * drop(x %*% theta - sim$data$y), sim$sites) / 50
    theta <- theta - 0.1 * apply(gradients, 2, stats::median)
  }
  fit <- byzantine_gd(y ~ . - 1, sim, aggregator = agg_median(), step = 0.1,
                      control = rcsl_control(rounds = 4, start = numeric(3)))
  expect_equal(coef(fit), theta)
})

test_that("it reaches glm() in more rounds than the surrogate takes", {
  set.seed(2)
  sim <- simulate_sites("logistic", sites = 9, rows = 500, p = 6)
  control <- rcsl_control(tol = 1e-14, max_rounds = 1000)
  slow <- byzantine_gd(y ~ . - 1, sim, family = binomial(),
                       aggregator = agg_mean(), control = control)
  quick <- rcsl(y ~ . - 1, sim, family = binomial(), method = "paper",
                aggregator = agg_mean(), control = control)
  expected <- coef(stats::glm(y ~ . - 1, binomial(), sim$data))
  expect_equal(coef(slow), expected, tolerance = 1e-6)
  expect_gt(slow$rounds, 3 * quick$rounds)
  expect_error(byzantine_gd(y ~ . - 1, sim, step = 50),
               class = "vrmom_error_diverged")
})
