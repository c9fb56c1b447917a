test_that("the truth is the paper's", {
  expect_equal(
    simulate_sites(sites = 1, rows = 1, p = 4)$truth,
    c(x1 = 1, x2 = 2 / 3, x3 = 1 / 3, x4 = 0) / 2
  )
  expect_equal(simulate_sites(sites = 1, rows = 1, p = 1)$truth, c(x1 = 1))
})

test_that("the mean design has independent columns around the truth", {
  set.seed(1)
  sim <- simulate_sites("mean", sites = 40, p = 3, mean_x = 2)
  expect_named(sim$data, c("x1", "x2", "x3"))
  expect_equal(sim$truth[["x3"]], 2)
  expect_lt(max(abs(colMeans(sim$data) - sim$truth)), 0.02)
  expect_lt(max(abs(cov(sim$data) - diag(3))), 0.03)
})

test_that("the linear design has the paper's correlation and noise", {
  set.seed(2)
  sim <- simulate_sites("linear", sites = 40, p = 4, mean_x = 1)
  expect_lt(max(abs(cov(sim$data[-1]) - toeplitz(0.5^(0:3)))), 0.03)
  expect_lt(max(abs(colMeans(sim$data[-1]) - 1)), 0.02)
  pooled <- lm(y ~ ., sim$data)
  expect_lt(max(abs(coef(pooled) - c(0, sim$truth))), 0.03)
  expect_equal(sigma(pooled), 1, tolerance = 0.02)
})

test_that("the logistic design has the paper's 76% of ones at mean_x = 0.5", {
  set.seed(3)
  sim <- simulate_sites("logistic", sites = 100, mean_x = 0.5)
  expect_equal(mean(sim$data$y), 0.76, tolerance = 0.015)
  eta <- drop(as.matrix(sim$data[-1]) %*% sim$truth)
  pooled <- glm(sim$data$y ~ eta, binomial)
  expect_lt(max(abs(coef(pooled) - c(0, 1))), 0.06)
})

test_that("sites can differ in size, and convert to a data frame", {
  sim <- simulate_sites("linear", sites = 3, rows = c(2, 5, 3), p = 2)
  rows <- as.data.frame(sim)
  expect_named(rows, c("y", "x1", "x2", "site"))
  expect_equal(rows$site, rep(1:3, c(2, 5, 3)))
  expect_output(print(sim), "linear model, p = 2\n3 sites of 2 to 5 rows")
})

test_that("a simulation fits as its data frame does", {
  set.seed(4)
  sim <- simulate_sites("linear", sites = 9, rows = 50, p = 2)
  expect_equal(
    coef(rcsl(y ~ . - 1, sim)),
    coef(rcsl(y ~ . - 1, as.data.frame(sim), sites = ~site))
  )
  sim <- simulate_sites("mean", sites = 9, rows = 50, p = 2)
  expect_equal(coef(vrmom(sim)), coef(vrmom(sim$data, sim$sites)))
})

test_that("bad sizes are refused before anything is drawn", {
  bad <- list(
    model = "probit", sites = 0, rows = 1:2, rows = 0.5, p = 0, mean_x = NA
  )
  for (i in seq_along(bad)) {
    expect_error(
      do.call(simulate_sites, bad[i]), paste0("`", names(bad)[i], "`"),
      class = "vrmom_error_argument"
    )
  }
  expect_error(simulate_sites(sites = 1e12), class = "vrmom_error_limit")
})
