tight <- glm.control(epsilon = 1e-14, maxit = 200)

expect_as_dummies <- function(fit, reference) {
  slopes <- names(coef(fit, complete = FALSE))
  expect_true(fit$converged)
  expect_equal(coef(fit)[slopes], coef(reference)[slopes], tolerance = 1e-6)
  expect_equal(vcov(fit, FALSE, "model"), vcov(reference)[slopes, slopes],
               tolerance = 1e-6)
  robust <- sandwich::sandwich(reference)
  expect_equal(vcov(fit, FALSE, "rows"), robust[slopes, slopes],
               tolerance = 1e-6)
}

test_that("the pooled fit is glm() with a dummy for each site", {
  skip_if_not_installed("sandwich")
  skip_if_not_installed("MASS")
  set.seed(1)
  d <- baseline_rows()
  binary <- rbinom(nrow(d), 1, plogis(d$eta))
  counts <- rpois(nrow(d), exp(1 + d$eta))
  positive <- rgamma(nrow(d), 20, 20 / (8 + d$eta))
  cases <- list(
    list(gaussian(), d$eta + rnorm(nrow(d))), list(binomial(), binary),
    list(binomial("probit"), binary), list(binomial("cloglog"), binary),
    list(poisson(), counts), list(quasipoisson(), counts),
    list(MASS::negative.binomial(3), counts), list(Gamma(), positive),
    list(Gamma("identity"), positive), list(inverse.gaussian(), positive),
    list(gaussian("log"), positive), list(poisson("sqrt"), counts + 3)
  )
  for (case in cases) {
    d$y <- case[[2]]
    fit <- fit_pooled_baselines(y ~ x + rx + g, d, ~site, case[[1]],
                                intercepts = "site")
    reference <- glm(y ~ 0 + site + x + rx + g, case[[1]], d, control = tight)
    expect_as_dummies(fit, reference)
    expect_equal(unname(site_intercepts(fit)), unname(coef(reference)[1:12]),
                 tolerance = 1e-6)
    expect_equal(df.residual(fit), df.residual(reference))
  }
  expect_named(site_intercepts(fit), unique(d$site))
})

test_that("weights, offsets, shuffled rows and odd scales are as in glm()", {
  skip_if_not_installed("sandwich")
  set.seed(2)
  d <- baseline_rows()[sample(960), ]
  d$y <- rpois(nrow(d), exp(d$eta + d$o))
  d$year <- 2000 + d$x
  d$tiny <- 1e-8 * d$rx
  d$site[1] <- "alone"
  d$y[1] <- 2
  fit <- fit_pooled_baselines(y ~ 0 + g + year + tiny + offset(o + 20), d,
                              ~site, quasipoisson(), weights = w,
                              intercepts = "site")
  expect_as_dummies(fit, glm(y ~ site + g + year + tiny + offset(o + 20),
                             quasipoisson(), d, weights = w, control = tight))
  d$w[2:40] <- 0
  fit <- fit_pooled_baselines(y ~ x, d, ~site, weights = w, intercepts = "site")
  reference <- lm(y ~ x + site, d, weights = w)
  expect_equal(vcov(fit, variance = "model")[1], vcov(reference)["x", "x"])
})

test_that("Huber's loss and a loss written in R get site intercepts too", {
  set.seed(3)
  d <- baseline_rows(spread = 30)
  d$y <- d$eta + rt(nrow(d), 2)
  cosh <- loss_custom(function(y, eta) sqrt(1 + (eta - y)^2),
                      function(y, eta) (eta - y) / sqrt(1 + (eta - y)^2),
                      function(y, eta) (1 + (eta - y)^2)^-1.5)
  scores <- list(function(e) pmax(-1.345, pmin(e, 1.345)),
                 function(e) e / sqrt(1 + e^2))
  Map(function(family, score) {
    fit <- fit_pooled_baselines(y ~ x + rx, d, ~site, family,
                                intercepts = "site")
    sums <- crossprod(model.matrix(~ 0 + site + x + rx, d),
                      score(d$y - fitted(fit, data = d)))
    expect_lt(max(abs(sums)), 1e-6)
  }, list(huber(scale = 1), cosh), scores)
  fit <- rcsl(y ~ x + rx, d, ~site, huber(), intercepts = "site")
  expect_lt(max(abs(coef(fit) - c(0.5, -0.4)) / sqrt(diag(vcov(fit)))), 4.5)
  expect_lt(sigma(fit), 2)
})

test_that("guImmun: empty sites, columns that describe sites, small sites", {
  skip_if_not_installed("mlmRev")
  skip_if_not_installed("sandwich")
  d <- mlmRev::guImmun
  model <- immun ~ kid2p + mom25p + momEd + rural + pcInd81
  expect_warning(
    fit <- fit_pooled_baselines(model, d, ~comm, binomial, intercepts = "site"),
    class = "vrmom_warning_small_sites"
  )
  share <- ave(as.numeric(d$immun == "Y"), d$comm)
  expect_as_dummies(fit, glm(immun ~ comm + kid2p + mom25p + momEd, binomial,
                             d[share > 0 & share < 1, ], control = tight))
  expect_named(which(is.na(coef(fit))), c("ruralY", "pcInd81"))
  expect_match(fit$notes, "constant within sites.*ruralY.*pcInd81", all = FALSE)
  expect_match(fit$notes, "with no events", all = FALSE)
  own <- site_intercepts(fit)
  expect_setequal(names(own)[own == -Inf], as.character(d$comm[share == 0]))
  expect_setequal(names(own)[own == Inf], as.character(d$comm[share == 1]))
  guarded <- suppressWarnings(
    rcsl(model, d, ~comm, binomial, intercepts = "site")
  )
  expect_true(guarded$converged)
  expect_true(all(guarded$sites$status == "used"))
  gap <- (coef(guarded) - coef(fit)) / sqrt(diag(vcov(fit)))
  expect_lt(max(abs(gap), na.rm = TRUE), 0.75)
})

test_that("rounding in a column that describes sites is not information", {
  set.seed(4)
  d <- baseline_rows()
  d$y <- d$eta + rnorm(nrow(d))
  d$size <- ave(d$w, d$site)
  d$noisy <- (d$size + d$w) - d$w
  fit <- rcsl(y ~ noisy + x + I(2 * x + size), d, ~site, intercepts = "site")
  expect_equal(unname(is.na(coef(fit))), c(TRUE, FALSE, TRUE))
  expect_error(rcsl(y ~ size, d, ~site, intercepts = "site"),
               "No site says anything", class = "vrmom_error_singular")
})

test_that("separation in a slope is still reported", {
  set.seed(5)
  d <- baseline_rows()
  d$y <- pmax(rbinom(nrow(d), 1, 0.4), d$rx)
  suppressWarnings(classes = "vrmom_warning_small_sites", expect_warning(
    fit <- rcsl(y ~ x + rx, d, ~site, binomial, intercepts = "site"),
    class = "vrmom_warning_separation"
  ))
  expect_false(fit$converged)
})

test_that("an odd baseline is a finding, and excludes no site", {
  set.seed(6)
  d <- baseline_rows(20, 200, spread = 0.1)
  d$y <- d$eta + rnorm(nrow(d)) + 3 * (d$site == "s04")
  found <- site_findings(rcsl(y ~ x + rx, d, ~site, intercepts = "site"))
  found <- found[found$site == "s04" & found$kind == "effect", ]
  expect_match(found$text, "baseline")
  expect_equal(found$value - found$usual, 3, tolerance = 0.15)
  d$y <- rbinom(nrow(d), 1, plogis(d$eta)) * (d$site != "s04")
  fit <- rcsl(y ~ x + rx, d, ~site, binomial, intercepts = "site")
  found <- subset(site_findings(fit), site == "s04" & kind == "rate")
  expect_equal(found$action, "none")
  expect_equal(found$usual, sum(plogis(d$eta[d$site == "s04"])),
               tolerance = 0.2)
  expect_true(fit$converged)
  expect_plots(fit)
})

test_that("sites that do not overlap in the response are still screened", {
  set.seed(7)
  d <- baseline_rows(15, spread = 300)
  d$y <- d$eta + rnorm(nrow(d)) + 2 * d$x * (d$site == "s09")
  expect_warning(fit <- rcsl(y ~ x + rx, d, ~site, intercepts = "site"),
                 class = "vrmom_warning_excluded")
  expect_equal(fit$sites$status[9], "excluded")
})

test_that("gross liars do not move the slopes", {
  set.seed(8)
  d <- baseline_rows(20, 400)
  d$y <- rbinom(nrow(d), 1, plogis(d$eta + 0.5 * d$x))
  liars <- c("s02", "s11", "s17")
  oracle <- glm(y ~ x + rx + site, binomial, d[!d$site %in% liars, ])
  for (attack in gross_attacks(liars)) {
    fit <- suppressWarnings(rcsl(y ~ x + rx, d, ~site, binomial,
                                 intercepts = "site", attack = attack))
    gap <- (coef(fit) - coef(oracle)[2:3]) / sqrt(diag(vcov(oracle))[2:3])
    expect_lt(max(abs(gap)), 1.5)
    expect_true(all(is.finite(confint(fit, tolerate = 3))))
  }
})

test_that("a tolerant interval holds where large liars drag the fit", {
  set.seed(11)
  site <- rep(1:20, rep(c(200, 1000), c(17, 3)))
  lying <- site > 17
  covered <- replicate(30, {
    x <- matrix(rnorm(3 * length(site)), ncol = 3)
    x[lying, 1] <- 2.5 * x[lying, 1]
    mean <- plogis(rnorm(20)[site] + 0.75 * lying * rowSums(x))
    y <- ifelse(lying, mean, rbinom(length(site), 1, mean))
    fit <- suppressWarnings(rcsl_fit(x, y, site, binomial, intercepts = "site"))
    prod(confint(fit, 1, tolerate = 3, variance = "rows")) < 0
  })
  expect_gte(sum(covered), 25)
})

test_that("every back end gives the fit in memory", {
  set.seed(9)
  # So many rows that no site has a rare cell, and sends coarse sums for it.
  d <- baseline_rows(5, 300)
  d$y <- rbinom(nrow(d), 1, plogis(d$eta))
  parts <- split(d[-1], d$site)
  fit_at <- function(...) {
    rcsl(y ~ x + g, ..., family = binomial, intercepts = "site")
  }
  fit <- fit_at(d, ~site)
  expect_same_fit(fit_at(parts), fit)
  expect_same_fit(fit_at(sites_files(site_files(parts))), fit)
  expect_near_fit(fit_at(served_sites(new_exchange(), parts)), fit)
  expect_same_fit(
    fit_at(served_sites(new_exchange(), parts), control = tight()),
    fit_at(d, ~site, control = tight())
  )
  expect_same_fit(rcsl_fit(model.matrix(~ x + g, d)[, -1], d$y, d$site,
                           binomial, intercepts = "site"), fit)
})

test_that("an impossible baseline makes its site malformed", {
  set.seed(10)
  d <- baseline_rows(5)
  parts <- split(d[-1], c("york", "leeds", "hull", "bath", "ely"))
  for (field in c("baseline", "means")) {
    sites <- served_sites(new_exchange(), parts, function(path, step) {
      edit_file(path, paste0("(\"", field, "\": *\\[)"), "\\11, ")
    })
    expect_warning(
      fit <- suppressWarnings(rcsl(time ~ x + rx, sites, intercepts = "site"),
                              classes = "vrmom_warning_coarse"),
      "baseline is impossible"
    )
    expect_true(is.na(site_intercepts(fit)[["hull"]]))
  }
})

test_that("what cannot have site intercepts is refused", {
  d <- baseline_rows(4)
  fit_with <- function(...) rcsl(time ~ x, d, ~site, intercepts = "site", ...)
  expect_error(fit_with(method = "paper"), "paper",
               class = "vrmom_error_unsupported")
  expect_error(fit_with(penalty = penalty_lasso()), "penalty",
               class = "vrmom_error_unsupported")
  expect_error(rcsl(time ~ 1, d, ~site, intercepts = "site"),
               class = "vrmom_error_formula")
  expect_error(rcsl(time ~ x, d, ~site, intercepts = "each"),
               class = "vrmom_error_argument")
  expect_error(site_intercepts(rcsl(x ~ rx, d, ~site)),
               class = "vrmom_error_unsupported")
})
