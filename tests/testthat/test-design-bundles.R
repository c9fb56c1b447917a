wide_rows <- function(columns, rows = 120) {
  d <- as.data.frame(matrix(stats::rnorm(rows * columns), rows))
  d$y <- 2 * d$V1 - d[[columns]] + stats::rnorm(rows)
  d$site <- rep_len(1:4, rows)
  d
}

test_that("a wide dot gives the columns, names and fit of model.matrix()", {
  set.seed(1)
  d <- wide_rows(1100)
  d$V7 <- gl(3, 40)
  d$V8[5] <- NA
  names(d)[3:4] <- c("a b", "if")
  formula <- y ~ exp(V2) + . - V9 + V5:V7
  x <- stats::model.matrix(formula, d[names(d) != "site"])
  lasso <- penalty_lasso(0.3)
  fit <- rcsl(formula, d, ~site, penalty = lasso)
  expect_lt(length(labels(fit$model$terms)), 30)
  expect_equal(model.matrix(fit), x, ignore_attr = c("assign", "contrasts"))
  expect_equal(predict(fit, d[1:3, ]), drop(x[1:3, ] %*% coef(fit)))
  plain <- rcsl_fit(x, d$y[-5], d$site[-5], penalty = lasso)
  expect_equal(coef(fit), coef(plain), tolerance = 1e-6)
  expect_false("V1" %in% names(coef(update(fit, . ~ . - V1))))
  parts <- split(d[names(d) != "site"], d$site)
  files <- sites_files(local_formats(parts, "rds"))
  for (sites in list(parts, files)) {
    expect_equal(coef(rcsl(formula, sites, penalty = lasso)), coef(fit),
                 tolerance = 1e-6)
  }
})

test_that("a dot can stand for 20,000 columns, and for no more", {
  set.seed(1)
  d <- wide_rows(19999, 60)
  fit <- rcsl(y ~ ., d, ~site, penalty = penalty_lasso(1))
  expect_identical(names(coef(fit)), c("(Intercept)", paste0("V", 1:19999)))
  expect_identical(names(which.max(coef(fit)[-1])), "V1")
  d[c("a", "b")] <- 1
  expect_error(rcsl(y ~ ., d, ~site, penalty = penalty_lasso(1)),
               "limit is 20,000", class = "vrmom_error_limit")
  expect_error(rcsl(y ~ .^2, d[c(1:900, 20000:20001)], ~site),
               "405,450 columns", class = "vrmom_error_limit")
})
