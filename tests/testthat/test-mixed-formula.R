bar_rows <- data.frame(
  y = 1:12, x = c(0, 1), z = c(1, 1, 0), ward = rep(c("a", "b", "c"), each = 4),
  code = rep(3:1, each = 4), patient = rep(1:6, each = 2)
)

bars_of <- function(formula, sites = NULL, data = bar_rows) {
  parts <- read_bars(formula, data, sites, "common", environment())
  c(vapply(c(parts$formula, parts$random), deparse1, ""), parts$intercepts)
}

test_that("random effects are taken out of the formula", {
  expect_equal(bars_of(y ~ x + (1 | ward)), c("y ~ x", "~1", "common"))
  expect_equal(bars_of(y ~ (x | ward) + x), c("y ~ x", "~x", "common"))
  expect_equal(bars_of(y ~ (1 | ward)), c("y ~ 1", "~1", "common"))
  expect_equal(bars_of(y ~ (1 | ward) - 1 + x),
               c("y ~ 1 - 1 + x", "~1", "common"))
  expect_equal(bars_of(y ~ x * z + (x + z || ward)),
               c("y ~ x * z", "~1", "~0 + x", "~0 + z", "common"))
  expect_equal(bars_of(y ~ x + (0 + x | ward) | ward),
               c("y ~ x", "~0 + x", "site"))
  expect_equal(bars_of(y ~ z + (x | ward)), c("y ~ z + x", "~x", "common"))
  expect_equal(bars_of(y ~ x + z | ward), c("y ~ x + z", "site"))
})

test_that("the site is known by any name that groups the rows alike", {
  random <- c("y ~ x", "~1", "common")
  expect_equal(bars_of(y ~ x + (1 | code), ~ward), random)
  expect_equal(bars_of(y ~ x + (1 | code), bar_rows$ward), random)
  expect_equal(bars_of(y ~ x + (1 | site), 3), random)
  expect_equal(bars_of(y ~ x + (1 | ward:x), ~ ward + x), random)
  wards <- split(bar_rows, bar_rows$ward)
  expect_equal(bars_of(y ~ x + (1 | site), data = wards), random)
  expect_equal(bars_of(y ~ x + (1 | code), data = wards), random)
  parts <- read_bars(y ~ x + (1 | ward), bar_rows, NULL, "common", NULL)
  expect_equal(parts$sites, ~ward)
})

test_that("a plain bar between two columns is a logical or", {
  expect_equal(bars_of(y ~ (x | z), ~ward), c("y ~ (x | z)", "common"))
  expect_equal(bars_of(y ~ x | z, ~ward), c("y ~ x | z", "common"))
  expect_equal(bars_of(y ~ I(x | ward), ~ward), c("y ~ I(x | ward)", "common"))
  expect_equal(bars_of(y ~ (x | z) + (1 | ward)),
               c("y ~ (x | z)", "~1", "common"))
  expect_warning(bars_of(y ~ (x | patient), ~ward), "logical",
                 class = "vrmom_warning_formula")
})

test_that("other groups are refused, with the way out", {
  for (formula in c(y ~ (1 | patient), y ~ (1 | ward / patient),
                    y ~ x + z | patient, y ~ (x || patient))) {
    expect_error(bars_of(formula, ~ward), "cluster = ~patient",
                 class = "vrmom_error_formula")
  }
  for (formula in c(y ~ (1 | ward) + (1 | patient), y ~ x | ward + z,
                    y ~ x * (1 | ward), y ~ (0 | ward), y ~ x + 1 | ward)) {
    expect_error(bars_of(formula), class = "vrmom_error_formula")
  }
  expect_error(bars_of(y ~ (1 | patient), data = split(bar_rows, ~ward)),
               class = "vrmom_error_formula")
})
