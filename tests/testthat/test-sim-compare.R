small_study <- function(..., reps = 3) {
  compare_methods(..., sites = 21, rows = 200, p = 2, reps = reps)
}

test_that("a study has a row for each method, attack and fraction", {
  study <- small_study(
    list("guarded", middle = agg_median()),
    list(attack_gaussian(), far = attack_shift(liars = 2)), c(0, 0.1, 0.2)
  )
  expect_s3_class(study, "data.frame")
  expect_equal(study$method, rep(c("guarded", "middle"), 5))
  expect_equal(study$attack, rep(c("none", "Gaussian", "far"), c(2, 4, 4)))
  expect_equal(study$fraction, rep(c(0, 0.1, 0.2, 0.1, 0.2), each = 2))
  expect_equal(study$reps, rep(3, 10))
  expect_equal(small_study("paper", NULL)$attack, "none")
})

test_that("the figures are those of the same fits made by hand", {
  study <- small_study(
    "paper", attack_sign_flip(), 0.2, "logistic", level = 0.5, seed = 7
  )
  base::set.seed(7)
  runs <- vapply(sample.int(.Machine$integer.max, 3), function(seed) {
    base::set.seed(seed)
    sim <- simulate_sites("logistic", sites = 21, rows = 200, p = 2)
    fit <- suppressWarnings(rcsl(
      y ~ . - 1, sim, family = binomial, method = "paper",
      attack = attack_sign_flip(0.2)
    ))
    interval <- confint(fit, level = 0.5)
    c(
      error = sqrt(sum((coef(fit) - sim$truth)^2)),
      coverage = mean(interval[, 1] < sim$truth & sim$truth < interval[, 2]),
      width = mean(interval[, 2] - interval[, 1]), rounds = fit$rounds,
      converged = fit$converged
    )
  }, numeric(5))
  expect_equal(unlist(study[rownames(runs)]), rowMeans(runs))
  expect_equal(study$error_sd, sd(runs["error", ]))
})

test_that("a row does not depend on what else is in the study", {
  alone <- small_study("paper", attack_gaussian(), 0.2)
  among <- small_study(c("guarded", "paper"), attack_gaussian(), c(0.1, 0.2))
  expect_equal(among[4, ], alone, ignore_attr = "row.names")
})

test_that("fits that fail are counted and explained, not averaged", {
  expect_warning(
    study <- small_study("paper", attack_silent(), c(0.1, 0.8)),
    "3 of 6 fits failed.*\"paper\" under attack \"silent\"",
    class = "vrmom_warning_failed_fits"
  )
  expect_equal(study$failed, c(0, 3))
  expect_equal(study$reps, c(3, 0))
  expect_equal(is.na(study$error), c(FALSE, TRUE))
})

test_that("a fraction too small for one liar is pointed out", {
  expect_warning(
    small_study("paper", fractions = c(0, 0.04, 0.1)), "0.04 of the 20 sites",
    class = "vrmom_warning_no_liars"
  )
})

test_that("bad arguments are named", {
  bad <- list(
    attacks = "gaussian", attacks = list(attack_ipm(), attack_ipm()),
    attacks = list(none = attack_ipm()), fractions = 15, fractions = NA_real_,
    model = "probit", level = 95, reps = 0, seed = "a", cores = 0, progress = NA
  )
  for (i in seq_along(bad)) {
    expect_error(
      do.call(small_study, bad[i]), paste0("`", names(bad)[i], "`"),
      class = "vrmom_error_argument"
    )
  }
  expect_error(small_study(runs = 5), "`rows`", class = "vrmom_error_argument")
})
