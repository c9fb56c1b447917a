skip_if_not_installed("survival")
Surv <- survival::Surv # nolint: object_name_linter.
strata <- survival::strata
trial <- study_trial()
model <- Surv(time, status) ~ arm + age + strata(stage)
exactly <- function(formula, data, ...) {
  rcsl(formula, data, ..., aggregator = agg_mean(), variance = "model",
       control = rcsl_control(screen = FALSE, tol = 1e-10))
}

test_that("absolute risks and their errors are survfit()'s", {
  fit <- exactly(model, trial, ~site)
  reference <- survival::coxph(update(model, ~ . + strata(site)), trial)
  new <- trial[1:6, ]
  curves <- summary(survival::survfit(reference, new), times = 30)
  found <- predict(fit, new, "absolute", times = 30, se.fit = TRUE)
  expect_equal(unname(found$fit), 1 - curves$surv, tolerance = 1e-6)
  expect_equal(unname(found$se.fit), curves$std.err, tolerance = 1e-6)
  ends <- predict(fit, new, "survival", times = 30, interval = "confidence")
  expect_true(all(ends[, "lwr"] < curves$surv & curves$surv < ends[, "upr"]))
})

test_that("without `times`, each row is predicted for its own", {
  cgd <- survival::cgd
  model <- Surv(tstart, tstop, status) ~ treat + age
  fit <- exactly(model, cgd, ~center, cox("breslow"))
  reference <- survival::coxph(update(model, ~ . + strata(center)), cgd,
                               ties = "breslow")
  expect_equal(unname(predict(fit, type = "expected")),
               unname(predict(reference, type = "expected")), tolerance = 1e-6)
})

test_that("remote sites give the risks in memory, or withhold them", {
  model <- Surv(time, status) ~ arm + age
  new <- trial[1:6, ]
  expected <- predict(exactly(model, trial, ~site), new, "absolute", times = 30)
  risk <- function(source, times = 30) {
    predict(exactly(model, source), new, "absolute", times = times,
            sites = new$site, data = source)
  }
  expect_equal(risk(readable_sources(trial)$files), expected, tolerance = 1e-6)
  expect_equal(through_folder(trial, risk), expected, tolerance = 1e-6)
  trial$time[which(trial$status == 1 & trial$site == new$site[1])[1]] <- 0.25
  expect_warning(early <- through_folder(trial,
                                         function(sites) risk(sites, 0.5)),
                 class = "vrmom_warning_no_hazard")
  expect_true(is.na(early[1]))
})

test_that("a risk needs a time and a known site", {
  fit <- exactly(model, trial, ~site)
  new <- trial[1:2, c("arm", "age", "stage", "site")]
  expect_error(predict(fit, new, "absolute"), class = "vrmom_error_newdata")
  expect_error(predict(fit, new, "absolute", times = 1, sites = "s9"),
               class = "vrmom_error_new_site")
})

test_that("marginaleffects never uses a risk relative to a row of zeros", {
  local_marginaleffects()
  fit <- exactly(Surv(time, status) ~ arm + age, trial, ~site)
  compare <- function(...) {
    marginaleffects::avg_comparisons(fit, variables = "arm", newdata = trial,
                                     ...)
  }
  linear <- compare()
  expect_equal(c(linear$estimate, linear$std.error),
               unname(coef(summary(fit))[1, 1:2]), tolerance = 1e-5)
  survival_at <- function(level) {
    mean(predict(fit, transform(trial, arm = level), "survival"))
  }
  expect_equal(compare(type = "survival")$estimate,
               survival_at("drug") - survival_at("control"))
  expect_error(compare(type = "risk"), "column's zero")
})

test_that("sites with value labels are known by those labels", {
  names <- unique(as.character(trial$site))
  coded <- new_labelled(match(trial$site, names),
                        stats::setNames(seq_along(names), names))
  fit <- exactly(Surv(time, status) ~ arm + age, trial, coded)
  risk <- function(sites) {
    predict(fit, trial, "absolute", times = 30, sites = sites)
  }
  expect_equal(risk(coded), risk(trial$site))
})
