d <- model_data()
parts <- site_parts(d)

test_that("a few invented levels add columns and change no others", {
  parts$c$g <- rep(c("AAA", "zzz"), 30)
  parts$c$k <- -1
  for (formula in c(y ~ g, y ~ factor(g), y ~ factor(k))) {
    honest <- coef(lm(formula, d, subset = site != "c"))
    result <- collect_warnings(split_problems(formula, parts))
    expect_length(grep("reference level", result$warnings), 2)
    expect_identical(result$value$files$columns, result$value$list$columns)
    design <- result$value$list$design
    fitted <- lm.fit(design_matrix(design), design$y)$coefficients
    expect_equal(fitted[match(names(honest), result$value$list$columns)],
                 honest, ignore_attr = TRUE)
  }
})

test_that("a site cannot change the reference level by coming first", {
  parts$a$f <- factor(parts$a$f, c("hi", "mid", "lo"), ordered = TRUE)
  parts$a$g <- factor(parts$a$g, c("v", "u"))
  result <- collect_warnings(split_problems(y ~ f + g, parts))
  expect_length(result$warnings, 4)
  for (problem in result$value) {
    expect_identical(problem$columns, c("(Intercept)", "fmid", "fhi", "gv"))
  }
})

test_that("a site cannot turn every failure into a success", {
  parts$f$g[1] <- "a"
  expect_warning(problem <- model_problem(g ~ x, parts, family = binomial()),
                 class = "vrmom_warning_reference")
  expect_equal(problem$design$y[1:60], as.numeric(parts$a$g == "v"))
})

test_that("a level that would change the others' contrasts is refused", {
  levels(parts$d$o) <- c("1", "2", "9")
  parts$e$g[1] <- "w"
  for (problem in split_problems(y ~ o + g, parts,
                                 contrasts = list(g = contr.sum(2)))) {
    expect_identical(failed_sites(problem), c("d", "e"))
    expect_identical(problem$columns, c("(Intercept)", "o.L", "o.Q", "g1"))
  }
})

test_that("a level per site, and sorted rows, keep glm()'s reference", {
  d$clinic <- d$site
  d$g <- rep(c("north", "east", "south"), each = 120)
  for (formula in c(y ~ clinic, y ~ g)) {
    expect_silent(problems <- split_problems(formula, site_parts(d)))
    for (problem in problems) {
      expect_identical(problem$columns, colnames(model.matrix(formula, d)))
    }
  }
})

test_that("contrasts that no longer fit are dropped with a warning", {
  contrasts(d$f) <- "contr.sum"
  expect_warning(problem <- model_problem(y ~ f, d, 3, subset = f != "hi"),
                 class = "vrmom_warning_contrasts")
  expect_identical(problem$columns, c("(Intercept)", "fmid"))
  expect_warning(model_problem(y ~ x, d, 3, contrasts = list(f = "contr.sum")),
                 class = "vrmom_warning_contrasts")
  expect_error(model_problem(y ~ f, d, 3, contrasts = "contr.sum"),
               class = "vrmom_error_argument")
})
