test_that("with no liar the fit is near glm() and nobody is left out", {
  set.seed(1)
  for (family in c("gaussian", "binomial", "poisson")) {
    rows <- site_rows(family = family)
    fit <- fit_rows(rows)
    expect_true(fit$converged)
    expect_lte(fit$rounds, 6)
    expect_lt(errors_from_glm(fit, rows), 0.75)
    expect_length(sites_with(fit, "used"), 41)
  }
})

test_that("sites that are alike are seldom said to differ", {
  set.seed(16)
  for (family in c("gaussian", "binomial", "poisson")) {
    fits <- replicate(40, fit_rows(site_rows(21, 100, 2, family))$heterogeneous)
    expect_lte(sum(fits), 3)
  }
})

test_that("gross liars are all named, up to 40% of the sites", {
  set.seed(3)
  attacks <- list(attack_gaussian, attack_omniscient, attack_sign_flip,
                  function(share) attack_shift(share, size = 1e6))
  for (family in c("gaussian", "binomial")) {
    rows <- site_rows(family = family)
    for (attack in attacks) {
      for (liars in c(2, 16)) {
        fit <- fit_rows(rows, attack = attack(liars / 40))
        expect_identical(sites_with(fit, "excluded"), (42L - liars):41)
        expect_lt(errors_from_glm(fit, rows, seq_len(41 - liars)), 1)
        expect_true(fit$converged)
      }
    }
  }
})

test_that("liars who each stay under the cutoff are found as a group", {
  set.seed(4)
  rows <- site_rows(101, 100, 19)
  lying <- rows$site > 86
  rows$y[lying] <- rows$y[lying] + 0.14 * rowSums(rows$x[lying, ])
  report <- site_report(fit_rows(rows, alike = TRUE))
  expect_gte(sum(report$status[87:101] == "excluded"), 13)
  expect_gte(sum(grepl("pull the same way", report$reason)), 8)
  expect_lte(sum(report$status[1:86] == "excluded"), 3)
})

test_that("a liar whose messages do not fit together is caught", {
  set.seed(5)
  rows <- site_rows()
  # A far start makes the first move long enough to show any false curvature.
  control <- rcsl_control(rounds = 4, start = rows$truth + 1)
  nudge <- function(when) {
    attack_custom(liars = 7:9, function(honest, own, round) {
      own + 0.05 * when(round)
    })
  }
  for (attack in list(nudge(function(round) round >= 3),
                      nudge(function(round) round %% 2),
                      attack_bit_flip(liars = 7:9, coordinates = 2),
                      attack_curvature(liars = 7:9, size = 1.1))) {
    fit <- fit_rows(rows, attack = attack, control = control)
    expect_identical(grep("contradict", site_report(fit)$reason), 7:9)
  }
})

test_that("a curvature that all but stops the steps is seen to be false", {
  set.seed(5)
  for (family in c("gaussian", "binomial")) {
    rows <- site_rows(15, 300, 3, family)
    for (size in 10^(6:11)) {
      fit <- fit_rows(rows, attack = attack_curvature(liars = 7:9, size = size))
      expect_identical(fit$sites$status[7:9], rep("excluded", 3))
    }
  }
})

test_that("no site is trusted unless it is named", {
  set.seed(20)
  rows <- site_rows(11, 300, 2, "binomial")
  first <- rows$site == 1
  faults <- list(
    replace(rows, "y", list(ifelse(first, 1 - rows$y, rows$y))),
    replace(rows, "x", list(rows$x + outer(first, c(0, 1e9, 0))))
  )
  for (faulty in faults) {
    fit <- suppressWarnings(fit_rows(faulty))
    expect_identical(fit$master, "1")
    expect_false(1 %in% sites_with(fit, "used"))
    expect_lt(errors_from_glm(fit, rows, 2:11), 1)
  }
  named <- suppressWarnings(fit_rows(faults[[1]], master = 1))
  expect_true(1 %in% sites_with(named, "used"))
  expect_warning(fit_rows(rows, attack = attack_silent(liars = 1)),
                 class = "vrmom_warning_sites_lost")
})

test_that("a minority of large liars does not take the fit over", {
  set.seed(21)
  site <- rep(1:21, rep(c(100, 2000), c(13, 8)))
  x <- cbind(1, stats::rnorm(length(site)))
  y <- 10 + (site > 13) * x[, 2] + stats::rnorm(length(site))
  fit <- screened(rcsl_fit(x, y, site, alike = TRUE))
  expect_true(all(14:21 %in% sites_with(fit, "excluded")))
})

test_that("liars in two groups do not pass for sites that differ", {
  set.seed(22)
  site <- rep(1:10, each = 100)
  noise <- stats::ave(stats::rnorm(1000), site, FUN = scale)
  # The honest means scatter as far as their sampling error says.
  honest <- stats::qnorm(stats::ppoints(6))
  for (liars in list(c(9, 9, -9, -9), c(9, 9, 9, -9), c(9, 9, 18, 18))) {
    y <- 10 + c(honest, liars)[site] / 10 + noise
    fit <- suppressWarnings(rcsl(y ~ 1, data.frame(y, site), ~site,
                                 alike = TRUE))
    expect_identical(sites_with(fit, "excluded"), 7:10)
  }
})

test_that("a column in the wrong unit at one site is found", {
  set.seed(6)
  for (family in c("gaussian", "binomial", "poisson")) {
    for (factor in c(10, 1000, 1e-3)) {
      rows <- site_rows(21, 1000, family = family)
      rows$x[rows$site == 5, 2] <- factor * (rows$x[rows$site == 5, 2] + 1)
      fit <- suppressWarnings(fit_rows(rows))
      expect_lt(errors_from_glm(fit, rows, setdiff(1:21, 5)), 1.2)
      if (factor > 1) expect_identical(setdiff(1:21, sites_with(fit, "used")),
                                       5L)
    }
  }
})

test_that("shifting, rescaling or reordering columns leaves the fit alone", {
  set.seed(7)
  for (family in c("gaussian", "binomial")) {
    rows <- site_rows(family = family)
    fit <- fit_rows(rows)
    moved <- rows
    moved$x[, 2] <- 1e-6 * rows$x[, 2]
    moved$x[, 3] <- 1e4 * rows$x[, 3] + 1e7
    moved$x <- moved$x[, c(1, 5:2)]
    expect_equal(drop(moved$x %*% coef(fit_rows(moved))),
                 drop(rows$x %*% coef(fit)), tolerance = 1e-5)
  }
})

test_that("sites that truly differ give wider intervals, not exclusions", {
  skip_if_not_installed("sandwich")
  set.seed(8)
  rows <- site_rows(60)
  rows$y <- rows$y + stats::rnorm(60, sd = 0.4)[rows$site]
  fit <- fit_rows(rows)
  clustered <- sandwich::vcovCL(stats::lm(rows$y ~ rows$x - 1), rows$site)
  expect_identical(fit$covariance, "between")
  expect_length(sites_with(fit, "used"), 60)
  expect_equal(vcov(fit)[1, 1] / clustered[1, 1], 1, tolerance = 0.1)
  expect_equal(summary(fit)$degrees[[1]], 59, tolerance = 0.05)
})

test_that("intervals cover about 95% of the time on uneven sites", {
  set.seed(9)
  covered <- replicate(150, {
    site <- rep(1:25, round(exp(stats::runif(25, log(20), log(400)))))
    x <- cbind(1, stats::rnorm(length(site)))
    y <- rowSums(x * matrix(stats::rnorm(50, sd = 0.2), 25)[site, ]) +
      stats::rnorm(length(site))
    interval <- confint(screened(rcsl_fit(x, y, site)))
    interval[, 1] < 0 & interval[, 2] > 0
  })
  # Three standard errors of a rate from 300 intervals.
  expect_lt(abs(mean(covered) - 0.955), 0.042)
})

test_that("a level found at two sites is fitted, and said to be unprotected", {
  set.seed(10)
  rows <- site_rows()
  rare <- as.numeric(rows$site %in% 8:9 & rows$x[, 2] > 0)
  rows$x <- cbind(rows$x, rare)
  rows$y <- rows$y + 2 * rare
  fit <- fit_rows(rows)
  expect_identical(fit$unprotected, "rare")
  expect_length(sites_with(fit, "used"), 41)
  expect_lt(errors_from_glm(fit, rows), 1)
})

test_that("without the screen, liars are bounded and pointed out", {
  set.seed(11)
  rows <- site_rows()
  attack <- attack_shift(liars = 2:4, size = 1e8)
  for (method in c("guarded", "paper")) {
    fit <- fit_rows(rows, method = method, attack = attack,
                    control = rcsl_control(screen = FALSE))
    expect_length(sites_with(fit, "used"), 41)
    expect_identical(which(fit$sites$suspicious), 2:4)
    expect_lt(max(abs(coef(fit) - rows$truth)), 0.06)
  }
})

test_that("every aggregator converges in the guarded method", {
  set.seed(12)
  rows <- site_rows(family = "binomial")
  aggregators <- list(
    agg_vrmom(5), agg_median(), agg_mean(), agg_trimmed(0.2), agg_krum(5, 20),
    agg_mean_around_median(5), agg_geometric_median(), agg_centered_clip(0.2),
    agg_filter(5), agg_quantile_average(5), agg_composite_quantile(5),
    agg_custom(colMeans)
  )
  for (aggregator in aggregators) {
    fit <- fit_rows(rows, aggregator = aggregator,
                    attack = attack_gaussian(0.1))
    expect_true(fit$converged, label = aggregator$label)
    expect_lt(max(abs(coef(fit) - rows$truth)), 0.15)
  }
  oracle <- stats::glm.fit(rows$x, rows$y, family = binomial())
  custom <- fit_rows(rows, aggregator = agg_custom(colMeans),
                     control = rcsl_control(screen = FALSE, tol = 1e-8))
  expect_equal(coef(custom), oracle$coefficients, tolerance = 1e-6)
  expect_error(vcov(custom), class = "vrmom_error_no_covariance")
})

test_that("a start that is wild at other sites is given up", {
  set.seed(13)
  rows <- site_rows(21, 300, 2, "poisson")
  sorted <- order(rows$x[, 2])
  rows[c("x", "y")] <- list(rows$x[sorted, ], rows$y[sorted])
  expected <- stats::glm.fit(rows$x, rows$y, family = poisson())$coefficients
  for (start in list(NULL, c(0, 40, 0), c(-12, 0, 0))) {
    fit <- fit_rows(rows, master = 11, aggregator = agg_mean(),
                    control = pooled_control(start = start))
    expect_equal(coef(fit), expected, tolerance = 1e-7)
  }
  expect_lt(errors_from_glm(fit_rows(rows, master = 11), rows), 1)
})

test_that("separation is named, whole or in one level", {
  set.seed(14)
  rows <- site_rows(11, 100, 2, "binomial")
  level <- as.numeric(rows$x[, 3] > 1)
  whole <- replace(rows, "y", list(as.numeric(rows$x[, 2] > 0)))
  part <- replace(rows, c("x", "y"),
                  list(cbind(rows$x, level), rows$y * (1 - level)))
  for (separated in list(whole, part)) {
    expect_warning(fit <- fit_rows(separated),
                   class = "vrmom_warning_separation")
    expect_false(fit$converged)
  }
})

test_that("an exact fit converges with no NaN", {
  set.seed(15)
  rows <- site_rows(11, 50)
  for (truth in list(rows$truth, 0 * rows$truth)) {
    rows$y <- drop(rows$x %*% truth)
    fit <- fit_rows(rows)
    expect_true(fit$converged)
    expect_equal(unname(coef(fit)), truth)
    expect_true(all(is.finite(confint(fit, tolerate = 2))))
    expect_length(sites_with(fit, "used"), 11)
  }
})

test_that("the few sites that hold a rare level's only events are believed", {
  set.seed(17)
  rows <- site_rows(40, 200, 1, "binomial")
  rare <- rep(c(1, 1, 1, rep(0, 197)), 40)
  rows$x <- cbind(rows$x, rare)
  rows$y[rare == 1] <- replace(numeric(120), c(10, 31, 32, 70, 100), 1)
  fit <- fit_rows(rows)
  expect_length(sites_with(fit, "used"), 40)
  expect_lt(errors_from_glm(fit, rows), 0.75)
})

test_that("tiny sites with a discrete response are not taken for liars", {
  set.seed(18)
  for (size in c(1, 20)) {
    rows <- site_rows(2000 / size, size, 1, "binomial")
    for (y in list(rows$y, stats::rbinom(2000, 1, 0.015))) {
      rows$y <- y
      fit <- fit_rows(rows)
      expect_true(fit$converged)
      expect_lt(errors_from_glm(fit, rows), 1)
    }
  }
})

test_that("collinear columns cost the fitted values nothing", {
  set.seed(19)
  data <- data.frame(a = stats::rnorm(4000), b = stats::rnorm(4000),
                     site = 1:20)
  data$y <- data$a * data$b + stats::rnorm(4000)
  shifted <- transform(data, a = a + 100, b = b + 1000)
  for (formula in c(y ~ a * b, y ~ a + I(a^2) + I(a^3) + b)) {
    here <- predict(rcsl(formula, data, ~site), data, se.fit = TRUE)
    there <- predict(rcsl(formula, shifted, ~site), shifted)
    expect_lt(max(abs(here$fit - there) / here$se.fit), 0.5)
  }
  x <- stats::model.matrix(Employed ~ ., longley)
  residuals <- stats::lm.fit(x, longley$Employed)$residuals
  hc0 <- sqrt(rowSums(qr.coef(qr(x), diag(residuals))^2))
  fit <- suppressWarnings(rcsl(Employed ~ ., longley, rep(1:2, 8),
                               aggregator = agg_mean(),
                               control = pooled_control()))
  expect_equal(sqrt(diag(vcov(fit))), hc0, tolerance = 1e-4)
})
