trial <- study_trial()
trial$rx <- as.numeric(trial$arm == "drug")
model <- y ~ arm * age + stage
pooled <- function(formula, data = trial, ...) {
  rcsl(formula, data, ~site, ..., aggregator = agg_mean(), variance = "model",
       control = rcsl_control(screen = FALSE, tol = 1e-10))
}
figures <- c("estimate", "std.error", "conf.low", "conf.high")

expect_as_marginaleffects <- function(found, reference, variable, ...) {
  local_marginaleffects()
  expected <- as.data.frame(marginaleffects::avg_comparisons(
    reference, variables = variable, newdata = reference$data, ...
  ))
  columns <- intersect(figures, names(expected))
  expect_equal(found[order(found$estimate), columns],
               expected[order(expected$estimate), columns], tolerance = 1e-5,
               ignore_attr = TRUE)
}

test_that("differences and ratios are those of avg_comparisons()", {
  fit <- pooled(model, family = binomial)
  reference <- glm(model, binomial, trial, epsilon = 1e-12)
  for (variable in c("arm", "stage", "age")) {
    expect_as_marginaleffects(average_effect(fit, variable), reference,
                              variable)
  }
  expect_as_marginaleffects(average_effect(fit, "arm", "ratio"), reference,
                            "arm", comparison = "lnratioavg", transform = exp)
  expect_output(print(average_effect(fit, "arm")), "drug - control")
})

test_that("site intercepts count as glm()'s dummies do", {
  fit <- pooled(y ~ rx + age, family = binomial, intercepts = "site")
  reference <- glm(y ~ rx + age + site, binomial, trial, epsilon = 1e-12)
  expect_as_marginaleffects(average_effect(fit, "rx"), reference, "rx")
})

test_that("a variable is changed in every term that reads it", {
  formula <- status ~ relevel(factor(rx), "1") + I(rx * log(dose)) +
    poly(age, 2) + offset(log(time))
  fit <- pooled(formula, family = poisson)
  reference <- glm(formula, poisson, trial)
  used <- trial[!is.na(trial$dose), ]
  mean_at <- function(...) {
    rows <- rbind(transform(used, ...), used)
    mean(predict(reference, rows, "response")[seq_len(nrow(used))])
  }
  expect_equal(average_effect(fit, "rx")$estimate,
               mean_at(rx = 0) - mean_at(rx = 1), tolerance = 1e-6)
  expect_equal(average_effect(fit, "age", "ratio", values = c(50, 70))$estimate,
               mean_at(age = 70) / mean_at(age = 50), tolerance = 1e-6)
})

test_that("every source gives the effect in memory", {
  expected <- average_effect(pooled(model, family = binomial), "arm")
  effect <- function(sites) {
    fit <- rcsl(model, sites, family = binomial, aggregator = agg_mean(),
                variance = "model",
                control = rcsl_control(screen = FALSE, tol = 1e-10))
    average_effect(fit, "arm")
  }
  for (source in readable_sources(trial)) {
    expect_same_figures(effect(source), expected, 1e-6)
  }
  found <- through_folder(trial, effect)
  expect_same_figures(found, expected, 1e-6)
  expect_equal(attr(found, "trips"), 1)
})

test_that("the mean is over the sites that are used", {
  fit <- pooled(model, family = binomial)
  rest <- trial[trial$site != "s3", ]
  expect_equal(average_effect(fit, "arm", exclude = "s3")$compared,
               mean(predict(fit, transform(rest, arm = "drug"), "response")))
})

test_that("a remote site whose rows have changed is named", {
  sources <- readable_sources(trial)
  fit <- rcsl(model, sources$files, family = binomial)
  saveRDS(sources$list$s2[-1, ], sources$files$paths[2])
  expect_warning(average_effect(fit, "arm"), "s2",
                 class = "vrmom_warning_sites_lost")
})

test_that("what has no average effect is refused", {
  fit <- pooled(y ~ arm + I(age - mean(age)), family = binomial)
  expect_error(average_effect(fit, "y"), class = "vrmom_error_argument")
  expect_error(average_effect(fit, "arm", values = c("drug", "other")),
               class = "vrmom_error_argument")
  expect_error(average_effect(fit, "age"), class = "vrmom_error_formula")
  expect_error(average_effect(pooled(I(-age) ~ arm), "arm", "ratio"),
               class = "vrmom_error_unsupported")
})

test_that("a mixed model predicts with each site's own effects", {
  trial <- study_trial(2000, 12)
  site <- as.integer(factor(trial$site))
  trial$score <- trial$age / 10 + sin(site) + cos(site) *
    (trial$arm == "drug") + rnorm(2000)
  fits <- list(
    rcsl(y ~ arm + age + (1 | site), trial, family = binomial),
    rcsl(score ~ arm + age + (1 + arm | site), trial)
  )
  for (fit in fits) {
    used <- trial[trial$site %in% checked_sites(fit, NULL), ]
    mean_at <- function(level) {
      mean(predict(fit, transform(used, arm = level), type = "response"))
    }
    found <- average_effect(fit, "arm")
    expect_equal(c(found$reference, found$compared),
                 c(mean_at("control"), mean_at("drug")), tolerance = 1e-5)
  }
  files <- readable_sources(trial)$files
  remote <- rcsl(y ~ arm + age + (1 | site), files, family = binomial)
  expect_same_figures(average_effect(remote, "arm"),
                      average_effect(fits[[1]], "arm"), 1e-4)
})

test_that("an ordered response has an effect at each threshold", {
  trial$grade <- cut(trial$time, c(0, 20, 50, 100), ordered_result = TRUE)
  fit <- pooled(grade ~ arm + age + offset(y / 4), trial)
  below <- function(level, theta = coef(fit)) {
    eta <- theta[3] * (level == "drug") + theta[4] * trial$age + trial$y / 4
    unname(sapply(theta[1:2], function(cut) mean(plogis(cut - eta))))
  }
  effect <- function(theta) below("drug", theta) - below("control", theta)
  gradient <- sapply(1:4, function(k) {
    step <- replace(numeric(4), k, 1e-6)
    (effect(coef(fit) + step) - effect(coef(fit) - step)) / 2e-6
  })
  found <- average_effect(fit, "arm")
  expect_equal(found$estimate, effect(coef(fit)))
  expect_equal(found$std.error, combination_errors(gradient, vcov(fit)),
               tolerance = 1e-6)
})

test_that("an ordinal fit with site intercepts is refused with advice", {
  skip_if_not_installed("MASS")
  fit <- screened(rcsl(Sat ~ Infl, MASS::housing, ~Type, weights = Freq,
                       intercepts = "site"))
  expect_error(average_effect(fit, "Infl"),
               "an ordered response and `intercepts.*one cut",
               class = "vrmom_error_unsupported")
})
