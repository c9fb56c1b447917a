test_that("shapes are restored from lists of scalars", {
  shape <- list(n = "count", rows = list_of(id = "string", on = "flags"),
                x = "numbers")
  value <- list(rows = list(list(id = list("a"), on = list(TRUE, FALSE))),
                n = 3L, other = "ignored")
  expect_identical(conform(value, shape, "value"), list(
    n = 3, rows = list(list(id = "a", on = c(TRUE, FALSE))), x = numeric()
  ))
})

test_that("a value of another shape is refused by field", {
  wrong <- list(
    count = list(-1, 1e12, 0.5, 1:2, NULL, "1", NA_real_),
    numbers = list(Inf, list(1, "a"), list(list(1)), Sys.Date(), sum),
    string = list(letters, NA_character_, 1, quote(x))
  )
  for (shape in names(wrong)) {
    for (value in wrong[[shape]]) {
      expect_error(conform(list(a = value), list(a = shape), "value"), "`a`",
                   class = "vrmom_error_protocol")
    }
  }
  expect_error(conform(1, list(a = "count"), "value"), "`value`")
})
