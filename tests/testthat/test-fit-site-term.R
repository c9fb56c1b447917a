test_that("the site as a term gives the slopes of site intercepts", {
  set.seed(1)
  d <- baseline_rows()
  d$y <- rbinom(nrow(d), 1, plogis(d$eta))
  for (empty in c("none", "s01", "s07")) {
    rows <- transform(d, y = y * (site != empty))
    own <- rcsl(y ~ x + rx, rows, ~site, binomial, intercepts = "site")
    fit <- expect_no_warning(rcsl(y ~ x + rx + site, rows, ~site, binomial))
    expect_true(fit$converged)
    expect_length(coef(fit), 14)
    expect_lt(max(abs(coef(fit)[2:3] - coef(own)) / sqrt(diag(vcov(own)))), 0.5)
    expect_equal(any(grepl("no events", fit$notes)), empty != "none")
  }
  expect_match(fit$notes, "only events: `sites07`\\.", all = FALSE)
})

test_that("separation in a slope is not put down to an empty site", {
  set.seed(2)
  d <- baseline_rows()
  d$y <- pmax(rbinom(nrow(d), 1, 0.4), d$rx) * (d$site != "s07")
  expect_warning(fit <- rcsl(y ~ x + rx + site, d, ~site, binomial),
                 class = "vrmom_warning_separation")
  expect_false(fit$converged)
})

test_that("columns that describe sites are aliased as in glm()", {
  skip_if_not_installed("mlmRev")
  d <- droplevels(subset(mlmRev::guImmun, as.integer(comm) <= 60))
  model <- immun ~ kid2p + rural + pcInd81 + comm
  fit <- rcsl(model, d, ~comm, binomial)
  reference <- lm(update(model, as.numeric(.) ~ .), d)
  expect_equal(is.na(coef(fit)), is.na(coef(reference)))
  expect_match(fit$notes, "Constant within sites.*pcInd81", all = FALSE)
  expect_true(fit$converged)
  expect_equal(coef(fit)[2], coef(glm(model, binomial, d))[2], tolerance = 0.02)
  expect_length(fitted(fit), nrow(d))
})
