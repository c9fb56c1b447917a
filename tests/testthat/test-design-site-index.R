test_that("a count deals rows evenly, at random, under the seed", {
  deal <- function(seed) {
    set.seed(seed)
    vrmom:::index_sites(7, 7003)$index
  }
  expect_identical(deal(1), deal(1))
  expect_false(identical(deal(1), deal(2)))
  expect_identical(tabulate(deal(1)), rep(c(1001L, 1000L), c(3, 4)))
  position <- ceiling(seq_len(7003) / 701)
  expect_gt(stats::chisq.test(table(deal(3), position))$p.value, 0.001)
})

test_that("labels of any type give factor()'s sites", {
  set.seed(1)
  codes <- sample(3, 50, replace = TRUE)
  forms <- list(
    codes, codes + 0.5, letters[codes], codes > 1,
    as.Date("2020-01-01") + codes,
    factor(codes, 4:1)
  )
  for (labels in forms) {
    expected <- factor(labels)
    expect_identical(vrmom:::index_sites(labels, 50),
                     list(index = as.integer(expected),
                          labels = levels(expected)))
  }
  expect_identical(vrmom:::index_sites(c(1e5, 2), 2)$labels, c("2", "100000"))
  encoded <- c("\u00e9", iconv("\u00e9", "UTF-8", "latin1"))
  expect_identical(vrmom:::index_sites(encoded, 2)$index, c(1L, 1L))
})

test_that("missing labels and impossible counts are errors", {
  expect_error(vrmom(1:4, c(1, NA, 2, NA)), "rows 2, 4",
               class = "vrmom_error_site_label")
  expect_error(vrmom(1:4, addNA(factor(c(1, NA, 2, 2)))), "row 2")
  for (sites in list(5, 0, 1.5, 1:3)) {
    expect_error(vrmom(1:4, sites), class = "vrmom_error_argument")
  }
})
