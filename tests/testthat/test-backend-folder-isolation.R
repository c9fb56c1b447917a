# By trying every set of one or two rows.
isolates_a_pair <- function(x) {
  rank <- qr(x)$rank
  any(utils::combn(nrow(x), 2, function(out) qr(x[-out, ])$rank < rank))
}

isolated_in <- function(x, patient = seq_len(nrow(x)), fewest = 3) {
  find_isolated(list(new_part("", seq_len(nrow(x)), list(x))), patient, fewest)
}

test_that("the search finds a pair just when trying all pairs does", {
  set.seed(1)
  verdicts <- replicate(60, {
    x <- cbind(1, matrix(rbinom(16 * 4, 1, 0.4), 16))
    c(isolates_a_pair(x), !is.null(isolated_in(x)))
  })
  expect_identical(verdicts[1, ], verdicts[2, ])
  expect_setequal(verdicts[1, ], c(TRUE, FALSE))
})

test_that("one row in many is found, though the sample misses it", {
  set.seed(1)
  x <- cbind(1, matrix(rnorm(3e4), 1e4))
  x <- cbind(x, x[, 2] + 2 * x[, 3], 0)
  expect_null(isolated_in(x))
  x[c(4321, 777), 5] <- 0
  expect_setequal(isolated_in(x)$rows, c(777, 4321))
  expect_identical(isolated_in(x)$columns, c(2L, 3L, 5L))
  x[5000, 5] <- 0
  expect_null(isolated_in(x))
  expect_length(isolated_in(x, fewest = 5)$rows, 3)
})

test_that("patients are counted, and not their rows", {
  x <- cbind(1, rep(1:0, c(10, 40)))
  expect_null(isolated_in(x))
  expect_identical(isolated_in(x, patient = rep(1:10, each = 5))$rows, 1:10)
})
