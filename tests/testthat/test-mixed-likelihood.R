test_that("anova() is lme4's likelihood-ratio test, by maximum likelihood", {
  rows <- mixed_rows()
  formulas <- c(y ~ 1 + (x | site), y ~ x + (x | site), y ~ x + z + (x | site))
  peers <- lapply(formulas, lme4_fit, rows, reml = FALSE)
  peer <- anova(peers[[1]], peers[[2]], peers[[3]])
  fits <- lapply(formulas, function(formula) rcsl(formula, rows, keep = TRUE))
  table <- do.call(anova, fits)
  expect_equal(unname(as.list(table)), tolerance = 1e-6, ignore_attr = TRUE,
               unname(as.list(peer[c(1:4, 7, 6, 8)])))
  expect_equal(drop1(fits[[3]], test = "LRT")["z", "LRT"], table$LRT[3],
               tolerance = 1e-6)
  expect_equal(formula(fits[[1]]), formulas[[1]], ignore_attr = TRUE)
  expect_silent(predict(fits[[1]], rows))
})

test_that("a variance is tested against the fit without it", {
  rows <- mixed_rows()
  plain <- rcsl(event ~ x, rows, ~site, binomial, aggregator = agg_mean(),
                control = rcsl_control(screen = FALSE))
  fit <- all_sites_fit(event ~ x + (1 | site), rows, binomial())
  gain <- 2 * c(logLik(fit) - logLik(glm(event ~ x, binomial, rows)))
  expect_equal(anova(plain, fit)$LRT[2], gain, tolerance = 1e-6)
  expect_equal(anova(fit, plain)$LRT[2], gain, tolerance = 1e-6)
})

test_that("fits that cannot be compared are refused", {
  rows <- mixed_rows()
  fit <- all_sites_fit(y ~ x + (x | site), rows)
  other <- all_sites_fit(y ~ x + z + g + (1 | site), rows)
  expect_error(anova(fit, other), class = "vrmom_error_not_nested")
  fewer <- all_sites_fit(y ~ x + (1 | site), rows[rows$site != "s01", ])
  expect_error(anova(fewer, fit), class = "vrmom_error")
  expect_error(logLik(all_sites_fit(y ~ (1 | site), rows, reml = FALSE), TRUE),
               class = "vrmom_error_argument")
})
