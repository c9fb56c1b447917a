test_that("a change to any one value is noticed, whatever its scale", {
  local_seed(1)
  n <- 5000
  x <- cbind(rnorm(n) * 1e-8, rnorm(n) * 1e8)
  design <- list(x = list(NULL, x), y = rnorm(n))
  fingerprint <- fingerprint_design(design)
  expect_true(matches_fingerprint(design, fingerprint))
  for (cell in sample(length(x), 20)) {
    design$x[[2]] <- replace(x, cell, x[cell] + sd(x[, (cell - 1) %/% n + 1]))
    expect_false(matches_fingerprint(design, fingerprint))
  }
})

test_that("rounding and the layout of blocks do not matter, but order does", {
  local_seed(1)
  x <- rnorm(5000)
  for (whole in c(TRUE, FALSE)) {
    fingerprint <- fingerprint_design(list(x = list(NULL, x), y = x), whole)
    same <- list(x = list(cbind(1, x * (1 + 1e-14))), y = x)
    expect_true(matches_fingerprint(same, fingerprint))
    sorted <- list(x = list(NULL, sort(x)), y = sort(x))
    expect_false(matches_fingerprint(sorted, fingerprint))
  }
})
