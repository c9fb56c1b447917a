d <- model_data()

test_that("`na.action` drops or refuses incomplete rows", {
  d$x[c(4, 9)] <- c(NA, NaN)
  for (action in list(NULL, na.omit, "na.exclude")) {
    problem <- model_problem(y ~ x, d, ~site, action = action)
    expect_equal(problem$design$y, d$y[-c(4, 9)])
  }
  for (action in list(na.fail, "na.pass")) {
    expect_error(model_problem(y ~ x, d, ~site, action = action),
                 "`x` is missing in rows 4, 9", class = "vrmom_error_missing")
  }
  expect_error(model_problem(y ~ x, d, 3, action = "nothing"), "`na.action`")
  fill <- function(frame) replace(frame, is.na(frame), 0)
  expect_error(model_problem(y ~ x, d, 3, action = fill), "`na.action`")
})

test_that("Inf in a row that is not used does no harm", {
  d$x[1:2] <- Inf
  d$y[1] <- NA
  expect_equal(sum(model_problem(y ~ x, d, 3, subset = -2)$rows), 358)
})

test_that("`subset` takes flags, positions and row names", {
  rownames(d) <- paste0("r", 1:360)
  rows <- function(...) model_problem(y ~ x, d, ~site, ...)$design$y
  expect_equal(rows(subset = c(5, 5, 300)), d$y[c(5, 5, 300)])
  expect_equal(rows(subset = c("r7", "r9")), d$y[c(7, 9)])
  problem <- model_problem(y ~ x, d, ~site, subset = replace(x < 9, 61, NA))
  expect_equal(problem$dropped, c(0, 1, 0, 0, 0, 0))
  expect_error(rows(subset = 999), "`subset`", class = "vrmom_error_argument")
  expect_error(rows(subset = f), "`subset`", class = "vrmom_error_argument")
})

test_that("weights are checked, and found in the caller too", {
  expect_error(model_problem(y ~ x, d, 3, weights = w - 1), "negative")
  expect_error(model_problem(y ~ x, d, 3, weights = 1:3), "360 rows")
  expect_error(model_problem(y ~ x, d, 3, offset = g), "`offset`")
  wrapper <- function(formula, own) model_problem(formula, d, 3, weights = own)
  expect_identical(wrapper(y ~ x, d$z)$design$weights, d$z)
})

test_that("a column that is not numbers or levels is named", {
  d$c <- complex(real = d$x)
  expect_error(model_problem(y ~ c, d, 3), "`c`", class = "vrmom_error")
  short <- 1:5
  expect_error(model_problem(short ~ 1, d, 3), "5 rows",
               class = "vrmom_error_formula")
})

test_that("a level of NA, and SPSS codes for missing, are honoured", {
  d$f[1:40 * 9] <- NA
  expect_as_glm(y ~ addNA(f), d)
  skip_if_not_installed("haven")
  d$s <- haven::labelled_spss(d$k, na_values = 0L, na_range = c(8, 9))
  expect_equal(sum(model_problem(y ~ s, d, 3)$rows), sum(d$k %in% 1:7))
  d$l <- haven::labelled(d$b, c(no = 0L, yes = 1L))
  expect_match(model_problem(y ~ haven::as_factor(l), d, 3)$columns[2], "yes$")
})
