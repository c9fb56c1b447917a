test_that("the published cells are all there", {
  cells <- paper_cells(1:6)
  expect_equal(as.vector(table(cells$table)), c(32, 16, 20, 40, 16, 32))
  expect_false(anyNA(cells[c("paper", "paper_sd")]))
  expect_equal(is.na(cells$rounds), !cells$table %in% c(4, 6))
})

test_that("each cell is rerun with its own settings", {
  rerun <- replicate_paper(2, reps = 2, seed = 5)
  expect_equal(as.data.frame(rerun)[1:11], paper_cells(2))
  study <- compare_methods(
    agg_median(), attack_gaussian(), 0.1, "mean", p = 1, reps = 2, seed = 5
  )
  cell <- subset(rerun, p == 1 & aggregator == "median" & fraction == 0.1)
  expect_equal(cell$error, study$error)
  expect_equal(cell$ratio, study$error / 0.0033)
  sample_with <- function(n, mean, sd) mean + sd * drop(scale(seq_len(n)))
  pooled_t <- t.test(
    sample_with(2, study$error, study$error_sd),
    sample_with(500, 0.0033, 0.0025), var.equal = TRUE
  )
  expect_equal(cell$z, pooled_t$statistic[["t"]])
  rerun$agrees <- seq_len(16) > 1
  expect_output(print(rerun), "Table 2.*0.0025 \\(0.0018\\).*\\*.*15 of 16")
  expect_output(print(rerun), "\\(SD\\) of [0-9]+ runs here")
  expect_output(print(rerun[c("p", "paper")]), "p +paper")
})

test_that("one run of a regression table lands near the paper's figures", {
  skip_on_cran()
  rerun <- replicate_paper(c(3, 6), reps = 1)
  expect_lt(max(abs(rerun$z)), 4)
  fixed <- rerun$table == 6
  expect_equal(rerun$rounds_run[fixed], rerun$rounds[fixed])
})

test_that("there are six tables", {
  for (table in list(7, 1.5, "1", NULL)) {
    expect_error(
      replicate_paper(table), "1 to 6", class = "vrmom_error_argument"
    )
  }
})
