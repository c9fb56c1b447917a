skip_if_not_installed("nnet")

multinom_vector <- function(fit) setNames(c(t(coef(fit))), colnames(vcov(fit)))

test_that("the fit is that of multinom(), with weights", {
  set.seed(1)
  rows <- graded_rows()
  formula <- cause ~ rx + I(age / 10 - 6) + ward
  fit <- fit_trusting(formula, rows, family = multinomial(), weights = w)
  reference <- tight_multinom(formula, rows, weights = w)
  expect_equal(coef(fit), multinom_vector(reference), tolerance = 1e-5)
  expect_equal(vcov(fit, variance = "model"), vcov(reference), tolerance = 1e-5)
  expect_equal(deviance(fit), deviance(reference))
  expect_equal(AIC(fit), AIC(reference))
  expect_equal(fitted(fit), fitted(reference), tolerance = 1e-5)
  expect_equal(unname(predict(fit, rows, "class")), predict(reference, rows))
  long <- rows[rep(seq_len(nrow(rows)), rows$w), ]
  likelihoods <- multinomial_likelihoods(model.matrix(formula, long),
                                         long$cause)
  expect_equal(vcov(fit), plain_sandwich(fit, likelihoods), tolerance = 1e-5)
})

test_that("two categories are logistic regression", {
  set.seed(2)
  rows <- graded_rows(between = 0.5)
  for (intercepts in c("common", "site")) {
    fits <- lapply(list(multinomial(), binomial()), function(family) {
      fit_trusting(died ~ rx + age, rows, family = family,
                   intercepts = intercepts)
    })
    expect_equal(unname(coef(fits[[1]])), unname(coef(fits[[2]])))
    expect_equal(unname(vcov(fits[[1]])), unname(vcov(fits[[2]])),
                 tolerance = 1e-6)
    expect_equal(predict(fits[[1]], rows)[, 2],
                 predict(fits[[2]], rows, "response"), tolerance = 1e-6)
  }
})

test_that("site intercepts hold where a site lacks any one category", {
  set.seed(3)
  rows <- graded_rows(between = 1)
  rows$age <- rows$age / 10 - 6
  whole <- fit_trusting(cause ~ rx + age, rows, family = multinomial(),
                        intercepts = "site", variance = "model")
  dummies <- fit_trusting(cause ~ rx + age + site, rows, family = multinomial(),
                          variance = "model")
  expect_equal(predict(whole, rows[1:9, ], se.fit = TRUE),
               predict(dummies, rows[1:9, ], se.fit = TRUE), tolerance = 1e-6)
  expect_equal(logLik(whole), logLik(dummies))

  rows <- rows[!paste(rows$site, rows$cause) %in% c("b heart", "c other"), ]
  fit <- update(whole, data = rows)
  reference <- tight_multinom(cause ~ rx + age + site, rows)
  expect_equal(coef(fit), multinom_vector(reference)[names(coef(fit))],
               tolerance = 1e-4)
  expect_equal(fitted(fit), fitted(reference), tolerance = 1e-4)
  expect_equal(site_intercepts(fit)["b", ], c(lung = Inf, other = Inf))
  expect_equal(site_intercepts(fit)[["c", "other"]], -Inf)
})

test_that("the reference category changes no prediction", {
  set.seed(4)
  rows <- graded_rows()
  fit <- fit_trusting(cause ~ rx + age, rows, family = multinomial())
  other <- update(fit, relevel(cause, "other") ~ .)
  expect_equal(fitted(other)[, levels(rows$cause)], fitted(fit),
               tolerance = 1e-7)
  expect_equal(anova(other)$Chisq, anova(fit)$Chisq, tolerance = 1e-6)
  expect_equal(anova(fit)$Df, c(2, 2))
})

test_that("an offset is refused, and separation is named", {
  set.seed(5)
  rows <- graded_rows()
  expect_error(rcsl(cause ~ offset(age), rows, ~site, multinomial()),
               class = "vrmom_error_unsupported")
  rows$leak <- rows$cause != "lung" & rows$age > 65
  expect_warning(rcsl(cause ~ rx + leak, rows, ~site, multinomial()),
                 class = "vrmom_warning_separation")
})
