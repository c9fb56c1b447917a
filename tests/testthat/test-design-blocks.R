test_that("the blocks of random formulas are model.matrix()", {
  d <- model_data(60)
  d$m <- cbind(p = d$x^2, q = d$k)
  local_seed(7)
  variables <- c("x", "k", "f", "g", "o", "flag", "m", "poly(z, 2)", "scale(w)")
  for (run in 1:120) {
    labels <- replicate(sample(4, 1), {
      paste(sample(variables, sample(3, 1)), collapse = sample(c(":", "*"), 1))
    })
    formula <- reformulate(labels, "y", intercept = run %% 2 == 0)
    expected <- model.matrix(formula, d)
    problem <- model_problem(formula, d, ~site)
    expect_equal(design_matrix(problem$design), expected, ignore_attr = TRUE)
    expect_identical(problem$columns, colnames(expected))
  }
})

test_that("plain numeric columns are not copied", {
  skip_if_not(capabilities("profmem"))
  d <- model_data()
  d$m <- cbind(d$x^2, d$z^2)
  design <- model_problem(y ~ x + f + m, d, ~site, weights = w)$design
  expect_true(same_memory(design$x[[2]], d$x))
  expect_true(same_memory(design$x[[length(design$x)]], d$m))
})

test_that("a model past the limit is refused before it is built", {
  d <- data.frame(y = 1:20000, id = as.character(1:20000))
  expect_error(model_problem(y ~ id, d, 4), "20,000 levels of `id`",
               class = "vrmom_error_limit")
  expect_error(model_problem(y ~ factor(y %% 1500), d, 4), "1,500 columns",
               class = "vrmom_error_limit")
  expect_identical(model_problem(y ~ . - id, d, 4)$columns, "(Intercept)")
})

test_that("terms that cannot be built are errors", {
  d <- model_data()
  expect_error(model_problem(y ~ x:y, d, 3), class = "vrmom_error_formula")
  expect_error(model_problem(y ~ offset(g), d, 3), "offset",
               class = "vrmom_error_formula")
  expect_error(model_problem(y ~ I(x * 1e200):I(z * 1e200), d, 3),
               class = "vrmom_error_not_finite")
})
