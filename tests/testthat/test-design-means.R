d <- model_data()
x <- as.matrix(d[c("x", "z", "k")])

test_that("every form of `x` gives the same means", {
  expected <- coef(vrmom(x, d$site))
  expect_named(expected, c("x", "z", "k"))
  parts <- split(as.data.frame(x), d$site)
  parts$b <- parts$b[3:1]
  expect_equal(coef(vrmom(d[c("x", "site", "z", "k")], ~site)), expected)
  expect_equal(coef(vrmom(parts)), expected)
  expect_equal(coef(vrmom(lapply(parts, as.matrix))), expected)
  expect_equal(coef(vrmom(split(d$z, d$site))), expected[2], ignore_attr = TRUE)
  expect_equal(coef(mom(d$k, d$site)), median(tapply(d$k, d$site, mean)),
               ignore_attr = TRUE)
  expect_identical(prepare_means(unname(x), 3, NULL)$columns,
                   c("x1", "x2", "x3"))
  expect_identical(prepare_means(x, ~k, NULL)$columns, c("x", "z"))
})

test_that("a double matrix is not copied", {
  skip_if_not(capabilities("profmem"))
  expect_true(same_memory(prepare_means(x, 4, NULL)$design$x[[1]], x))
})

test_that("a constant column at the master gives finite means", {
  x[d$site == "a", "z"] <- 2
  x[, "k"] <- 7
  for (fit in suppressWarnings(list(vrmom(x, d$site),
                                    vrmom(split.data.frame(x, d$site))))) {
    expect_true(all(is.finite(c(coef(fit), vcov(fit)))))
    expect_equal(coef(fit)[["k"]], 7)
  }
})

test_that("missing values are refused by name, or dropped and counted", {
  x[c(2, 70), "z"] <- NA
  expect_error(prepare_means(as.data.frame(x), 3, NULL), "`z`.*rows 2, 70",
               class = "vrmom_error_missing")
  problem <- prepare_means(x, d$site, NULL, na.rm = TRUE)
  expect_equal(problem$dropped, c(1, 1, 0, 0, 0, 0))
  expect_equal(problem$design$x[[1]], x[-c(2, 70), ])
  x[5, "x"] <- Inf
  expect_error(prepare_means(x, 3, NULL, na.rm = TRUE), "`x`.*row 5",
               class = "vrmom_error_not_finite")
})

test_that("what has no mean is refused", {
  expect_error(prepare_means(d, 3, NULL), "Column `f`",
               class = "vrmom_error_argument")
  expect_error(prepare_means(letters, 3, NULL), class = "vrmom_error_argument")
  expect_error(prepare_means(x[, 0], 3, NULL), class = "vrmom_error_argument")
  expect_error(prepare_means(x[0, ], 3, NULL), class = "vrmom_error_no_rows")
})

test_that("a site of another width or type is reported", {
  parts <- split.data.frame(unname(x), d$site)
  parts$b <- cbind(parts$b, 1)
  parts$e[] <- "text"
  expect_identical(failed_sites(prepare_means(parts, NULL, NULL)), c("b", "e"))
})
