test_that("matrices, data frames and vectors are taken, and names kept", {
  x <- cbind(a = c(1L, 9L, 4L), b = c(7L, 2L, 3L))
  expect_identical(aggregate_sites(x, agg_median()), c(a = 4, b = 3))
  expect_identical(
    aggregate_sites(as.data.frame(x), agg_median()), c(a = 4, b = 3)
  )
  expect_identical(aggregate_sites(x[, "a"], agg_median()), 4)
  expect_equal(aggregate_sites(tapply(1:6, rep(1:3, 2), mean), agg_mean()), 3.5)
  expect_equal(aggregate_sites(x[1, , drop = FALSE]), c(a = 1, b = 7))
})

test_that("a malformed message is named, and never reaches the aggregator", {
  x <- matrix(1:10, 5, dimnames = list(letters[1:5], NULL))
  for (bad in c(NA, NaN, Inf, -Inf, 1e308)) {
    x["b", 2] <- bad
    seen <- NULL
    watcher <- agg_custom(function(messages) {
      seen <<- messages
      colMeans(messages)
    })
    expect_warning(
      result <- aggregate_sites(x, watcher), "1 of 5 sites.*\"b\"",
      class = "vrmom_warning_sites_lost"
    )
    expect_equal(seen, x[-2, ])
    expect_equal(result, colMeans(x[-2, ]))
  }
})

test_that("half or more malformed is an error, not an estimate", {
  expect_error(
    aggregate_sites(c(1, NaN, 3, Inf)), "\"2\", \"4\"",
    class = "vrmom_error_sites_lost"
  )
})

test_that("one scale serves every column, and a scale of 0 gives the median", {
  set.seed(1)
  x <- matrix(rnorm(30), 10)
  expect_equal(aggregate_sites(x, scale = 2), plain_vrmom(x, c(2, 2, 2)))
  expect_equal(aggregate_sites(x, scale = 0), plain_median(x))
  expect_equal(aggregate_sites(x, agg_vrmom(Inf), scale = 0), plain_median(x))
})

test_that("bad arguments are named", {
  x <- matrix(1:6, 3)
  expect_named_error <- function(expr, name) {
    expect_error(expr, name, class = "vrmom_error_argument")
  }
  for (messages in list("a", list(1, 2), x[0, ], array(1, c(2, 2, 2)), NULL)) {
    expect_named_error(aggregate_sites(messages), "`messages`")
  }
  expect_named_error(aggregate_sites(data.frame(x, town = "a")), "`town`")
  expect_named_error(aggregate_sites(x, agg_median), "`aggregator`")
  for (scale in list(-1, 1:3, NA, Inf, "1")) {
    expect_named_error(aggregate_sites(x, scale = scale), "`scale`")
  }
})
