test_that("the negative binomial is glmmTMB's", {
  # It warns on loading if it was built with another version of TMB.
  suppressWarnings(skip_if_not_installed("glmmTMB"))
  rows <- mixed_rows(spread = c(1, 0.8))
  formula <- visits ~ x + offset(z) + (x | site)
  fit <- all_sites_fit(formula, rows, negative_binomial())
  peer <- glmmTMB::glmmTMB(formula, rows, family = glmmTMB::nbinom2)
  expect_equal(coef(fit), fixef(peer)$cond, tolerance = 1e-4)
  expect_equal(vcov(fit), vcov(peer)$cond, tolerance = 1e-3)
  expect_equal(fit$theta, sigma(peer), tolerance = 1e-4)
  expect_equal(attr(VarCorr(fit)$site, "stddev"),
               attr(VarCorr(peer)$cond$site, "stddev"), tolerance = 1e-4)
  expect_equal(AIC(fit), AIC(peer), tolerance = 1e-8)
  expect_equal(residuals(fit, "pearson"), residuals(peer, "pearson"),
               tolerance = 1e-3)
})

test_that("counts that are not overdispersed give the Poisson fit", {
  rows <- mixed_rows()
  rows$count <- round(exp(1 + rows$level / 2 + rows$x / 4))
  formula <- count ~ x + (1 | site)
  fit <- all_sites_fit(formula, rows, negative_binomial())
  plain <- all_sites_fit(formula, rows, poisson())
  expect_equal(fit$theta, Inf)
  expect_match(fit$notes, "theta is infinite", all = FALSE)
  expect_equal(c(coef(fit), logLik(fit)), c(coef(plain), logLik(plain)),
               tolerance = 1e-6)
})

test_that("proportional odds is clmm()'s", {
  skip_if_not_installed("ordinal")
  cases <- list(c("logit", 1), c("probit", 7))
  for (case in cases) {
    formula <- rating ~ temp + contact + (1 | judge)
    nodes <- as.numeric(case[2])
    fit <- all_sites_fit(formula, ordinal::wine, proportional_odds(case[1]),
                         nodes = nodes)
    peer <- ordinal::clmm(formula, ordinal::wine, link = case[1], nAGQ = nodes)
    expect_equal(coef(fit), coef(peer), tolerance = 1e-4)
    expect_equal(vcov(fit), vcov(peer)[1:6, 1:6], tolerance = 2e-3)
    expect_equal(spreads_of(fit), c(peer$ST$judge), tolerance = 1e-4)
    expect_equal(AIC(fit), AIC(peer), tolerance = 1e-6)
    expect_equal(fitted(fit)[cbind(1:72, ordinal::wine$rating)], fitted(peer),
                 tolerance = 1e-3)
  }
})

# Some versions of clmm() give the log-log model for this link.
test_that("the complementary log-log link gives its own integral", {
  rows <- mixed_rows(6, 10)
  fit <- all_sites_fit(grade ~ x + (1 | site), rows,
                       proportional_odds("cloglog"), nodes = 25)
  ends <- c(-Inf, coef(fit)[1:3], Inf)
  by_site <- vapply(split(rows, rows$site), function(own) {
    density <- Vectorize(function(u) {
      eta <- coef(fit)[["x"]] * own$x + spreads_of(fit) * u
      above <- function(k) exp(-exp(ends[as.integer(own$grade) + k] - eta))
      dnorm(u) * prod(above(0) - above(1))
    })
    log(integrate(density, -8, 8, rel.tol = 1e-9, abs.tol = 0)$value)
  }, 0)
  expect_equal(c(logLik(fit)), sum(by_site), tolerance = 1e-6)
})

test_that("an ordered response takes random slopes, and fixed intercepts", {
  skip_if_not_installed("ordinal")
  rows <- transform(mixed_rows(6, 50, c(1, 1)), site = factor(site))
  fit <- all_sites_fit(grade ~ x + (0 + x | site), rows, proportional_odds())
  peer <- ordinal::clmm(grade ~ x + (0 + x | site), rows)
  expect_equal(coef(fit), coef(peer), tolerance = 1e-3)
  fit <- all_sites_fit(grade ~ x + (0 + x | site) | site, rows,
                       proportional_odds())
  peer <- ordinal::clmm(grade ~ x + site + (0 + x | site), rows)
  expect_equal(coef(fit), tolerance = 1e-3,
               c(coef(peer)[2:3] - coef(peer)[1], coef(peer)["x"]))
  expect_equal(fitted(fit)[cbind(1:300, rows$grade)], fitted(peer),
               tolerance = 1e-3)
})

test_that("two categories are the logistic model, in predictions too", {
  rows <- mixed_rows()
  new <- data.frame(x = 1, site = c("s03", NA))
  fit <- all_sites_fit(event ~ x + (x | site), rows, proportional_odds())
  plain <- all_sites_fit(event ~ x + (x | site), rows, binomial())
  found <- predict(fit, new, se.fit = TRUE)
  expected <- predict(plain, new, "response", se.fit = TRUE)
  expect_equal(found$fit[, 2], expected$fit, tolerance = 1e-5)
  expect_equal(found$se.fit[, 2], expected$se.fit, tolerance = 1e-4)
})
