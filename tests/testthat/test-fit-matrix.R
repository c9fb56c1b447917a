test_that("rcsl_fit() adds no intercept, and equals rcsl()", {
  set.seed(1)
  rows <- site_rows(9, p = 2)
  data <- data.frame(y = rows$y, rows$x[, -1])
  expect_equal(unname(coef(fit_rows(rows))),
               unname(coef(rcsl(y ~ ., data, rows$site))))
  expect_equal(coef(rcsl_fit(rows$x[, -1], rows$y, rows$site)),
               coef(rcsl(y ~ . - 1, data, rows$site)))
})

test_that("weights, offsets and integer columns are as in glm.fit()", {
  set.seed(2)
  x <- cbind(stats::rpois(600, 2), 1L)
  y <- stats::rpois(600, 3)
  weights <- stats::rpois(600, 1)
  offset <- stats::runif(600)
  fit <- rcsl_fit(x, y, 6, poisson(), weights = weights, offset = offset,
                  aggregator = agg_mean(), control = pooled_control())
  expected <- stats::glm.fit(x, y, weights, offset = offset, family = poisson())
  expect_equal(unname(coef(fit)), expected$coefficients, tolerance = 1e-7)
  expect_equal(nobs(fit), sum(weights > 0))
})

test_that("a value that is not finite is an error that names its place", {
  set.seed(3)
  for (family in c("gaussian", "binomial")) {
    for (row in c(3, 777)) {
      rows <- site_rows(5, family = family)
      rows$x[row, "x2"] <- if (row == 3) NA else Inf
      place <- paste0("`x2`.*row ", row)
      expect_error(fit_rows(rows), place, class = "vrmom_error_not_finite")
      expect_error(fit_rows(rows, method = "paper"), place)
      expect_error(vrmom(rows$x, rows$site), place)
    }
  }
})

test_that("arguments of the wrong shape are refused", {
  x <- cbind(1, 1:8)
  bad <- list(
    list(x = "a"), list(y = 1:7), list(sites = NULL), list(weights = 1:2),
    list(method = "other"), list(aggregator = "mean"), list(attack = 1),
    list(penalty = 1), list(control = 1), list(control = list(maxit = 0)),
    list(control = list(start = 1)), list(control = list(start = NA)),
    list(control = list(threads = 0)), list(master = "nowhere")
  )
  for (change in bad) {
    arguments <- utils::modifyList(list(x = x, y = 1:8, sites = 4), change)
    expect_error(do.call(rcsl_fit, arguments), class = "vrmom_error_argument")
  }
})

test_that("a problem past the limits is refused", {
  expect_error(rcsl_fit(matrix(0, 3, 1001), 1:3, 3), "1,000",
               class = "vrmom_error_limit")
  expect_error(rcsl_fit(matrix(0, 200, 800), 1:200, 200),
               class = "vrmom_error_limit")
  expect_error(vrmom(numeric(100001), 100001), class = "vrmom_error_limit")
})

test_that("a call made by do.call() keeps no rows", {
  set.seed(4)
  rows <- site_rows(10, 5000)
  fit <- do.call(rcsl_fit, list(rows$x, rows$y, rows$site))
  expect_lt(length(serialize(fit, NULL)), 1e5)
})
