skip_if_not_installed("haven")
local_seed(1)
parts <- patient_sites()
coder <- function(...) {
  labels <- c(...)
  function(text) haven::labelled(unname(labels[text]), labels)
}
coded <- with_column(parts, "sex", coder(F = 1, M = 2), c("a", "c", "e"))
coded <- with_column(coded, "sex", coder(M = 1, F = 2), c("b", "d"))
expected <- unname(coef(lm(y ~ age + sex, bound_rows(parts))))

all_forms <- function(parts, env = parent.frame()) {
  paths <- local_formats(parts, c("sav", "dta"), env)
  c(split_forms(parts, env), list(sites_files(paths)))
}

test_that("as_factor() goes by label, whatever each site's codes", {
  names(attr(coded$b$sex, "labels")) <- c("m", "f")
  for (data in all_forms(coded)) {
    fit <- expect_silent(pooled_rcsl(y ~ age + haven::as_factor(sex), data))
    expect_near(unname(coef(fit)), expected)
    expect_near(predict(fit, coded$b), predict(fit, parts$b))
  }
  for (data in all_forms(coded)) {
    fit <- pooled_rcsl(y ~ age + as.numeric(haven::as_factor(sex)), data)
    expect_near(coef(fit)[[3]], expected[3])
  }
})

test_that("codes that mean other categories at some sites give a warning", {
  for (formula in c(y ~ sex, y ~ factor(sex), y ~ I(sex == 1))) {
    for (data in all_forms(coded)) {
      warnings <- collect_warnings(pooled_rcsl(formula, data))$warnings
      expect_match(warnings[1], "`sex`.*sites \"b\", \"d\".*as_factor")
    }
  }
})

test_that("labelled codes are numbers, and a fit says so", {
  alike <- with_column(parts, "sex", coder(F = 1, M = 2))
  expect_match(expect_silent(rcsl(y ~ sex, alike))$notes, "as_factor")
  sites <- sites_files(local_formats(alike, "sav"))
  expect_warning(fit <- pooled_rcsl(y ~ age + sex, sites), "as_factor",
                 class = "vrmom_warning_labels")
  expect_near(coef(fit)[["sex"]], expected[3])
  expect_silent(rcsl(y ~ as.numeric(sex), sites))
})

test_that("labels stand for their codes where other sites have text", {
  coded$e <- parts$e
  for (data in all_forms(coded)) {
    expect_silent(expect_reads_as(y ~ age + sex, data, parts))
  }
})

test_that("as_factor() of labels and text does not depend on the first row", {
  parts$a$died[1] <- "yes"
  mixed <- with_column(parts, "died", coder(no = 1, yes = 2), letters[1:4])
  reference <- exact_glm(died == "yes" ~ age, binomial, bound_rows(parts))
  for (data in all_forms(mixed)) {
    fit <- pooled_rcsl(haven::as_factor(died) ~ age, data, family = binomial)
    expect_glm_coef(fit, reference)
  }
})

test_that("codes without labels are refused where they could be either", {
  coded$e$sex <- as.vector(unclass(coded$e$sex))
  attr(coded$b$sex, "labels") <- c(M = 1)
  result <- collect_warnings(rcsl(y ~ haven::as_factor(sex), coded))
  expect_match(site_report(result$value)$reason[c(2, 5)], "`sex`.*no .*label")
})

test_that("a label that only one site has gets a code of its own", {
  parts$b$sex[1:9] <- "X"
  coded$b$sex <- coder(X = 1, M = 2, F = 3)(parts$b$sex)
  reference <- lm(y ~ sex, bound_rows(parts))
  for (data in all_forms(coded)) {
    fit <- pooled_rcsl(y ~ haven::as_factor(sex), data)
    expect_near(predict(fit, coded$b), predict(reference, parts$b))
  }
})
