d <- model_data()
parts <- site_parts(d)

test_that("a site that invents 10,000 levels is reported", {
  flood <- parts$a[rep(1:50, 200), ]
  flood$g <- paste0("a", 1:10000)
  flood$k <- 1:10000
  parts$a <- flood
  for (formula in c(y ~ g, y ~ factor(k), y ~ paste0(g, flag))) {
    expected <- colnames(model.matrix(formula, d))
    table <- model_problem(formula, do.call(rbind, parts),
                           rep(names(parts), vapply(parts, nrow, 0)))
    for (problem in c(split_problems(formula, parts), list(table))) {
      expect_identical(failed_sites(problem), "a")
      expect_identical(problem$columns, expected)
      expect_equal(problem$master, 2)
    }
  }
  expect_warning(fit <- pooled_rcsl(y ~ g, parts), class = "vrmom_warning")
  expect_glm_coef(fit, lm(y ~ g, d, subset = site != "a"))
})

test_that("sites that flood together, or declare a flood, are reported", {
  levels(parts$b$f) <- levels(parts$e$f) <- c(levels(d$f), 1:10000)
  parts$c$g <- paste0("z", 1:60)
  expect_identical(failed_sites(model_problem(y ~ f, parts)), c("b", "e"))
  expect_identical(failed_sites(model_problem(y ~ g, parts)), "c")
})

test_that("many sites that each invent some levels are reported", {
  parts <- split(model_data(1200), rep(1:60, 20))
  for (site in 1:25) parts[[site]]$g <- paste0("z", site, "-", 1:20)
  problem <- model_problem(y ~ g, parts)
  expect_identical(failed_sites(problem), as.character(1:25))
  expect_identical(problem$columns, c("(Intercept)", "gv"))
})
