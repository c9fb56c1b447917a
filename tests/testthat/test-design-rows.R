d <- model_data()

test_that("new rows with one level or an NA are as in predict.glm()", {
  fits <- expect_as_glm(b ~ x + f * flag + g + o, d, family = binomial())
  new <- data.frame(x = c(1, NA, 2, 0), f = "hi", flag = TRUE, o = d$o[1],
                    g = factor(c("v", "v", "v", NA)), row.names = letters[1:4])
  for (fit in fits[1:3]) {
    expect_equal(predict(fit, new), predict(fits$glm, new), tolerance = 1e-6)
    expect_error(predict(fit, transform(new, f = "top")), "`f`.*\"top\"",
                 class = "vrmom_error_new_level")
  }
})

test_that("new rows of the wrong type or without a column are errors", {
  model <- model_problem(y ~ x + f, d, 3, offset = z)$model
  refused <- function(new, text) {
    expect_error(model_rows(model, new), text, class = "vrmom_error_newdata")
  }
  refused(transform(d, x = as.character(x)), "`x`")
  refused(transform(d, f = k), "`f`")
  refused(d[c("x", "f")], "z")
  expect_error(model_rows(model, 1:3), class = "vrmom_error_argument")
  expect_identical(dim(model_rows(model, d[0, ])$x), c(0L, 4L))
  expect_true(is.na(model_rows(model, transform(d[1, ], x = NA))$x[, "x"]))
})

test_that("new rows have the offsets of the formula and the argument", {
  model <- model_problem(g ~ x + offset(k), d, 3, weights = w, offset = z,
                         family = binomial())$model
  new <- d[d$g == "v", ]
  expect_equal(model_rows(model, new)$offset, new$k + new$z)
})

test_that("a model without variables has a row for each new row", {
  model <- model_problem(y ~ 1, d, 3)$model
  expect_equal(dim(model_rows(model, d[1:4, ])$x), c(4, 1))
})
