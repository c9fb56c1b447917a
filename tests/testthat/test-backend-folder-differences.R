# One patient of "hull" lacks `z`.
rows_with_a_gap <- function() {
  rows <- folder_rows(150)[c("york", "leeds", "hull")]
  rows$hull$z[7] <- NA
  rows
}

fit_in <- function(dir, rows, formula, ...) {
  suppressWarnings(rcsl(formula, served_sites(dir, rows), ...))
}

hull_rows <- function(fit) fit$sites$rows[3]

test_that("a later model leaves out the patient whom an earlier one lacked", {
  dir <- new_exchange()
  rows <- rows_with_a_gap()
  expect_equal(hull_rows(fit_in(dir, rows, y ~ x + z)), 149)
  expect_warning(fit <- rcsl(y ~ x, served_sites(dir, rows)), "\"hull\"",
                 class = "vrmom_warning_left_out")
  expect_equal(fit$sites$dropped[3], 1)
  expect_equal(coef(fit), coef(lm(y ~ x, na.omit(do.call(rbind, rows)))),
               tolerance = 1e-6)
})

test_that("a later model that lacks one patient lacks several", {
  dir <- new_exchange()
  rows <- rows_with_a_gap()
  first <- fit_in(dir, rows, won ~ x + g, family = binomial)
  expect_equal(hull_rows(first), 150)
  second <- fit_in(dir, rows, won ~ x + g + z, family = binomial)
  expect_identical(folder_status(second), "used")
  expect_true(hull_rows(second) %in% 120:143)
  # A third on the same columns loses no more, in any order of the rows.
  rows$hull <- rows$hull[150:1, ]
  third <- fit_in(dir, rows, won ~ x + z, family = binomial)
  expect_equal(hull_rows(third), hull_rows(second))
})

test_that("of models sent together, each loses only the incomplete row", {
  dir <- new_exchange()
  rows <- rows_with_a_gap()
  for (trip in 1:3) {
    fits <- lapply(c(y ~ x, y ~ x + z), function(formula) {
      suppressWarnings(try_fit(rcsl(formula, carried_sites(dir, rows))))
    })
    serve_all(dir, rows, c("leeds", "hull"))
  }
  expect_equal(vapply(fits, hull_rows, 0), c(149, 149))
})

test_that("subsets, thresholds and caps one patient apart set none apart", {
  rows <- folder_rows(150)[1:3]
  top <- mean(sort(rows$hull$x, TRUE)[1:2])
  cut1 <- mean(sort(rows$hull$x)[75:76])
  cut2 <- mean(sort(rows$hull$x)[76:77])
  pairs <- list(c(y ~ x, y ~ pmin(x, top)), c(y ~ I(x > cut1), y ~ I(x > cut2)))
  for (pair in pairs) {
    dir <- new_exchange()
    expect_equal(hull_rows(fit_in(dir, rows, pair[[1]])), 150)
    expect_lt(hull_rows(fit_in(dir, rows, pair[[2]])), 144)
  }
  dir <- new_exchange()
  fit_in(dir, rows, y ~ x)
  subset <- suppressWarnings(rcsl(y ~ x, served_sites(dir, rows),
                                  subset = x < top))
  expect_lt(hull_rows(subset), 144)
})

test_that("a small site declines what it cannot hide", {
  dir <- new_exchange()
  rows <- rows_with_a_gap()
  rows$hull <- rows$hull[1:15, ]
  fit_in(dir, rows, y ~ x)
  expect_match(site_report(fit_in(dir, rows, y ~ x + z))$reason[3],
               "earlier reply.*bring it back")
})

test_that("the moments of a basis are over the model's rows", {
  dir <- new_exchange()
  rows <- rows_with_a_gap()
  fit <- fit_in(dir, rows, y ~ scale(x) + z)
  expect_equal(hull_rows(fit), 149)
  replies <- lapply(Sys.glob(file.path(dir, "from-hull", "*")), peek_exchange)
  sent <- unlist(replies)
  expect_equal(as.numeric(sent[grep("bases.moments1", names(sent))[1]]),
               mean(rows$hull$x[-7]))
})
