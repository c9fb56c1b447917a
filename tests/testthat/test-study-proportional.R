skip_if_not_installed("survival")
Surv <- survival::Surv # nolint: object_name_linter.
strata <- survival::strata
trial <- study_trial()
exactly <- function(formula, data, ...) {
  rcsl(formula, data, ..., aggregator = agg_mean(), variance = "model",
       control = rcsl_control(screen = FALSE, tol = 1e-10))
}
model <- Surv(time, status) ~ arm + age + stage

expect_as_zph <- function(found, reference, transform) {
  expected <- survival::cox.zph(reference, transform)$table
  expect_identical(found$term, rownames(expected))
  expect_equal(as.matrix(found[-1]), expected, tolerance = 1e-6,
               ignore_attr = TRUE)
}

test_that("the test of hazards is cox.zph()'s, for each transform", {
  for (ties in c("efron", "breslow")) {
    fit <- exactly(model, trial, ~site, cox(ties))
    reference <- survival::coxph(update(model, ~ . + strata(site)), trial,
                                 ties = ties, x = TRUE)
    for (transform in c("km", "rank", "identity", "log")) {
      expect_as_zph(check_proportional(fit, transform), reference, transform)
    }
  }
  expect_output(print(check_proportional(fit)), "GLOBAL")
})

test_that("late entry, strata and weights are as in cox.zph()", {
  cgd <- survival::cgd
  cgd$w <- 1 + cgd$id %% 3
  model <- Surv(tstart, tstop, status) ~ treat + age + strata(inherit)
  fit <- rcsl(model, cgd, ~center, weights = w, aggregator = agg_mean(),
              control = rcsl_control(screen = FALSE, tol = 1e-10))
  reference <- survival::coxph(update(model, ~ . + strata(center)), cgd,
                               weights = w, x = TRUE)
  expect_as_zph(check_proportional(fit), reference, "km")
})

test_that("remote sites give the test in memory", {
  fit <- exactly(model, trial, ~site)
  files <- readable_sources(trial)$files
  expect_same_figures(check_proportional(exactly(model, files), data = files),
                      check_proportional(fit), 1e-6)
  found <- through_folder(trial, function(sites) {
    fit <- rcsl(model, sites)
    expect_error(check_proportional(fit, "km"),
                 class = "vrmom_error_unsupported")
    check_proportional(fit)
  })
  expect_same_figures(found, check_proportional(fit, "identity"), 0.02)
})

test_that("a site with two events keeps their times", {
  trial$status[trial$site == "s1"] <- 0
  trial$status[which(trial$site == "s1")[1:2]] <- 1
  fit <- exactly(model, trial, ~site)
  rows <- find_rows(fit, NULL, environment(), rebuild_summary_rows)
  rows$design <- design_part(rows$design, which(trial$site == "s1"))
  expect_error(
    find_operation("zph")$discloses(list(), rows, list(),
                                    list(min_category = 3)),
    class = "vrmom_error_disclosure"
  )
})

test_that("other models are refused", {
  expect_error(check_proportional(rcsl(age ~ arm, trial, ~site)),
               class = "vrmom_error_unsupported")
})

# The score test from its definition, with derivatives by differences. `own`
# has the columns that shift all thresholds, such as the sites' dummies.
plain_odds_test <- function(fit, x, y, tested, own) {
  cuts <- nlevels(y) - 1
  chances <- function(theta) {
    common <- c(cbind(x, own) %*% theta[cuts + seq_len(ncol(x) + ncol(own))])
    extra <- matrix(utils::tail(theta, length(tested) * (cuts - 1)),
                    length(tested))
    below <- fit$family$linkinv(
      outer(-common, theta[1:cuts], `+`) + x[, tested] %*% cbind(0, extra)
    )
    cbind(below, 1) - cbind(0, below)
  }
  theta <- c(fit$theta, numeric(length(tested) * (cuts - 1)))
  slopes <- sapply(seq_along(theta), function(k) {
    step <- replace(0 * theta, k, 1e-6)
    c(chances(theta + step) - chances(theta - step)) / 2e-6
  })
  seen <- c(outer(as.integer(y), 1:(cuts + 1), `==`))
  score <- colSums(slopes * seen / c(chances(theta)))
  sum(score * solve(crossprod(slopes, slopes / c(chances(theta))), score))
}

test_that("the test of odds is the score test of separate slopes", {
  skip_if_not_installed("ordinal")
  trial$grade <- cut(trial$time, c(0, 15, 30, 60, 100), ordered_result = TRUE)
  x <- model.matrix(~ arm + age + stage, trial)[, -1]
  for (case in list(c("logit", "common"), c("probit", "site"),
                    c("cloglog", "common"))) {
    own <- model.matrix(~site, trial)[, if (case[2] == "site") -1 else 0]
    reference <- ordinal::clm(trial$grade ~ cbind(x, own), link = case[1])
    reference <- list(theta = coef(reference), family = make.link(case[1]))
    fit <- exactly(grade ~ arm + age + stage, trial, ~site,
                   proportional_odds(case[1]), intercepts = case[2])
    found <- check_proportional(fit)
    expect_equal(found$df, c(2, 2, 4, 8))
    expect_equal(found$statistic[3:4], c(
      plain_odds_test(reference, x, trial$grade, 3:4, own),
      plain_odds_test(reference, x, trial$grade, 1:4, own)
    ), tolerance = 1e-5)
  }
  remote <- through_folder(trial, function(sites) {
    fit <- rcsl(grade ~ arm + age, sites, family = proportional_odds())
    check_proportional(fit)
  })
  expect_same_figures(
    remote, check_proportional(exactly(grade ~ arm + age, trial, ~site)), 0.01
  )
})
