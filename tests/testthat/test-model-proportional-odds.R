skip_if_not_installed("ordinal")

names_of <- function(fit) names(coef(fit))

expect_as_clm <- function(fit, reference, names = names_of(reference)) {
  expect_equal(coef(fit)[names], coef(reference)[names], tolerance = 1e-6)
  expect_equal(model_errors(fit)[names], sqrt(diag(vcov(reference)))[names],
               tolerance = 1e-6)
  expect_equal(c(logLik(fit)), c(logLik(reference)), tolerance = 1e-9)
  expect_equal(AIC(fit), AIC(reference), tolerance = 1e-9)
}

test_that("each link gives the fit of clm(), with weights and an offset", {
  set.seed(1)
  rows <- graded_rows()
  formula <- grade ~ rx * ward + age + offset(log(years))
  for (link in c("logit", "probit", "cloglog")) {
    fit <- fit_trusting(formula, rows, family = proportional_odds(link),
                        weights = w)
    reference <- ordinal::clm(formula, data = rows, link = link, weights = w)
    expect_named(coef(fit), names(coef(reference)))
    expect_as_clm(fit, reference, names(coef(fit)))
    expect_equal(BIC(fit), BIC(reference))
  }
})

test_that("an ordered response means this family, and numbers are ordered", {
  set.seed(2)
  rows <- graded_rows()
  fit <- fit_trusting(grade ~ rx, rows)
  expect_s3_class(fit, "vrmom_ordinal")
  rows$code <- c(2, 9, 10, 30)[rows$grade]
  coded <- fit_trusting(code ~ rx - 1, rows, family = proportional_odds)
  expect_equal(coef(coded),
               setNames(coef(fit), c("2|9", "9|10", "10|30", "rx")))
  for (x in list(cbind(rx = rows$rx), cbind(one = 1, rx = rows$rx))) {
    given <- rcsl_fit(x, rows$grade, rows$site, aggregator = agg_mean(),
                      control = list(screen = FALSE))
    expect_equal(coef(given), coef(fit), tolerance = 1e-6)
  }
})

test_that("the sandwich is the rows' scores', and weights are patients", {
  set.seed(3)
  rows <- graded_rows()
  long <- rows[rep(seq_len(nrow(rows)), rows$w), ]
  x <- model.matrix(~ rx + age + ward, long)[, -1]
  for (link in c("logit", "probit")) {
    fit <- fit_trusting(grade ~ rx + age + ward, rows, weights = w,
                        family = proportional_odds(link))
    cdf <- if (link == "logit") plogis else pnorm
    expect_equal(vcov(fit),
                 plain_sandwich(fit, ordinal_likelihoods(x, long$grade, cdf)),
                 tolerance = 1e-5)
  }
})

test_that("site intercepts give the slopes of a dummy for each site", {
  set.seed(4)
  rows <- graded_rows(between = 1)
  rows <- rows[!(rows$site == "b" & rows$grade == "fair"), ]
  reference <- ordinal::clm(grade ~ rx + age + site, data = rows)
  fit <- fit_trusting(grade ~ rx + age, rows, intercepts = "site")
  expect_as_clm(fit, reference, c("rx", "age"))
  expect_equal(coef(fit)[1:2], reference$alpha[2:3] - reference$alpha[1],
               tolerance = 1e-6)
  new <- data.frame(rows[1:12, c("rx", "age", "site")], row.names = NULL)
  expect_equal(predict(fit, new), predict(reference, new)$fit,
               tolerance = 1e-6)
  expect_equal(
    predict(with_variance(fit, "model"), new, se.fit = TRUE)$se.fit,
    predict(reference, new, se.fit = TRUE)$se.fit, tolerance = 1e-5
  )

  rows$grade[rows$site == "c"] <- "well"
  fit <- fit_trusting(grade ~ rx + age, rows, intercepts = "site")
  expect_equal(site_intercepts(fit)[["c"]], Inf)
  expect_match(fit$notes, "one category", all = FALSE)
  expect_equal(coef(fit), coef(update(fit, data = rows[rows$site != "c", ])),
               tolerance = 1e-6)
})

test_that("tiny sites and a rare category do not stop the fit", {
  set.seed(5)
  for (rare in 1:4) {
    rows <- graded_rows(patients = 300)
    rows <- rows[as.integer(rows$grade) != rare | runif(nrow(rows)) < 0.02, ]
    rows$site <- rep_len(1:150, nrow(rows))
    fit <- fit_trusting(grade ~ rx + age, rows)
    expect_as_clm(fit, ordinal::clm(grade ~ rx + age, data = rows),
                  names(coef(fit)))
  }
})

test_that("what cannot be fitted gets a classed condition", {
  set.seed(6)
  rows <- graded_rows()
  fit <- function(formula, ..., data = rows) {
    rcsl(formula, data, ~site, proportional_odds(), ...)
  }
  expect_error(fit(as.character(grade) ~ rx), "no order",
               class = "vrmom_error_response")
  expect_error(fit(age ~ rx), class = "vrmom_error_response")
  expect_error(fit(patient ~ rx), class = "vrmom_error_limit")
  expect_error(fit(I(0 * rx) ~ age), "one category",
               class = "vrmom_error_response")
  expect_error(fit(grade ~ rx, method = "paper"),
               class = "vrmom_error_unsupported")
  expect_warning(fit(grade ~ rx, data = rows[rows$grade != "fair", ]), "fair",
                 class = "vrmom_warning_empty_category")
  for (level in c("poor", "fair", "well")) {
    rows$some <- as.numeric(rows$grade != level)
    expect_warning(weighted <- fit_trusting(grade ~ rx, rows, weights = some),
                   level, class = "vrmom_warning_empty_category")
    expect_as_clm(weighted,
                  ordinal::clm(grade ~ rx, data = rows[rows$some > 0, ]))
  }
  rows$leak <- rows$grade == "well" & rows$age > 60
  expect_warning(fit(grade ~ rx + leak), class = "vrmom_warning_separation")
  expect_warning(rcsl(grade ~ rx, rows, ~site, binomial), "proportional_odds",
                 class = "vrmom_warning_dichotomised")
  expect_error(rcsl(grade ~ rx, rows, ~site, poisson), "proportional_odds",
               class = "vrmom_error_response")
})
