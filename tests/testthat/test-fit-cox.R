skip_if_not_installed("survival")
Surv <- survival::Surv # nolint: object_name_linter.
strata <- survival::strata
lung <- subset(survival::lung, !is.na(inst))

expect_as_coxph <- function(formula, data) {
  w <- data$w <- data[["w"]] %||% 1
  data$row <- seq_len(nrow(data))
  for (ties in c("efron", "breslow")) {
    fit <- suppressWarnings(
      fit_pooled_baselines(formula, data, ~site, cox(ties), weights = w),
      classes = "vrmom_warning_few_sites"
    )
    reference <- survival::coxph(
      update(formula, . ~ . + strata(site)), data[data$w > 0, ], weights = w,
      cluster = row, ties = ties, eps = 1e-12, toler.chol = 1e-13
    )
    expect_true(fit$converged)
    expect_equal(coef(fit), coef(reference), tolerance = 1e-7)
    expect_equal(vcov(fit, variance = "model"), reference$naive.var,
                 tolerance = 1e-7, ignore_attr = TRUE)
    expect_equal(vcov(fit, variance = "rows"), vcov(reference),
                 tolerance = 1e-7)
    expect_equal(summary(fit)$events, reference$nevent)
  }
}

test_that("the pooled fit is coxph() with strata(site) on lung and cgd", {
  lung$site <- lung$inst
  expect_as_coxph(Surv(time, status) ~ sex + age + ph.ecog, lung)
  expect_as_coxph(Surv(time, status) ~ age + ph.ecog + strata(sex), lung)
  expect_as_coxph(Surv(tstart, tstop, status) ~ treat + age,
                  transform(survival::cgd, site = center))
})

# The three data sets, and the estimates, that survival's vignette "validate"
# (Therneau) works by hand.
test_that("the hand-worked cases hold", {
  tied <- data.frame(time = c(1, 1, 6, 6, 8, 9), status = c(1, 0, 1, 1, 0, 1),
                     x = c(1, 1, 1, 0, 0, 0), site = "a")
  late <- data.frame(start = c(1, 2, 5, 2, 1, 7, 3, 4, 8, 8),
                     time = c(2, 3, 6, 7, 8, 9, 9, 9, 14, 17),
                     status = rep(1:0, c(7, 3)),
                     x = c(1, 0, 0, 1, 0, 1, 1, 1, 0, 0), site = "a")
  weighted <- data.frame(time = c(1, 1, 2, 2, 2, 2, 3, 4, 5),
                         status = c(1, 0, 1, 1, 1, 0, 0, 1, 0),
                         x = c(2, 0, 1, 1, 0, 1, 0, 1, 0),
                         w = c(1, 2, 3, 4, 3, 2, 1, 2, 1), site = "a")
  expect_as_coxph(Surv(time, status) ~ x, tied)
  expect_as_coxph(Surv(start, time, status) ~ x, late)
  expect_as_coxph(Surv(time, status) ~ x, weighted)
  fit <- suppressWarnings(
    fit_pooled_baselines(Surv(time, status) ~ x, tied, ~site, cox("breslow"))
  )
  expect_equal(coef(fit)[["x"]], log((3 + sqrt(33)) / 2))
})

test_that("heavy ties, late entry, weights, offsets and strata are coxph()'s", {
  for (seed in 1:6) {
    set.seed(seed)
    d <- baseline_rows(6, 100)[sample(600), ]
    d$time <- pmin(ceiling(3 * d$time), 8)
    d$start <- pmax(d$time - sample(3, 600, TRUE), 0)
    d$w[1:20] <- 0
    d$status[d$site == "s02"] <- 0
    d$site[21] <- "alone"
    d$year <- 2000 + d$x
    expect_as_coxph(Surv(time, status) ~ year + rx * g, d)
    expect_as_coxph(Surv(start, time, status) ~ x + rx + offset(o), d)
    expect_as_coxph(Surv(start, time, status) ~ x + strata(g) + strata(rx), d)
    # The same times, but for rounding.
    d$time <- (d$time / 10 + d$w) - d$w
    expect_as_coxph(Surv(start / 10, time, status) ~ x + strata(g, rx), d)
  }
})

test_that("a message depends on the times only through their order", {
  set.seed(1)
  d <- baseline_rows(2)
  message_of <- function(time) {
    design <- list(x = list(d$x, d$w), y = d$status, stop = time)
    answer_request(design, cox()$loss, list(
      task = 0, theta = c(0.3, -0.2), center = c(0, 0), curvature = 1,
      spread = 1, profile = 1
    ))
  }
  expect_length(message_of(d$time)$spread, 4)
  expect_identical(message_of(d$time), message_of(as.double(rank(d$time))))
})

test_that("a Surv response means cox(), and nothing else", {
  model <- Surv(time, status) ~ sex + age
  fit <- rcsl(model, lung, ~inst)
  expect_equal(coef(fit), coef(rcsl(model, lung, ~inst, "cox")))
  lung$outcome <- Surv(lung$time, lung$status)
  expect_equal(coef(rcsl(outcome ~ sex + age, lung, ~inst)), coef(fit))
  expect_equal(coef(rcsl_fit(lung[c("sex", "age")], lung$outcome, lung$inst)),
               coef(fit))
  refused <- function(call) {
    expect_error(call, "cox\\(\\)", class = "vrmom_error_response")
  }
  refused(rcsl(model, lung, ~inst, binomial))
  refused(rcsl(I(outcome) ~ sex, lung, ~inst, binomial))
  refused(rcsl_fit(lung$age, lung$outcome, lung$inst, binomial))
  refused(rcsl(time ~ sex, lung, ~inst, cox))
})

test_that("what is not supported is refused by name", {
  refused <- function(formula, pattern, ...) {
    expect_error(rcsl(formula, lung, ~inst, ...), pattern,
                 class = "vrmom_error_unsupported")
  }
  refused(Surv(time, status) ~ tt(age), "tt\\(\\)")
  refused(Surv(time, status) ~ age + survival::frailty(inst), "frailty\\(\\)")
  refused(Surv(time, status) ~ age:cluster(inst), "cluster\\(\\)")
  refused(Surv(time, status) ~ age * strata(sex), "interaction")
  refused(Surv(time, status, type = "left") ~ age, "left censoring")
  refused(Surv(time, time + 1, type = "interval2") ~ age, "interval censoring")
  refused(Surv(time, factor(status)) ~ age, "several states")
  refused(Surv(time, status) ~ age, "paper", method = "paper")
  refused(Surv(time, status) ~ age, "penalty", penalty = penalty_lasso())
  expect_error(cox("exact"), class = "vrmom_error_argument")
  expect_error(rcsl(Surv(time, 0 * status) ~ age, lung, ~inst),
               class = "vrmom_error_singular")
  expect_error(rcsl(Surv(time / (age > 40), status) ~ age, lung, ~inst),
               class = "vrmom_error_not_finite")
})

test_that("a column that is constant within strata is aliased", {
  fit <- rcsl(Surv(time, status) ~ sex + age + I(inst / 3) + strata(sex), lung,
              ~inst)
  expect_equal(unname(is.na(coef(fit))), c(TRUE, FALSE, TRUE))
  expect_match(fit$notes, "constant within sites", all = FALSE)
})

test_that("a likelihood without a maximum is reported as separation", {
  set.seed(2)
  d <- baseline_rows()
  expect_warning(rcsl(Surv(time, status * rx) ~ x + rx, d, ~site),
                 class = "vrmom_warning_separation")
})

test_that("predictions and summaries are in coxph()'s terms", {
  model <- Surv(time, status) ~ age + factor(ph.ecog > 0) + strata(sex)
  fit <- fit_pooled_baselines(model, lung, ~inst, variance = "model")
  reference <- survival::coxph(update(model, . ~ . + strata(inst)), lung)
  for (type in c("lp", "risk")) {
    expect_equal(predict(fit, lung[1:5, ], type),
                 predict(reference, lung[1:5, ], type, reference = "zero"),
                 tolerance = 1e-6)
  }
  expect_equal(summary(fit)$hazard_ratios, summary(reference)$conf.int[, -2],
               tolerance = 1e-6, ignore_attr = TRUE)
  expect_output(print(summary(fit)), "Hazard ratio.*163 events")
  expect_equal(tidy(fit, exponentiate = TRUE)$estimate,
               unname(exp(coef(reference))), tolerance = 1e-6)
  expect_equal(augment(fit)$.fitted, unname(predict(fit, type = "lp")))
  expect_equal(coef(update(fit, . ~ . - age)),
               coef(update(reference, . ~ . - age)), tolerance = 1e-6)
  expect_error(residuals(fit), class = "vrmom_error_unsupported")
})

test_that("emmeans gives hazard ratios", {
  skip_if_not_installed("emmeans")
  cgd <- survival::cgd
  fit <- rcsl(Surv(tstart, tstop, status) ~ treat + age + strata(sex), cgd,
              ~center)
  ratio <- summary(pairs(emmeans::emmeans(fit, "treat"), reverse = TRUE),
                   type = "response")
  expect_equal(ratio$ratio, exp(coef(fit)[[1]]))
  expect_equal(ratio$SE, ratio$ratio * sqrt(vcov(fit)[1, 1]))
})

test_that("a reversed event indicator is named, and its site excluded", {
  set.seed(3)
  d <- baseline_rows(10, 800)
  d$status <- abs(d$status - (d$site == "s05"))
  expect_warning(fit <- rcsl(Surv(time, status) ~ x + rx, d, ~site),
                 class = "vrmom_warning_excluded")
  found <- site_findings(fit)[1, ]
  expect_equal(c(found$site, found$kind, found$action),
               c("s05", "reversed", "excluded"))
  expect_equal(found$value, mean(d$status[d$site == "s05"]))
  expect_plots(fit)
})

test_that("swapped arms are named", {
  set.seed(8)
  d <- baseline_rows(10, 1500)
  d$rx <- abs(d$rx - (d$site == "s05"))
  expect_warning(fit <- rcsl(Surv(time, status) ~ x + rx, d, ~site),
                 class = "vrmom_warning_excluded")
  found <- site_findings(fit)
  expect_equal(unlist(found[1, c("site", "variable", "kind")]),
               c(site = "s05", variable = "rx", kind = "reversed"))
})

test_that("gross liars do not move the hazard ratios", {
  set.seed(4)
  d <- baseline_rows(20, 400)
  liars <- c("s02", "s11", "s17")
  oracle <- survival::coxph(Surv(time, status) ~ x + rx + strata(site),
                            d[!d$site %in% liars, ])
  for (attack in gross_attacks(liars)) {
    fit <- suppressWarnings(
      rcsl(Surv(time, status) ~ x + rx, d, ~site, attack = attack)
    )
    expect_lt(max(abs(coef(fit) - coef(oracle)) / sqrt(diag(vcov(oracle)))), 2)
    expect_true(all(is.finite(confint(fit, tolerate = 3))))
  }
})

test_that("the scale of the weights does not blunt the screen", {
  set.seed(7)
  d <- baseline_rows(15, 300)
  d$time <- d$time * exp(-2 * d$rx * (d$site == "s03"))
  for (scale in c(1e-4, 1e4)) {
    expect_warning(
      fit <- rcsl(Surv(time, status) ~ x + rx, d, ~site, weights = scale * w),
      class = "vrmom_warning_excluded"
    )
    expect_equal(fit$sites$status[3], "excluded")
  }
})

test_that("every back end gives the Cox fit in memory", {
  set.seed(5)
  d <- baseline_rows(5)
  parts <- split(d[-1], d$site)
  model <- Surv(time / 3, time, status) ~ x + rx + strata(g)
  fit <- rcsl(model, d, ~site)
  expect_same_fit(rcsl(model, parts), fit)
  files <- sites_files(site_files(parts))
  expect_same_fit(rcsl(model, files), fit)
  # One site has a stratum with two events, and would send coarse sums.
  served <- function(dir) served_sites(dir, parts, min_category = 1)
  expect_near_fit(rcsl(model, served(new_exchange())), fit)
  expect_same_fit(
    rcsl(model, served(new_exchange()), control = tight()),
    rcsl(model, d, ~site, control = tight())
  )
  expect_error(rcsl(Surv(time, status + 1) ~ x, files), "status == 2",
               class = "vrmom_error_basis")
  expect_error(
    rcsl(Surv(time, status) ~ x + strata(w, o),
         served_sites(new_exchange(), parts)),
    class = "vrmom_error_formula_refused"
  )
})

test_that("a site refuses strata that set a few rows apart", {
  set.seed(6)
  d <- baseline_rows(5)
  d$g[d$site == "s03"][1:2] <- "rare"
  sites <- served_sites(new_exchange(), split(d[-1], d$site))
  expect_warning(
    suppressWarnings(rcsl(Surv(time, status) ~ x + strata(g), sites),
                     classes = "vrmom_warning_coarse"),
    "`strata` sets apart", class = "vrmom_warning_sites_lost"
  )
})
