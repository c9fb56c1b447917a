rows <- clinic_rows()
expected <- rows$y - predict(rcsl(y ~ x + g, rows, ~site), rows)

test_that("fits made in lapply(), purrr, functions and pipes find their rows", {
  skip_if_not_installed("purrr")
  skip_if_not_installed("emmeans")
  `%>%` <- magrittr::`%>%`
  forward <- function(...) rcsl(...)
  fits <- c(
    lapply(list(rows), function(part) rcsl(y ~ x + g, part, ~site)),
    lapply(list(y ~ x + g), rcsl, data = rows, sites = ~site,
           na.action = na.exclude),
    purrr::map(list(rows), ~ rcsl(y ~ x + g, .x, ~site)),
    list(rows %>% rcsl(y ~ x + g, ., ~site), forward(y ~ x + g, rows, ~site),
         rows |> rcsl(formula = y ~ x + g, sites = ~site),
         with(rows, rcsl(y ~ x + g, sites = site)),
         do.call(rcsl, list(y ~ x + g, rows, rows$site, weights = rep(1, 600))))
  )
  gc()
  means <- summary(emmeans::emmeans(fits[[1]], "g", data = rows))$emmean
  for (fit in fits) {
    expect_equal(residuals(fit), expected)
    expect_equal(augment(fit)$.resid, unname(expected))
    expect_equal(summary(emmeans::emmeans(fit, "g"))$emmean, means)
  }
})

test_that("lists of sites, matrices and dropped rows are found too", {
  rows$x[3] <- NA
  fit <- lapply(list(y ~ x), rcsl, rows, ~site, na.action = na.exclude)[[1]]
  expect_equal(fitted(fit), predict(fit, rows))
  fit <- lapply(list(split(rows, ~site)), rcsl, formula = y ~ z)[[1]]
  expect_equal(unname(fitted(fit)),
               unname(predict(fit, rows[order(rows$site), ])))
  fit <- lapply(list(cbind(1, rows$z)), rcsl_fit, rows$y, rows$site)[[1]]
  expect_equal(fitted(fit), predict(fit, cbind(1, rows$z)))
})

test_that("a saved fit has no rows, and asks for them", {
  fit_to <- function(count) {
    part <- clinic_rows(count)
    rcsl(y ~ x, part, ~site)
  }
  expect_lt(length(serialize(fit_to(2e4), NULL)),
            1.2 * length(serialize(fit_to(600), NULL)))
  fit <- reopened(fit_to(600))
  expect_error(residuals(fit), "as `data`", class = "vrmom_error_no_rows")
  expect_equal(fitted(fit, data = rows), predict(fit, rows))
})

test_that("the rows are let go with the fit", {
  fit <- (function(part) {
    own <- rcsl(y ~ x, part, ~site)
    own
  })(clinic_rows())
  key <- format.default(fit$source)
  expect_equal(nrow(held_sources[[key]]$data), 600)
  rm(fit)
  for (pass in 1:3) gc()
  expect_null(held_sources[[key]])
})
