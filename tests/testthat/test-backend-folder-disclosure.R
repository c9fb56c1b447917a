# The reason that the master is given for "hull", or NA.
hull_reason <- function(hull, formula = y ~ x + g, ..., rule = list()) {
  rows <- folder_rows()[1:3]
  rows$hull <- hull
  sites <- do.call(served_sites, c(list(new_exchange(), rows), rule))
  sites <- with_plan(sites, new_plan("guarded", NULL, list(), NULL), gaussian())
  problem <- prepare_model(formula, sites, NULL, as_loss(gaussian()), NULL,
                           list(...), NULL, NULL, environment())
  problem$reason[3]
}

test_that("parameters may be a third of the usable rows, and no more", {
  hull <- folder_rows()$hull
  expect_identical(hull_reason(hull[1:12, ]), NA_character_)
  expect_match(hull_reason(hull[1:11, ]), "too many parameters")
  expect_identical(
    hull_reason(hull[1:11, ], rule = list(max_parameter_share = Inf)),
    NA_character_
  )
  hull$x[-(1:11)] <- NA
  expect_match(hull_reason(hull), "too many parameters")
})

test_that("a category may have 3 rows or none, but not 1 or 2", {
  hull <- folder_rows()$hull
  with_level <- function(count) {
    transform(hull, g = rep(c("a", "b"), c(count, nrow(hull) - count)))
  }
  expect_identical(hull_reason(with_level(0)), NA_character_)
  expect_match(hull_reason(with_level(1)), "`g` sets apart fewer than 3")
  expect_match(hull_reason(with_level(2)), "`g` sets apart")
  expect_identical(hull_reason(with_level(3)), NA_character_)
  expect_identical(hull_reason(with_level(1), rule = list(min_category = 1)),
                   NA_character_)
})

test_that("numbers, interactions, weights and subsets are no way round", {
  hull <- folder_rows()$hull
  apart <- seq_len(nrow(hull)) <= 2
  rare <- transform(hull, won = as.numeric(apart))
  expect_match(hull_reason(rare, won ~ x), "`won` sets apart")
  expect_match(hull_reason(rare, y ~ I(5 - won)), "sets apart")
  cell <- transform(hull, won = as.numeric(apart | g == "c"))
  expect_match(hull_reason(cell, y ~ g:won), "sets apart")
  few <- transform(hull, z = as.numeric(apart))
  expect_match(hull_reason(few, y ~ x, weights = quote(z)), "too many")
  expect_match(hull_reason(few, y ~ x, subset = quote(z > 0)), "too many")
})

test_that("no reply holds the value of a rare category", {
  hull <- folder_rows()$hull
  hull$g[5] <- "a rare disease"
  for (formula in c(y ~ g, y ~ factor(g), y ~ relevel(factor(g), "b"))) {
    dir <- new_exchange()
    rows <- replace(folder_rows()[1:3], "hull", list(hull))
    fit <- suppressWarnings(rcsl(formula, served_sites(dir, rows)))
    expect_identical(folder_status(fit), "malformed")
    files <- list.files(dir, recursive = TRUE, full.names = TRUE)
    expect_false(any(grepl("disease", unlist(lapply(files, readLines)))))
  }
})

test_that("a mean of two rows is refused", {
  rows <- list(york = 1:30, leeds = 2:31, hull = c(7, 9))
  fit <- suppressWarnings(vrmom(served_sites(new_exchange(), rows)))
  expect_match(site_report(fit)$reason[3], "too many parameters")
})
