test_that("the oracle is the pooled fit to the honest sites", {
  for (model in c("mean", "linear", "logistic")) {
    study <- compare_methods(
      "oracle", attack_gaussian(), 0.25, model, sites = 9, rows = 50, p = 2,
      reps = 1, seed = 3
    )
    base::set.seed(3)
    base::set.seed(sample.int(.Machine$integer.max, 1))
    sim <- simulate_sites(model, sites = 9, rows = 50, p = 2)
    honest <- sim$data[sim$sites <= 7, ]
    pooled <- switch(model,
      mean = colMeans(honest),
      linear = coef(lm(y ~ . - 1, honest)),
      logistic = coef(glm(y ~ . - 1, binomial, honest))
    )
    expect_equal(
      study$error, sqrt(sum((pooled - sim$truth)^2)), tolerance = 1e-3
    )
  }
})

test_that("each way to give a method reaches its estimator", {
  set.seed(1)
  sim <- simulate_sites("linear", sites = 9, rows = 50, p = 2)
  sim$x <- as.matrix(sim$data[-1])
  fit_with <- function(given) {
    fit <- fit_method(as_study_method(given, sim$model), sim, NULL)
    c(fit$method, fit$aggregator$name)
  }
  three <- rcsl_control(rounds = 3)
  expect_equal(fit_with("guarded"), c("guarded", "vrmom"))
  expect_equal(fit_with(agg_mean()), c("paper", "mean"))
  expect_equal(fit_with(list(aggregator = agg_mean())), c("guarded", "mean"))
  expect_equal(fit_with(list(method = "gd", control = three)), c("gd", "vrmom"))
  sim$model <- "mean"
  expect_equal(fit_with("guarded"), c("guarded", "vrmom"))
  expect_equal(fit_with(agg_median()), c("paper", "median"))
  expect_equal(
    coef(fit_method(as_study_method(agg_vrmom(3), "mean"), sim, NULL)),
    coef(vrmom(sim$x, sim$sites, K = 3))
  )
})

test_that("a method without intervals has an error but no coverage", {
  study <- compare_methods(
    agg_trimmed(), NULL, sites = 11, rows = 50, p = 2, reps = 2
  )
  expect_equal(study$method, "paper, trimmed mean (trim = 0.1)")
  expect_true(study$error > 0 && is.na(study$coverage) && is.na(study$width))
})

test_that("a method that cannot run is refused, not counted as failed", {
  expect_refused <- function(methods, pattern, model = "linear") {
    expect_error(
      compare_methods(methods, model = model, sites = 21, rows = 20, p = 2),
      pattern, class = "vrmom_error_argument"
    )
  }
  expect_refused(list(), "`methods`")
  expect_refused("krum", "`methods`")
  expect_refused(list(agg_median), "`methods`")
  expect_refused(list(list(aggregater = agg_median())), "`methods`")
  expect_refused(c("paper", "paper"), "already taken")
  expect_refused(list(list(control = 5)), "`control`")
  expect_refused(list(list(method = "oracle", aggregator = agg_mean())), "orac")
  expect_refused(agg_krum(10), "liars")
  expect_refused(agg_trimmed(), "mean model", "mean")
  expect_refused("gd", "`methods`", "mean")
})
