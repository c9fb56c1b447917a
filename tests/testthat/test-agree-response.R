local_seed(1)
parts <- patient_sites()
unsure <- function(died) replace(died, 1:4, "maybe")

test_that("a text response with a third value is an error that lists them", {
  odd <- with_column(parts, "died", unsure)
  listed <- "`died`.*\"maybe\", \"no\", \"yes\""
  for (data in split_forms(odd)) {
    expect_error(suppressMessages(rcsl(died ~ age, data, family = binomial)),
                 listed, class = "vrmom_error_response")
  }
  expect_error(rcsl(died ~ age, bound_rows(odd), 5, quasibinomial), listed,
               class = "vrmom_error_response")
  fit <- pooled_rcsl(died ~ age, odd, family = binomial,
                     subset = died != "maybe")
  expect_glm_coef(fit, exact_glm(died == "yes" ~ age, binomial, bound_rows(odd),
                                 subset = died != "maybe"))
})

test_that("a few sites with a third value are reported; the fit goes on", {
  odd <- with_column(parts, "died", unsure, "d")
  expected <- rcsl(died ~ age, parts[-4], family = binomial, control = tight())
  for (data in split_forms(odd)) {
    result <- collect_warnings(rcsl(died ~ age, data, family = binomial,
                                    control = tight()))
    expect_match(result$warnings, "\"d\".*\"maybe\".*\"no\", \"yes\"",
                 all = FALSE)
    expect_same_fit(result$value, expected)
  }
})

test_that("a factor with three levels stays as in glm()", {
  odd <- with_column(parts, "died", function(died) {
    factor(unsure(died), c("no", "maybe", "yes"))
  })
  for (data in split_forms(odd)) {
    expect_warning(expect_reads_as(died ~ age, data, odd, binomial()),
                   class = "vrmom_warning_dichotomised")
  }
})
