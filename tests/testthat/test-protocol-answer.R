# Run in this process, and in others that are made to use the narrower kernels.
kernel_errors <- function() {
  set.seed(1)
  shapes <- expand.grid(rows = c(1, 7, 513, 1100), width = c(1, 3, 4, 13),
                        size = c(1, 40))
  errors <- Map(function(rows, width, size) {
    x <- matrix(stats::rnorm(rows * width), rows)
    y <- as.double(stats::rbinom(rows, 1, 0.5))
    center <- stats::rnorm(width)
    z <- sweep(x, 2, center)
    theta <- stats::rnorm(width)
    theta <- size * theta / max(abs(z %*% theta))
    eta <- drop(z %*% theta)
    request <- list(task = 0, theta = theta, center = center, curvature = 1,
                    spread = 1)
    compare <- function(family, link, value, first, second) {
      loss <- list(family = family, link = link, parameters = c(1, 1, 1))
      reply <- vrmom:::answer_request(list(x = list(x), y = y), loss, request)
      expected <- list(
        loss = sum(value), gradient = colSums(z * first),
        curvature = crossprod(z, z * second), spread = crossprod(z * first)
      )
      max(mapply(function(actual, sum) {
        max(abs(rows * actual - sum)) / max(abs(sum), 1)
      }, reply[names(expected)], expected))
    }
    c(compare("gaussian", "identity", (y - eta)^2, 2 * (eta - y), 2),
      compare("poisson", "log", exp(eta) - y * eta, exp(eta) - y, exp(eta)),
      compare("binomial", "logit",
              -stats::plogis((2 * y - 1) * eta, log.p = TRUE),
              stats::plogis(eta) - y, stats::dlogis(eta)))
  }, shapes$rows, shapes$width, shapes$size)
  list(kernels = vrmom:::core_kernels(), error = max(unlist(errors)))
}

test_that("the kernels equal plain R at every block shape", {
  expect_lt(kernel_errors()$error, 1e-12)
})

test_that("the narrower kernels do too", {
  skip_if_not_installed("callr")
  for (name in c("portable", "avx2")) {
    result <- callr::r(kernel_errors, env = c(VRMOM_KERNELS = name))
    expect_true(result$kernels %in% c(name, "portable"))
    expect_lt(result$error, 1e-12)
  }
})

test_that("predictors past exp()'s range are handled, not wrapped around", {
  design <- list(x = list(c(rep(1, 15), 800, -800, rep(1, 15))), y = rep(0, 32))
  answer <- function(family, link) {
    loss <- list(family = family, link = link, parameters = c(1, 1, 1))
    vrmom:::answer_request(design, loss, list(task = 0, theta = 1, center = 0))
  }
  expect_equal(32 * answer("binomial", "logit")$loss, 800 + 30 * log1p(exp(1)))
  expect_identical(answer("poisson", "log")$outside, 1)
})

test_that("a request that does not fit the model is refused", {
  design <- list(x = list(NULL, c(1, 2, 3)), y = c(1, 0, 1))
  loss <- vrmom:::as_loss(binomial())
  good <- list(task = 0, theta = c(0, 0), center = c(0, 0))
  changes <- list(list(task = 7), list(theta = 1), list(center = NULL),
                  list(theta = c("a", "b")), list(task = 2), list(penalty = 1))
  for (change in changes) {
    expect_error(vrmom:::answer_request(design, loss,
                                        utils::modifyList(good, change)),
                 class = "vrmom_error_request")
  }
  for (change in list(list(link = "x"), list(family = "x"),
                      list(parameters = 1))) {
    expect_error(vrmom:::answer_request(design, utils::modifyList(loss, change),
                                        good),
                 class = "vrmom_error_family")
  }
})
