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
    expect_identical(folder_status(fit), "declined")
    expect_equal(unlist(glance(fit)[c("used", "declined", "malformed")]),
                 c(used = 2, declined = 1, malformed = 0))
    files <- list.files(dir, recursive = TRUE, full.names = TRUE)
    expect_false(any(grepl("disease", unlist(lapply(files, readLines)))))
  }
})

test_that("a mean of two rows is refused", {
  rows <- list(york = 1:30, leeds = 2:31, hull = c(7, 9))
  fit <- suppressWarnings(vrmom(served_sites(new_exchange(), rows)))
  expect_match(site_report(fit)$reason[3], "too many parameters")
})

test_that("a combination of columns, a wild value or a dose is declined", {
  hull <- folder_rows(200)$hull
  near <- transform(hull, z = replace(won, 1, 1 - won[1]))
  expect_match(hull_reason(near, y ~ x + z + won),
               "`z`, `won` taken together sets apart")
  wild <- transform(hull, z = replace(z, 1, 2500))
  expect_match(hull_reason(wild, y ~ z), "`z` rests almost wholly on")
  dosed <- transform(hull, z = c(12.5, 20, 37.5, 55, numeric(196)))
  expect_identical(hull_reason(dosed, y ~ z), NA_character_)
  expect_match(hull_reason(dosed, y ~ z + I(z^2)), "`z` .* solved for")
  expect_match(hull_reason(dosed, y ~ poly(z, 2)), "`z` .* solved for")
})

logistic_reasons <- function(rows, formula, ...) {
  sites <- served_sites(new_exchange(), rows)
  suppressWarnings(rcsl(formula, sites, family = binomial, ...))$sites$reason
}

test_that("trips must give fewer equations than there are measurements", {
  rows <- folder_rows(200)
  rows$hull <- transform(rows$hull[1:10, ], won = 0:1)
  rows$bath$x[-(1:5)] <- 0
  reasons <- logistic_reasons(rows, won ~ x)
  expect_match(reasons[3], "solved for from so few rows")
  expect_match(reasons[4], "`x` .* solved for")
  expect_identical(is.na(reasons), c(TRUE, TRUE, FALSE, FALSE, TRUE))
})

test_that("the limits count patients", {
  rows <- lapply(folder_rows(200), transform, id = rep(1:40, each = 5))
  rows$hull$z <- as.numeric(rows$hull$id <= 2)
  expect_false(grepl("declines", logistic_reasons(rows, won ~ z)[3]))
  expect_match(logistic_reasons(rows, won ~ z, cluster = ~id)[3],
               "`z` sets apart")
})

test_that("the master is warned when sites decline for their outcome", {
  rows <- folder_rows(100)
  rows$hull$won <- rep(1:0, c(2, 98))
  seen <- evaluate_promise(
    rcsl(won ~ x, served_sites(new_exchange(), rows), family = binomial)
  )
  expect_match(seen$warnings, "\"hull\" declined.*bias", all = FALSE)
  expect_match(seen$result$sites$reason[3], "use a commoner outcome")
  rows$hull$won[2] <- 0
  expect_identical(logistic_reasons(rows, won ~ x)[3],
                   seen$result$sites$reason[3])
})
