trial <- study_trial()
model <- y ~ arm + age + stage
figures <- c("observed", "expected", "slope", "auc")

# The AUC is Mann and Whitney's statistic.
refit_loop <- function(formula, family, data = trial) {
  t(sapply(split(data, data$site), function(own) {
    refit <- glm(formula, family, data[data$site != own$site[1], ],
                 epsilon = 1e-12)
    eta <- predict(refit, own)
    frame <- model.frame(formula, own)
    y <- model.response(frame)
    offset <- model.offset(frame) %||% numeric(nrow(own))
    cases <- sum(y == 1)
    c(observed = sum(y), expected = sum(family$linkinv(eta)),
      slope = coef(glm(y ~ I(eta - offset), family, offset = offset,
                       epsilon = 1e-12))[[2]],
      auc = (sum(rank(eta)[y == 1]) / cases - (cases + 1) / 2) / sum(y == 0))
  }))
}

expect_as_refits <- function(found, expected, columns = figures,
                             tolerance = 1e-6) {
  expect_equal(as.matrix(found[columns]), expected[, columns],
               tolerance = tolerance, ignore_attr = TRUE)
}

test_that("the figures are those of a loop of refits", {
  found <- site_validation(rcsl(model, trial, ~site, binomial))
  expect_as_refits(found, refit_loop(model, binomial()))
  expect_null(attr(found, "notes"))
  expect_output(print(found), "AUC")
  bins <- attr(found, "calibration")
  expect_equal(c(rowsum(bins$weight * bins$expected, bins$site)),
               found$expected)
})

test_that("counts with an exposure, and linear models, are too", {
  counts <- status ~ arm + age + offset(log(time))
  expect_as_refits(site_validation(rcsl(counts, trial, ~site, poisson)),
                   refit_loop(counts, poisson()), figures[1:3])
  found <- site_validation(rcsl(time ~ arm + age, trial, ~site))
  expect_as_refits(found, refit_loop(time ~ arm + age, gaussian()),
                   figures[1:3])
  expect_true(all(is.na(found$auc)))
})

test_that("a Cox model has coxph()'s slope and concordance", {
  skip_if_not_installed("survival")
  strata <- survival::strata
  model <- survival::Surv(time, status) ~ arm + age
  found <- site_validation(rcsl(model, trial, ~site))
  own <- trial[trial$site == "s2", ]
  refit <- survival::coxph(update(model, ~ . + strata(site)),
                           trial[trial$site != "s2", ])
  own$eta <- c(cbind(own$arm == "drug", own$age) %*% coef(refit))
  alone <- survival::coxph(update(model, ~eta), own)
  expect_equal(c(found$slope[2], found$auc[2]),
               unname(c(coef(alone), alone$concordance["concordance"])),
               tolerance = 1e-6)
  expect_true(all(is.na(found$expected)))
})

test_that("site intercepts leave the slope and the AUC", {
  found <- site_validation(rcsl(model, trial, ~site, binomial,
                                intercepts = "site"))
  refit <- glm(update(model, ~ . + site), binomial, trial[trial$site != "s2", ])
  own <- trial[trial$site == "s2", ]
  eta <- predict(refit, transform(own, site = "s1"))
  expect_equal(found$slope[2], coef(glm(own$y ~ eta, binomial))[[2]],
               tolerance = 1e-5)
})

test_that("remote sites give the figures in memory", {
  expected <- refit_loop(model, binomial())
  validate <- function(sites) {
    site_validation(rcsl(model, sites, family = binomial))
  }
  for (source in readable_sources(trial)) {
    expect_as_refits(validate(source), expected)
  }
  found <- through_folder(trial, validate)
  expect_as_refits(found, expected, tolerance = 1e-3)
  expect_equal(attr(found, "trips"), 2)
  bins <- attr(found, "calibration")
  expect_gte(min(bins$weight * pmin(bins$observed, 1 - bins$observed)), 2.999)
})

test_that("a level that only one site has is noted, and a flat site has NA", {
  trial$stage <- replace(as.character(trial$stage),
                         which(trial$site == "s1")[1:40], "own")
  trial$y[trial$site == "s2"] <- 0
  fit <- suppressWarnings(rcsl(model, trial, ~site, binomial,
                               aggregator = agg_mean(),
                               control = rcsl_control(screen = FALSE)))
  found <- site_validation(fit, exclude = "s5")
  expect_identical(found$site, paste0("s", 1:4))
  expect_match(attr(found, "notes"), "only the site itself", all = FALSE)
  expect_true(is.na(found$slope[2]) && is.na(found$auc[2]))
})

test_that("a negative binomial model is refitted with its theta", {
  skip_if_not_installed("MASS")
  trial$visits <- rnbinom(nrow(trial), 2, mu = exp(trial$age / 50))
  found <- site_validation(rcsl(visits ~ age, trial, ~site,
                                negative_binomial()))
  refit <- MASS::glm.nb(visits ~ age, trial[trial$site != "s1", ])
  expect_equal(found$expected[1], tolerance = 1e-5,
               sum(predict(refit, trial[trial$site == "s1", ], "response")))
})

test_that("sites with the same mean loss get their own refits", {
  # Two sites share a rate; and at a rate of a half, all have the same loss.
  rows <- c(100, 200, 100, 100)
  for (events in list(c(20, 40, 30, 25), c(45, 100, 55, 50))) {
    data <- data.frame(site = rep(1:4, rows))
    data$y <- as.numeric(sequence(rows) <= events[data$site])
    found <- site_validation(rcsl(y ~ 1, data, ~site, binomial, keep = TRUE))
    expect_equal(found$expected, tolerance = 1e-6,
                 rows * (sum(events) - events) / (sum(rows) - rows))
  }
})

test_that("with no term, a site is expected to have the others' rate", {
  found <- site_validation(rcsl(y ~ 1, trial, ~site, binomial))
  expect_equal(found$expected, found$rows * (sum(trial$y) - found$observed) /
                 (nrow(trial) - found$rows), tolerance = 1e-6)
  expect_true(all(is.na(found$slope) & found$auc == 0.5))
})
