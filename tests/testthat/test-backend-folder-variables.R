test_that("calls that mix rows or grow without bound are refused", {
  data <- folder_rows()$hull
  refusals <- c(
    "1000 values" = "I(x %in% 1:1e10)", "1000 values" = "I(x %in% 1:\"1e10\")",
    "1000 values" = "I(x %in% c(1:900, 1:900))", "to a column" = "I(1:z)",
    "to a column" = "I(c(x))", "degree" = "poly(x, 1e6, raw = TRUE)",
    "degree" = "poly(x, a = \"1e6\")", "degree" = "ns(x, df = 1e6)",
    "knots" = "bs(x, knots = 1:900)", "no column" = "poly(1:900, 800)",
    "inside another" = "poly(poly(x, 9), 9)", "breaks" = "cut(x, 3)",
    "past its first" = "factor(g, levels = y)",
    "past its first" = "cut(x, breaks = y)",
    "in its first" = "factor(levels = y, 1)",
    "in its first" = "I(0 * x + ifelse(TRUE, y, 0))"
  )
  for (i in seq_along(refusals)) {
    expect_match(ask_by_hand(data, paste("y ~", refusals[i]))$refusal,
                 names(refusals)[i])
  }
})

test_that("a size cannot be slipped in as a constant", {
  ask <- function(formula, value) {
    constants <- list(list(name = "k", value = value))
    ask_by_hand(folder_rows()$hull, formula, constants = constants)$refusal
  }
  expect_match(ask("y ~ poly(x, k, raw = TRUE)", 1e6), "degree")
  expect_match(ask("y ~ I(x %in% k)", 1:1001), "1000 values")
  expect_null(ask("y ~ poly(x, k, raw = TRUE)", 2))
})
