test_that("a model keeps the functions and constants it needs, and no rows", {
  make <- function() {
    d <- model_data(20000)
    outside <- d$z
    power <- 2
    halve <- function(x, times) if (times) halve(x / 2, times - 1) else x
    bend <- function(x) halve(x, 2)^power
    cutoff <- 0.5
    model_problem(y ~ bend(x) + I(x > cutoff) + outside, d, 4)$model
  }
  saved <- serialize(make(), NULL)
  expect_lt(length(saved), 50000)
  x <- model_rows(unserialize(saved), data.frame(x = 8, outside = 3))$x
  expect_equal(as.vector(x), c(1, 4, 1, 3))
})

test_that("values passed by do.call() are not kept", {
  d <- model_data()
  model <- do.call(model_problem, list(y ~ x, d, 3, offset = d$z))$model
  expect_true(is.symbol(model$offset))
  expect_error(model_rows(model, d), "offset", class = "vrmom_error_newdata")
})
