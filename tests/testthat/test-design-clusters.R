clustered_rows <- function() {
  rows <- graded_rows(patients = 40, visits = 4, frailty = 1, between = 0.3)
  rows[sample(nrow(rows)), ]
}

test_that("a GLM's clustered errors are those of vcovCL()", {
  skip_if_not_installed("sandwich")
  set.seed(1)
  rows <- clustered_rows()
  responses <- list(gaussian = score ~ ., binomial = died ~ .,
                    poisson = count ~ .)
  for (family in names(responses)) {
    formula <- update(score ~ rx + age + ward, responses[[family]])
    fit <- fit_trusting(formula, rows, family = family, weights = w,
                        cluster = ~patient)
    reference <- glm(formula, family, rows, weights = w, epsilon = 1e-13)
    expect_equal(vcov(fit), sandwich::vcovCL(reference, rows$patient),
                 tolerance = 1e-6)
    own <- update(fit, intercepts = "site")
    dummies <- update(reference, . ~ . + site)
    names <- names(coef(own))
    expect_equal(vcov(own),
                 sandwich::vcovCL(dummies, rows$patient)[names, names],
                 tolerance = 1e-6)
  }
  expect_equal(fit$clusters, 240)
})

test_that("the other models sum each patient's scores", {
  skip_if_not_installed("sandwich")
  skip_if_not_installed("MASS")
  set.seed(2)
  rows <- clustered_rows()
  x <- model.matrix(~ rx + ward, rows)
  fit <- fit_trusting(grade ~ rx + ward, rows, cluster = ~patient)
  expect_equal(vcov(fit), tolerance = 1e-5, plain_sandwich(
    fit, ordinal_likelihoods(x[, -1], rows$grade), cluster = rows$patient
  ))
  fit <- update(fit, cause ~ ., family = multinomial())
  expect_equal(vcov(fit), tolerance = 1e-5, plain_sandwich(
    fit, multinomial_likelihoods(x, rows$cause), cluster = rows$patient
  ))
  fit <- update(fit, count ~ ., family = negative_binomial())
  reference <- MASS::glm.nb(count ~ rx + ward, rows, epsilon = 1e-12)
  expect_equal(vcov(fit), sandwich::vcovCL(reference, rows$patient),
               tolerance = 1e-6)
})

test_that("cluster() in a Cox formula is coxph()'s, and outlasts update()", {
  skip_if_not_installed("survival")
  set.seed(3)
  rows <- clustered_rows()
  strata <- survival::strata
  fit <- fit_trusting(survival::Surv(time, died) ~ rx + cluster(patient), rows)
  fit <- update(fit, . ~ . + age)
  reference <- survival::coxph(
    survival::Surv(time, died) ~ rx + age + strata(site), rows,
    cluster = patient
  )
  expect_equal(coef(fit), coef(reference), tolerance = 1e-6)
  expect_equal(vcov(fit), vcov(reference), tolerance = 1e-6)
})

test_that("labels are nested in sites, of any type, and no part of `.`", {
  set.seed(4)
  rows <- clustered_rows()
  fit <- fit_trusting(score ~ rx, rows, cluster = ~patient)
  rows$local <- paste0("p", (rows$patient - 1) %/% 6)
  other <- fit_trusting(score ~ ., rows[c("score", "rx", "site", "local")],
                        cluster = ~local)
  expect_equal(vcov(other), vcov(fit))
  from_matrix <- rcsl_fit(model.matrix(~rx, rows), rows$score, rows$site,
                          aggregator = agg_mean(), cluster = factor(rows$local),
                          control = list(screen = FALSE))
  expect_equal(vcov(from_matrix), vcov(fit))
  dealt <- fit_trusting(score ~ rx, rows, 7, cluster = ~patient)
  expect_equal(vcov(dealt), vcov(fit))
})

test_that("a missing or ambiguous cluster is an error", {
  set.seed(5)
  rows <- clustered_rows()
  fit <- function(formula, id) rcsl(formula, rows, ~site, cluster = id)
  rows$patient[7] <- NA
  rows$text <- replace(as.character(rows$patient), 7, " ")
  for (cluster in list(~patient, ~text)) {
    expect_error(fit(score ~ rx, cluster), "row 7",
                 class = "vrmom_error_cluster")
  }
  for (cluster in list("patient", ~ site + ward, score ~ ward, ~ ward[1])) {
    expect_error(fit(score ~ rx, cluster), class = "vrmom_error_cluster")
  }
  expect_error(fit(score ~ rx + cluster(ward), ~patient),
               class = "vrmom_error_cluster")
  rows$score[7] <- NA
  expect_equal(fit(score ~ rx, ~patient)$clusters, 240)
})
