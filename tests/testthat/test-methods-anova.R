test_that("with lm's covariance, the Wald tests are lm's F tests", {
  rows <- clinic_rows()
  rows$twice <- 2 * rows$x
  fit <- twin_fits(glm(y ~ x * g + z + twice, data = rows), borrow = TRUE)$fit
  pooled <- lm(y ~ x * g + z, rows)
  ordered <- anova(fit, type = "I")
  expect_near(ordered[labels(pooled), "F"], anova(pooled)[1:4, "F value"])
  expect_near(ordered[labels(pooled), "Pr(>F)"], anova(pooled)[1:4, "Pr(>F)"])
  expect_equal(unlist(ordered["twice", c("Df", "F")]), c(Df = 0, F = NA))
  dropped <- drop1(pooled, ~., test = "F")[-1, ]
  expect_near(anova(fit, type = "III")[labels(pooled), "F"], dropped$`F value`)
  expect_near(drop1(fit, ~g)$F, dropped["g", "F value"])
  expect_equal(rownames(drop1(fit)), c("z", "twice", "x:g"))
  skip_if_not_installed("car")
  expect_near(anova(fit)[labels(pooled), "F"], car::Anova(pooled)$F[1:4])
})

test_that("a term of one column has the summary's p-value", {
  for (rows in list(clinic_rows(), uneven_clinic_rows())) {
    fit <- rcsl(y ~ x + z, rows, sites = ~site)
    table <- anova(fit)
    expect_equal(table[[ncol(table)]], unname(coef(summary(fit))[-1, 4]))
  }
})

test_that("anova takes glm's arguments or says why not", {
  rows <- clinic_rows()
  fit <- rcsl(event ~ x + g, rows, sites = ~site, family = binomial)
  b <- coef(fit)[3:4]
  expect_equal(
    anova(fit, test = "Chisq")["g", "Chisq"],
    drop(b %*% solve(vcov(fit)[3:4, 3:4], b))
  )
  expect_match(printed_text(anova(fit)), "Wald tests .* Response: event")
  expect_equal(nrow(anova(update(fit, . ~ 1))), 0)
  expect_error(anova(fit, test = "Rao"), class = "vrmom_error_unsupported")
  expect_error(anova(fit, test = "other"), class = "vrmom_error_argument")
  expect_error(drop1(fit, "z"), "\"z\"", class = "vrmom_error_argument")
})
