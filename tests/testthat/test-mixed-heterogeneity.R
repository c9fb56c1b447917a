expect_as_metafor <- function(fit, term, level = 0.95) {
  own <- site_estimates(fit)
  used <- fit$sites$site[fit$sites$status == "used"]
  own <- own[own$term == term & own$site %in% used & !is.na(own$std.error), ]
  peer <- metafor::rma(own$estimate, sei = own$std.error, test = "knha",
                       level = 100 * level, control = list(threshold = 1e-12))
  tau <- confint(peer, control = list(tol = 1e-12, tau2.max = 1e4))$random
  new <- predict(peer)
  expect_equal(
    unlist(site_heterogeneity(fit, term, level)[-1], use.names = FALSE),
    unname(c(peer$beta, peer$ci.lb, peer$ci.ub, tau["tau", ], peer$I2, peer$QE,
             peer$QEp, new$pi.lb, new$pi.ub, peer$k)),
    tolerance = 1e-6
  )
}

test_that("the BCG trials give the published random-effects mean", {
  skip_if_not_installed("metafor")
  skip_if_not_installed("metadat")
  arms <- with(metadat::dat.bcg, data.frame(
    trial, rx = rep(1:0, each = 13), ill = c(tpos, cpos), well = c(tneg, cneg)
  ))
  fit <- rcsl(cbind(ill, well) ~ rx, arms, ~trial, binomial,
              intercepts = "site")
  expect_as_metafor(fit, "rx")
  expect_as_metafor(fit, "rx", level = 0.8)
  expect_lt(abs(site_heterogeneity(fit)$estimate + 0.745), 0.05)
})

test_that("linear and Cox fits and means agree with metafor", {
  skip_if_not_installed("metafor")
  skip_if_not_installed("survival")
  expect_as_metafor(rcsl(weight ~ Time, ChickWeight, ~Diet), "Time")
  lung <- survival::lung[!is.na(survival::lung$inst), ]
  expect_as_metafor(
    suppressWarnings(rcsl(survival::Surv(time, status) ~ age, lung, ~inst)),
    "age"
  )
  expect_as_metafor(vrmom(cbind(speed = morley$Speed), morley$Expt), "speed")
})

test_that("an excluded site has no part in it", {
  local_seed(1)
  rows <- data.frame(site = rep(1:10, each = 100), x = rnorm(1000))
  rows$y <- ifelse(rows$site == 4, -40, 1) * rows$x + rnorm(1000)
  found <- site_heterogeneity(suppressWarnings(rcsl(y ~ x, rows, ~site)), "x")
  expect_equal(found$sites, 9)
  expect_lt(found$tau, 0.3)
})

test_that("the highest of several maxima of the likelihood is found", {
  local_seed(2)
  restricted <- function(between, y, v) {
    w <- 1 / (v + between)
    sum(log(w)) - log(sum(w)) - sum(w * (y - weighted.mean(y, w))^2)
  }
  for (run in 1:50) {
    v <- exp(rnorm(5, sd = 3))
    y <- rt(5, 2) * sqrt(v)
    grid <- vapply(c(0, 10^seq(-6, 6, 0.05)), restricted, 0, y, v)
    found <- meta_analysis(y, v, 0.95)[["tau"]]^2
    expect_gte(restricted(found, y, v), max(grid) - 1e-9)
  }
})

test_that("a term that one site informs has no figures", {
  rows <- transform(ChickWeight, late = (Diet == 1) * (Time > 10))
  found <- site_heterogeneity(rcsl(weight ~ Time + late, rows, ~Diet))
  expect_equal(is.na(found$estimate), c(FALSE, FALSE, TRUE))
  expect_equal(found$sites, c(4, 4, 1))
  expect_output(print(found), "pred.high")
})

test_that("bad arguments are refused", {
  fit <- rcsl(weight ~ Time, ChickWeight, ~Diet)
  expect_error(site_heterogeneity(fit, "age"), class = "vrmom_error_argument")
  expect_error(site_heterogeneity(fit, level = 95),
               class = "vrmom_error_argument")
  expect_error(site_heterogeneity(1), class = "vrmom_error_argument")
})
