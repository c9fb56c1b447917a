test_that("Gaussian models equal lmer(), by REML and maximum likelihood", {
  skip_if_not_installed("lme4")
  sleep <- lme4::sleepstudy
  for (reml in c(TRUE, FALSE)) {
    expect_as_lme4(Reaction ~ Days + (Days | Subject), sleep, reml = reml)
    expect_as_lme4(Reaction ~ Days + (0 + Days | Subject) | Subject, sleep,
                   reml = reml, peer_formula = Reaction ~ Days + Subject +
                     (0 + Days | Subject))
  }
  expect_as_lme4(Reaction ~ Days + (Days || Subject), sleep)
  expect_as_lme4(Yield ~ 1 + (1 | Batch), lme4::Dyestuff)
})

test_that("any coding of the fixed and random terms is lme4's", {
  rows <- mixed_rows()
  rows$y <- rows$y + (rows$g == "b") * rows$level
  expect_as_lme4(y ~ x + level + offset(z) + (1 | site), rows)
  expect_as_lme4(y ~ level + (1 | site), rows)
  expect_as_lme4(y ~ 0 + x + (1 | site), rows)
  expect_as_lme4(y ~ x + (0 + x | site), rows)
  expect_as_lme4(y ~ z + (x | site), rows)
  expect_as_lme4(event ~ 1 + (x | site), rows, binomial(), restart = TRUE)
  rows$b <- rows$g == "b"
  expect_as_lme4(y ~ x + b + (0 + b | site), rows)
  expect_as_lme4(y ~ 0 + b + x + (b | site), rows)
  expect_as_lme4(y ~ poly(x, 2) * g + (1 | site), rows)
})

test_that("binomial and Poisson models equal glmer()", {
  skip_if_not_installed("lme4")
  herds <- cbind(incidence, size - incidence) ~ period + (1 | herd)
  expect_as_lme4(herds, lme4::cbpp, binomial())
  expect_as_lme4(herds, lme4::cbpp, binomial(), nodes = 9)
  expect_as_lme4(herds, lme4::cbpp, binomial("probit"))
  expect_as_lme4(herds, lme4::cbpp, binomial("cloglog"), nodes = 5)
  rows <- mixed_rows(spread = c(1, 0.8))
  expect_as_lme4(event ~ x + (x | site), rows, binomial())
  expect_as_lme4(count ~ x + offset(z) + (1 | site), rows, poisson())
})

test_that("sites of one row and sites with no events are used", {
  rows <- mixed_rows(60, 6, c(2.5, 0))
  rows <- rows[rows$site > "s15" | !duplicated(rows$site), ]
  expect_gt(sum(tapply(rows$event, rows$site, max) == 0), 5)
  for (nodes in c(1, 9)) {
    both <- expect_as_lme4(event ~ x + (1 | site), rows, binomial(),
                           nodes = nodes)
    expect_equal(nobs(both$fit), nrow(rows))
  }
})

test_that("quadrature gives the integral, with all its constants", {
  rows <- mixed_rows(8, 5, c(2, 0))
  fit <- all_sites_fit(count ~ x + (1 | site), rows, poisson(), nodes = 40)
  by_site <- vapply(split(rows, rows$site), function(own) {
    eta <- coef(fit)[1] + coef(fit)[2] * own$x
    density <- Vectorize(function(u) {
      dnorm(u) * prod(dpois(own$count, exp(eta + spreads_of(fit) * u)))
    })
    log(integrate(density, -8, 8, rel.tol = 1e-10, abs.tol = 0)$value)
  }, 0)
  expect_equal(c(logLik(fit)), sum(by_site), tolerance = 1e-7)
})

test_that("a random slope goes with fixed intercepts in a logistic model", {
  rows <- mixed_rows(8, 60, c(0.5, 1))
  both <- expect_as_lme4(
    event ~ x + (0 + x | site), rows, binomial(), intercepts = "site",
    peer_formula = event ~ 0 + site + x + (0 + x | site)
  )
  expect_equal(site_intercepts(both$fit), fixef(both$peer)[1:8],
               tolerance = 1e-4, ignore_attr = TRUE)
  none <- rbind(rows, transform(rows[1:20, ], site = "none", event = 0))
  fit <- all_sites_fit(event ~ x + (0 + x | site) | site, none, binomial())
  expect_equal(coef(fit), coef(both$fit), tolerance = 1e-6)
  expect_equal(site_intercepts(fit)[["none"]], -Inf)
})

test_that("a variance of zero is a note, and the fit is that of lm()", {
  rows <- mixed_rows()
  rows$y <- rows$x + residuals(lm(y ~ site * x, rows))
  expect_no_condition(fit <- all_sites_fit(y ~ x + (1 | site), rows))
  expect_equal(summary(fit)$coefficients[, 1:2],
               summary(lm(y ~ x, rows))$coefficients[, 1:2])
  expect_match(fit$notes, "estimated at zero", all = FALSE)
  expect_equal(ranef(fit)$estimate, numeric(12))
  rows$y <- rows$y + rows$level * (1 + rows$x)
  both <- expect_as_lme4(y ~ x + (x | site), rows)
  expect_match(both$fit$notes, "singular", all = FALSE)
})

test_that("weights and aliased columns are read as lme4 reads them", {
  skip_if_not_installed("lme4")
  rows <- transform(mixed_rows(), twice = 2 * x, w = 0.5 + z)
  fit <- rcsl(y ~ x + twice + (1 | site), rows, weights = w)
  peer <- lme4::lmer(y ~ x + (1 | site), rows, weights = w)
  expect_equal(coef(fit), c(fixef(peer), twice = NA), tolerance = 1e-6)
  expect_equal(c(logLik(fit)), c(logLik(peer)))
  fit <- all_sites_fit(y ~ x + level + (0 + x | site) | site, rows)
  expect_equal(is.na(coef(fit)), c(x = FALSE, level = TRUE))
})

test_that("the origin, units and order of the rows change nothing", {
  rows <- mixed_rows(spread = c(1, 0.8))
  moved <- transform(rows, x = 2000 + x / 100, z = 1e6 * z, y = 1e7 + y)
  moved <- moved[order(moved$z), ]
  for (family in list(gaussian(), binomial())) {
    formula <- if (family$family == "gaussian") y ~ . else event ~ .
    formula[[3]] <- quote(x + z + (x | site))
    fit <- all_sites_fit(formula, rows, family)
    other <- all_sites_fit(formula, moved, family)
    expect_equal(coef(other)[-1] * c(0.01, 1e6), coef(fit)[-1],
                 tolerance = 1e-5)
    expect_equal(logLik(other, FALSE), logLik(fit, FALSE), tolerance = 1e-8)
  }
})

test_that("results do not depend on the number of threads", {
  rows <- mixed_rows(30, 400)
  fits <- lapply(1:2, function(threads) {
    rcsl(event ~ x + z + (x | site), rows, family = binomial,
         control = rcsl_control(threads = threads))
  })
  expect_identical(fits[[1]]$random, fits[[2]]$random)
})

test_that("separation is named", {
  rows <- transform(mixed_rows(), sure = event * (z > 0.8))
  expect_warning(all_sites_fit(event ~ x + sure + (1 | site), rows, binomial()),
                 class = "vrmom_warning_separation")
})

test_that("what has no mixed model is refused, with its cause", {
  rows <- mixed_rows()
  refused <- function(class, formula = y ~ x + (1 | site), data = rows, ...) {
    expect_error(suppressWarnings(rcsl(formula, data, ...)),
                 class = paste0("vrmom_error_", class))
  }
  refused("unsupported", count ~ x + (1 | site), family = quasipoisson)
  refused("unsupported", family = gaussian("log"))
  refused("unsupported", family = huber())
  refused("unsupported", penalty = penalty_lasso())
  refused("unsupported", method = "paper")
  refused("unsupported", cluster = ~g)
  refused("unsupported", attack = attack_gaussian(0.1))
  refused("unsupported", variance = "rows")
  refused("unsupported", event ~ x + (x | site), family = binomial,
          control = rcsl_control(nodes = 5))
  refused("formula", y ~ x:g + (x | site))
  refused("formula", y ~ x + (1 | site) + (x | site))
  refused("formula", intercepts = "site")
  refused("singular", y ~ x + I(2 * x) + (x + I(2 * x) | site))
  refused("singular", data = rows[!duplicated(rows$site), ])
  refused("few_sites", data = rows[rows$site == "s01", ])
})
