line_at <- function(fit, x) coef(fit)[[1]] + coef(fit)[[2]] * x

test_that("rows are found in every form of data in memory", {
  local_seed(1)
  rows <- clinic_rows()
  parts <- split(rows, rows$site)
  sim <- simulate_sites("linear", sites = 10, rows = 30, p = 1)
  x <- rows$x
  y <- rows$y
  expect_line <- function(fit, x) {
    expect_equal(unname(fitted(fit)), line_at(fit, x))
  }
  expect_line(rcsl(y ~ x, rows, sites = 10), x)
  expect_line(rcsl(y ~ x, sites = rows$site), x)
  expect_line(rcsl(rows$y ~ rows$x, sites = rows$site), x)
  expect_line(rcsl(y ~ x, parts), x[order(rows$site)])
  expect_line(rcsl(y ~ x1, sim), sim$data$x1)
  expect_line(rcsl_fit(cbind(1, x), y, rows$site), x)
  flipped <- screened(rcsl(
    event ~ x, rows, ~site, binomial,
    attack = attack_label_flip(liars = "s05")
  ))
  expect_equal(unname(flipped$y), rows$event)
})

test_that("a site whose rows were refused is left out of them", {
  parts <- split(clinic_rows(), ~site)
  parts$s03$x <- "n/a"
  fit <- suppressWarnings(rcsl(y ~ x, parts))
  x <- unlist(lapply(parts[-3], `[[`, "x"), use.names = FALSE)
  expect_equal(unname(fitted(fit)), line_at(fit, x))
})

test_that("rows that are gone are refused, and can be given", {
  fit <- (function(local_rows) rcsl(y ~ x, local_rows, ~site))(clinic_rows())
  fit <- reopened(fit)
  for (method in list(fitted, residuals, predict, model.frame, augment)) {
    expect_error(method(fit), "local_rows", class = "vrmom_error_no_rows")
  }
  rows <- clinic_rows()
  expect_equal(unname(fitted(fit, data = rows)), line_at(fit, rows$x))
  expect_equal(predict(fit, data = rows), predict(fit, rows))
  expect_error(fitted(fit, rows[-1, ]), class = "vrmom_error_rows_changed")
  fit <- (function(a) rcsl_fit(a, rows$y, rows$site))(cbind(1, rows$x))
  fit <- reopened(fit)
  expect_error(fitted(fit), class = "vrmom_error_no_rows")
  expect_error(fitted(fit, rows$x), "list of", class = "vrmom_error_no_rows")
  given <- list(x = cbind(1, rows$x), y = rows$y)
  expect_equal(fitted(fit, given), line_at(fit, rows$x))
})

test_that("changed rows are refused, but other columns may change", {
  original <- clinic_rows()
  rows <- original
  fit <- rcsl(y ~ x + g, rows, sites = ~site, weights = w)
  rows$fitted <- fitted(fit)
  rows$z <- NULL
  expect_equal(unname(fitted(fit)), unname(rows$fitted))
  changes <- list(
    original[-1, ], original[600:1, ], within(original, y[9] <- 0),
    within(original, w[9] <- 7), within(original, levels(g)[3] <- "d")
  )
  for (rows in changes) {
    expect_error(residuals(fit), class = "vrmom_error_rows_changed")
  }
})

test_that("constants keep their fitted values, and the seed is left alone", {
  local_seed(1)
  rows <- clinic_rows()
  degree <- 2
  fit <- rcsl(y ~ poly(x, degree), rows, sites = 10)
  degree <- 3
  expect_equal(fitted(fit), predict(fit, rows))
  drawn <- reopened(rcsl(y ~ x, rows[sample(600, 500), ], sites = 10))
  before <- .Random.seed
  expect_error(fitted(drawn), class = "vrmom_error_rows_changed")
  expect_identical(.Random.seed, before)
})

test_that("rows of remote sites are not fetched, but can be given", {
  parts <- split(clinic_rows(), ~site)
  paths <- file.path(withr::local_tempdir(), paste0(names(parts), ".rds"))
  Map(saveRDS, parts, paths)
  fit <- rcsl(y ~ x, sites_files(paths))
  expect_error(fitted(fit), "at their sites", class = "vrmom_error_no_rows")
  expect_error(fitted(fit, sites_files(paths)), class = "vrmom_error_no_rows")
  rows <- do.call(rbind, parts)
  expect_equal(unname(fitted(fit, parts)), line_at(fit, rows$x))
  expect_equal(fitted(fit, rows), predict(fit, rows))
  expect_error(fitted(fit, parts[-1]), class = "vrmom_error_rows_changed")
})
