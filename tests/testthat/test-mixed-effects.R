test_that("predicted effects are lme4's, with wider errors", {
  rows <- mixed_rows(spread = c(1, 0.8))
  for (family in list(gaussian(), poisson())) {
    formula <- if (family$family == "gaussian") y ~ . else count ~ .
    formula[[3]] <- quote(x + (x | site))
    peer <- as.data.frame(ranef(lme4_fit(formula, rows, family)))
    effects <- ranef(all_sites_fit(formula, rows, family))
    expect_equal(effects$site, as.character(peer$grp))
    expect_equal(effects$estimate, peer$condval, tolerance = 1e-4)
    expect_true(all(effects$std.error > peer$condsd))
  }
})

test_that("errors of predictions solve Henderson's equations", {
  rows <- mixed_rows(6, 20, c(3, 3))
  columns <- function(data) {
    site <- outer(data$site, unique(rows$site), "==")
    cbind(1, data$x, site, site * data$x)
  }
  new <- data.frame(x = c(-1, 2, 2), site = c("s01", "s04", NA))
  fit <- all_sites_fit(y ~ x + (x || site), rows)
  prior <- c(0, 0, rep(spreads_of(fit)[1:2]^-2, each = 6))
  errors <- solve(crossprod(columns(rows)) / sigma(fit)^2 + diag(prior))
  expect_equal(ranef(fit)$std.error, sqrt(diag(errors))[-(1:2)])
  known <- columns(new[1:2, ])
  typical <- c(c(1, 2) %*% vcov(fit) %*% c(1, 2))
  found <- predict(fit, new, se.fit = TRUE)
  expect_equal(unname(found$se.fit^2), c(
    rowSums(known %*% errors * known),
    typical + sum((c(1, 2) * spreads_of(fit)[1:2])^2)
  ))
  expect_equal(found$fit[[3]], sum(coef(fit) * c(1, 2)))
  for (form in list(NA, ~0)) {
    found <- predict(fit, new, se.fit = TRUE, re.form = form)
    expect_equal(found$se.fit[[2]]^2, typical)
    expect_equal(found$fit[[2]], found$fit[[3]])
  }

  fit <- all_sites_fit(y ~ x + (0 + x | site) | site, rows)
  prior <- rep(c(0, spreads_of(fit)[1]^-2), c(7, 6))
  errors <- solve(crossprod(columns(rows)[, -1]) / sigma(fit)^2 + diag(prior))
  expect_equal(unname(predict(fit, new[1:2, ], se.fit = TRUE)$se.fit^2),
               rowSums(known[, -1] %*% errors * known[, -1]))
})

test_that("a label that the fit has not seen is a new site, with a warning", {
  fit <- all_sites_fit(y ~ x + (1 | site), mixed_rows())
  new <- data.frame(x = 1, site = "elsewhere")
  expect_warning(found <- predict(fit, new), class = "vrmom_warning_new_site")
  expect_equal(found, predict(fit, new["x"]))
  expect_equal(expect_silent(predict(fit, new, allow.new.levels = TRUE)), found)
  expect_equal(predict(fit, new, sites = "s02") - found,
               ranef(fit)$estimate[2], ignore_attr = TRUE)
  expect_error(predict(fit, new, re.form = ~x), class = "vrmom_error_argument")
})

test_that("a saved fit finds its rows' sites again", {
  rows <- mixed_rows()
  fit <- rcsl(y ~ x + (x | site), rows)
  expect_equal(fitted(unserialize(serialize(fit, NULL))), predict(fit, rows))
})

test_that("intervals for the SDs are lme4's profile intervals", {
  skip_if_not_installed("lme4")
  limits <- function(fit, ...) {
    table <- as.data.frame(VarCorr(fit, ...))
    unname(as.matrix(table[is.na(table$var2), c("conf.low", "conf.high")]))
  }
  # From confint() of lme4 1.1-31.
  sleep <- all_sites_fit(Reaction ~ Days + (Days | Subject), lme4::sleepstudy,
                         reml = FALSE)
  expect_equal(limits(sleep), tolerance = 1e-4,
               cbind(c(14.3814, 3.8012, 22.8983), c(37.716, 8.7534, 28.858)))
  herds <- all_sites_fit(cbind(incidence, size - incidence) ~ period +
                           (1 | herd), lme4::cbpp, binomial())
  expect_equal(limits(herds), cbind(0.3461, 1.0999), tolerance = 0.02)
  flat <- Yield ~ 1 + (1 | Batch)
  peer <- suppressWarnings(confint(lme4_fit(flat, lme4::Dyestuff2), 1,
                                   level = 0.8, quiet = TRUE))
  fit <- all_sites_fit(flat, lme4::Dyestuff2, reml = FALSE)
  expect_equal(limits(fit, level = 0.8)[1, ], c(peer), tolerance = 1e-4)
})

test_that("a balanced design has the degrees of freedom of its ANOVA", {
  rows <- mixed_rows(10, 6, c(1, 1))
  rows$x <- 1:6
  degrees <- function(...) summary(all_sites_fit(...))$degrees
  expect_equal(degrees(y ~ x + level + (1 | site), rows)[-1],
               c(x = 49, level = 8))
  expect_equal(unname(degrees(y ~ x + (x | site), rows)), c(9, 9))
  expect_equal(unname(degrees(y ~ x + (x | site), rows, reml = FALSE)), c(8, 8))
  rows$y <- residuals(lm(y ~ site, rows))
  expect_equal(unname(degrees(y ~ 1 + (1 | site), rows)), 9)
})

test_that("effects are printed, tidied and plotted", {
  rows <- mixed_rows()
  fit <- rcsl(y ~ x + (x | site), rows)
  expect_equal(formula(fit), y ~ x + (x | site), ignore_attr = TRUE)
  expect_named(coef(update(fit, . ~ . + z)), c("(Intercept)", "x", "z"))
  expect_output(print(VarCorr(fit)), "97.5 %.*Residual")
  table <- tidy(fit, conf.int = TRUE, effects = c("fixed", "ran_pars"))
  expect_equal(table$term[-(1:2)], c("sd__(Intercept)", "sd__x",
                                     "cor__(Intercept).x", "sd__Observation"))
  expect_equal(table$estimate[c(3, 4, 6)], spreads_of(fit))
  expect_equal(tidy(fit, effects = "ran_vals")$estimate, ranef(fit)$estimate)
  withr::local_pdf(NULL)
  expect_equal(nrow(plot(ranef(fit))), 24)
  expect_false(is.unsorted(plot(ranef(fit), "x")$estimate))
  expect_error(plot(ranef(fit), "z"), class = "vrmom_error_argument")
  for (method in c(fixef, ranef, VarCorr)) {
    expect_error(method(rcsl(y ~ x, rows, ~site)),
                 class = "vrmom_error_unsupported")
  }
})

test_that("the sites' own estimates are those that the screen saw", {
  rows <- mixed_rows()
  fit <- rcsl(y ~ x + (x | site), rows)
  own <- subset(site_estimates(fit), term == "x")
  expect_equal(own$estimate, unname(coef(lm(y ~ 0 + site / x, rows))[13:24]),
               tolerance = 1e-5)
  limits <- confint(fit, "x", tolerate = 2)
  expect_true(limits[1] < confint(fit, "x")[1] && all(is.finite(limits)))
})
