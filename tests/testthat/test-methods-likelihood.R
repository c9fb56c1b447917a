test_that("likelihoods and deviances are those of glm()", {
  set.seed(1)
  rows <- graded_rows(between = 0.3)
  rows$cost <- rgamma(nrow(rows), 3, 3 / exp(0.2 * rows$rx))
  rows$fails <- rpois(nrow(rows), 2) + 1
  cases <- list(
    list(score ~ rx + age, gaussian()),
    list(died ~ rx + age, binomial("probit")),
    list(count ~ rx + offset(log(years)), poisson()),
    list(cost ~ rx, Gamma("log")), list(cost ~ rx, inverse.gaussian("log")),
    list(cost ~ rx, gaussian("log")), list(count ~ rx, quasipoisson())
  )
  if (requireNamespace("MASS", quietly = TRUE)) {
    cases <- c(cases, list(list(count ~ rx, MASS::negative.binomial(2))))
  }
  for (case in cases) {
    fit <- fit_trusting(case[[1]], rows, family = case[[2]], weights = w)
    reference <- glm(case[[1]], case[[2]], rows, weights = w, epsilon = 1e-12)
    # R's versions count the parameters of a missing likelihood differently.
    expect_equal(logLik(fit), logLik(reference),
                 ignore_attr = if (is.na(logLik(reference))) "df" else FALSE)
    expect_equal(fit$deviance, deviance(reference))
  }
  fit <- fit_trusting(cbind(count, fails) ~ rx, rows, family = binomial,
                      intercepts = "site")
  reference <- glm(cbind(count, fails) ~ rx + site, binomial, rows)
  expect_equal(c(BIC(fit), fit$aic, deviance(fit)),
               c(BIC(reference), reference$aic, deviance(reference)))
})

test_that("a Cox fit has the partial likelihood of coxph()", {
  skip_if_not_installed("survival")
  set.seed(2)
  rows <- graded_rows()
  strata <- survival::strata
  fit <- fit_trusting(survival::Surv(time, died) ~ rx + age, rows)
  reference <- survival::coxph(
    survival::Surv(time, died) ~ rx + age + strata(site), rows
  )
  expect_equal(logLik(fit), logLik(reference))
})

test_that("likelihood-ratio tests are those of glm(), on the fit's own rows", {
  set.seed(3)
  rows <- graded_rows()
  rows$age[1:30] <- NA
  complete <- na.omit(rows)
  for (case in list(list(died ~ ., binomial()), list(score ~ ., gaussian()))) {
    formula <- update(died ~ rx * ward + age, case[[1]])
    large <- fit_trusting(formula, rows, family = case[[2]])
    reference <- glm(formula, case[[2]], complete)
    expect_equal(anova(large, test = "LRT", type = "I")[-1, "Pr(>Chi)"],
                 anova(reference, test = "LRT")[-1, "Pr(>Chi)"],
                 tolerance = 1e-5)
    expect_equal(drop1(large, test = "LRT")[c("Df", "Deviance", "AIC")],
                 drop1(reference)[c("Df", "Deviance", "AIC")],
                 ignore_attr = "heading")
    small <- update(large, . ~ age)
    expect_equal(anova(small, large, test = "LRT")[["Pr(>Chi)"]],
                 anova(update(reference, . ~ age), reference,
                       test = "LRT")[["Pr(>Chi)"]], tolerance = 1e-5)
  }
  expect_error(AIC(update(large, . ~ rx), large),
               class = "vrmom_error_different_rows")
})

test_that("anova() takes `variance`", {
  set.seed(4)
  rows <- graded_rows(between = 0.5)
  fit <- rcsl(died ~ rx + age, rows, ~site, binomial)
  for (variance in c("rows", "model")) {
    z <- coef(fit) / sqrt(diag(vcov(fit, variance = variance)))
    expect_equal(anova(fit, test = "Chisq", variance = variance)$Chisq,
                 unname(z[-1]^2))
    expect_equal(drop1(fit, test = "Chisq", variance = variance)$Chisq,
                 unname(z[-1]^2))
    expect_equal(anova(update(fit, . ~ rx), fit, test = "Chisq",
                       variance = variance)$Chisq[2], z[["age"]]^2)
  }
})

test_that("fits on different sites are refused, with the call to write", {
  set.seed(5)
  rows <- graded_rows(sites = 8)
  rows$age[rows$site == "c"] <- 1000 * rows$age[rows$site == "c"]
  small <- rcsl(died ~ rx, rows, ~site, binomial)
  large <- screened(update(small, . ~ . + age))
  expect_equal(logLik(large), tolerance = 1e-6, logLik(
    glm(died ~ rx + age, binomial, rows[rows$site != "c", ])
  ))
  for (compare in list(AIC, BIC, function(...) anova(..., test = "LRT"))) {
    expect_error(compare(small, large), "exclude = \"c\", keep = TRUE",
                 class = "vrmom_error_different_sites")
  }
})

test_that("a fit without a likelihood says why", {
  set.seed(6)
  rows <- graded_rows()
  fit <- rcsl(score ~ rx, rows, ~site)
  paper <- update(fit, method = "paper", control = rcsl_control(rounds = 3))
  for (other in list(paper, update(fit, family = huber),
                     update(fit, penalty = penalty_lasso()))) {
    expect_error(AIC(other), class = "vrmom_error_unsupported")
  }
  expect_error(drop1(update(fit, cluster = ~patient), test = "LRT"), "Wald",
               class = "vrmom_error_unsupported")
  stored <- readRDS(test_path("fits-v2", "guarded.rds"))$fit
  expect_error(logLik(stored), class = "vrmom_error_refit")
})
