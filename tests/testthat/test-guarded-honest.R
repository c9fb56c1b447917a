# On honest data the default method must lose nothing against glm().

test_that("honest sites mostly get glm()'s own coefficients", {
  set.seed(1)
  same <- replicate(30, {
    site <- rep(1:12, round(exp(stats::runif(12, log(20), log(1000)))))
    x <- cbind(1, stats::rnorm(length(site)))
    y <- stats::rbinom(length(site), 1,
                       stats::plogis(stats::rnorm(12, -1, 0.4)[site] + x[, 2] /
                                       2))
    expected <- stats::glm.fit(x, y, family = binomial())$coefficients
    max(abs(coef(rcsl_fit(x, y, site, binomial())) - expected)) < 1e-4
  })
  expect_gte(mean(same), 0.75)
})

test_that("skewed and rare outcomes keep their mean, and their sites", {
  set.seed(2)
  site <- rep(1:200, each = 50)
  draws <- list(
    function() stats::rlnorm(1e4, 0, 1.5),
    function() stats::rbinom(1e4, 1, 0.004),
    function() stats::rbinom(1e4, 1, 0.05) * stats::rlnorm(1e4, 0, 1.2)
  )
  for (draw in draws) {
    same <- replicate(10, {
      y <- draw()
      # The few fits that lose a site say so, and are counted.
      fits <- suppressWarnings(classes = "vrmom_warning", list(
        rcsl_fit(matrix(1, 1e4), y, site), vrmom(y, site, screen = TRUE),
        mom(y, site, screen = TRUE)
      ))
      abs(vapply(fits, coef, 0) / mean(y) - 1) < 1e-6
    })
    expect_gte(min(rowMeans(same)), 0.7)
  }
})

test_that("counts and the patients that they stand for give one fit", {
  set.seed(3)
  counts <- expand.grid(arm = 0:1, site = 1:9)
  counts$n <- sample(c(sample(40:200, 16), 5000, 5000))
  counts$events <- stats::rbinom(18, counts$n,
                                 stats::plogis(stats::rnorm(18, -1, 0.3)))
  patients <- counts[rep(1:18, counts$n), ]
  patients$y <- sequence(counts$n) <= patients$events
  for (family in list(binomial(), binomial("probit"))) {
    one <- rcsl(cbind(events, n - events) ~ arm, counts, ~site, family)
    other <- rcsl(y ~ arm, patients, ~site, family)
    expect_equal(cbind(coef(one), confint(one)),
                 cbind(coef(other), confint(other)), tolerance = 1e-6)
  }
})

test_that("weights and exposure make a site count in full", {
  set.seed(4)
  rows <- data.frame(site = rep(1:20, each = 100), x = stats::rnorm(2000))
  rows$size <- ifelse(rows$site > 18, 500, 1)
  rows$y <- stats::rpois(2000, rows$size)
  fits <- list(rcsl(y ~ x + offset(log(size)), rows, ~site, poisson),
               rcsl(x ~ 1, rows, ~site, weights = size))
  for (fit in fits) expect_equal(site_report(fit)$weight[19:20], c(1, 1))
})

test_that("a level with one row has the model's standard error", {
  set.seed(5)
  rows <- data.frame(site = 1:12, y = stats::rnorm(1200),
                     f = sample(c("b", "c"), 1200, TRUE))
  for (level in c("a", "d")) {
    rows$f[5] <- level
    fit <- rcsl(y ~ f, rows, ~site, keep = TRUE)
    expect_gt(min(diag(vcov(fit)) / diag(vcov(lm(y ~ f, rows)))), 0.8)
  }
})

test_that("a treatment given by site is tested on the sites", {
  set.seed(6)
  rows <- data.frame(site = rep(1:20, each = 100), arm = rep(0:1, each = 1000))
  rows$y <- sample(stats::qnorm(stats::ppoints(20)))[rows$site] +
    stats::rnorm(2000)
  fit <- rcsl(y ~ arm, rows, ~site, aggregator = agg_mean(),
              control = pooled_control(), variance = "sites")
  expected <- stats::t.test(y ~ arm, stats::aggregate(. ~ site, rows, mean),
                            var.equal = TRUE)
  # The jackknife over two arms of 10 has 10 / 9 of the variance of the t test.
  expect_equal(vcov(fit)[2, 2], expected$stderr^2 * 10 / 9, tolerance = 0.01)
  expect_equal(summary(fit)$degrees[[2]], 19, tolerance = 0.02)
})

test_that("each `variance` answers its own question, without a refit", {
  skip_if_not_installed("sandwich")
  rows <- uneven_clinic_rows()
  for (formula in c(y ~ x + g, event ~ x + g)) {
    family <- if (formula[[2]] == "y") gaussian() else binomial()
    fit <- rcsl(formula, rows, ~site, family, aggregator = agg_mean(),
                control = list(tol = 1e-9))
    expected <- glm(formula, family, rows, control = list(epsilon = 1e-14))
    expect_equal(vcov(fit, variance = "model"), vcov(expected),
                 tolerance = 1e-6)
    expect_equal(vcov(fit, variance = "rows"),
                 sandwich::vcovHC(expected, "HC0"), tolerance = 1e-6)
    expect_identical(vcov(fit), vcov(fit, variance = "sites"))
    refit <- update(fit, variance = "model")
    expect_identical(confint(fit, variance = "model"), confint(refit))
    expect_identical(tidy(fit, variance = "model"), tidy(refit))
    expect_equal(coef(summary(fit, variance = "model")),
                 coef(summary(expected)), tolerance = 1e-5)
  }
  expect_error(vcov(fit, variance = "HC3"), class = "vrmom_error_argument")
})

test_that("a site whose column lies elsewhere counts in full", {
  set.seed(7)
  rows <- site_rows(20, 200, 2)
  wide <- rows$site == 4
  rows$x[wide, 2] <- rows$x[wide, 2] + 5
  rows$y[wide] <- rows$y[wide] + 2.5
  expect_lt(errors_from_glm(fit_rows(rows, keep = 4), rows), 0.5)
  expect_equal(site_report(fit_rows(rows))$weight[4], 1)
})

test_that("`model` and `rows` are exact with a rare outcome at small sites", {
  skip_if_not_installed("sandwich")
  set.seed(9)
  rows <- data.frame(site = rep(1:200, each = 30), x = stats::rnorm(6000))
  rows$y <- stats::rbinom(6000, 1, stats::plogis(
    -4.5 + 0.5 * rows$x + stats::rnorm(200, sd = 0.7)[rows$site]
  ))
  fit <- rcsl(y ~ x, rows, ~site, binomial)
  expected <- glm(y ~ x, binomial, rows, control = list(epsilon = 1e-14))
  expect_equal(vcov(fit, variance = "model"), vcov(expected), tolerance = 1e-3)
  expect_equal(vcov(fit, variance = "rows"), sandwich::sandwich(expected),
               tolerance = 1e-3)
  clustered <- sandwich::vcovCL(expected, rows$site)
  expect_gt(min(diag(vcov(fit)) / diag(clustered)), 0.99)
})

test_that("a curvature that underflows does not make its site malformed", {
  set.seed(11)
  site <- rep(1:5, each = 100)
  x <- cbind(1, matrix(stats::rnorm(1500), 500))
  y <- stats::rbinom(500, 1, 0.5) * (site != 5)
  x[site == 5, 4] <- x[site == 5, 2] / 3
  # The spread underflows at half the distance that the curvature does.
  for (far in c(seq(360, 375, 3), seq(725, 745, 4))) {
    fit <- rcsl_fit(x, y, site, binomial(), offset = -far * (site == 5),
                    keep = TRUE, control = rcsl_control(start = numeric(4)))
    expect_identical(fit$sites$status, rep("used", 5))
  }
})

test_that("nearly collinear columns give glm()'s fit, and blame no site", {
  set.seed(10)
  rows <- data.frame(site = rep_len(1:8, 1600),
                     year = sample(2012:2020, 1600, TRUE),
                     x = sample(50:90, 1600, TRUE))
  rows$y <- ((rows$year - 2016) / 3)^3 / 5 + stats::rnorm(1600)
  for (formula in c(y ~ year + I(year^2) + I(year^3),
                    y ~ poly(x, 7, raw = TRUE))) {
    fit <- rcsl(formula, rows, ~site, keep = TRUE)
    expected <- glm(formula, data = rows)
    expect_equal(coef(fit), coef(expected), tolerance = 1e-4)
    expect_equal(diag(vcov(fit, variance = "model")), diag(vcov(expected)),
                 tolerance = 1e-4)
    expect_false(any(grepl("contradict",
                           screened(update(fit, keep = NULL))$sites$reason)))
  }
})

test_that("a risk that reaches 1 is the model's fault, and no site's", {
  set.seed(11)
  rows <- data.frame(site = rep_len(1:8, 2000), x = stats::rnorm(2000))
  rows$y <- stats::rbinom(2000, 1, stats::plogis(1 + 2 * rows$x))
  expect_error(rcsl(y ~ x, rows, ~site, binomial("log")), "poisson",
               class = "vrmom_error_boundary")
})

test_that("conditions name the function that the user called", {
  call_of <- function(expr) conditionCall(tryCatch(expr, condition = identity))
  expect_identical(call_of(rcsl(mpg ~ absent, mtcars, 3)), quote(rcsl()))
  expect_identical(call_of(do.call(vrmom, list(1:10, 2))), quote(vrmom()))
  fit <- rcsl(weight ~ Time, ChickWeight, ~Diet)
  expect_identical(call_of(confint(fit, tolerate = 3)), quote(confint()))
})

test_that("a start that overshoots an exponential loss is given up", {
  set.seed(8)
  site <- rep(1:30, each = 100)
  x <- cbind(1, rnorm(3000), rnorm(3000))
  y <- rpois(3000, exp(0.2 * x[, 2]))
  fit <- rcsl_fit(x, y, site, quasipoisson(),
                  control = rcsl_control(start = c(-60, 20, -30)))
  expect_lt(fit$rounds, 12)
  expect_equal(unname(coef(fit)), coef(glm.fit(x, y, family = poisson())),
               tolerance = 0.02)
})

test_that("a few heavily weighted sites that differ count in full", {
  set.seed(42)
  site <- rep(1:20, each = 150)
  w <- ifelse(site > 14, 10, 1)
  gaps <- replicate(10, {
    y <- stats::rbinom(3000, 1, ifelse(site > 14, 0.35, 0.27))
    fit <- screened(rcsl(y ~ 1, sites = site, family = quasibinomial,
                         weights = w))
    stats::plogis(coef(fit)) - stats::weighted.mean(y, w)
  })
  expect_lt(stats::median(abs(gaps)), 1e-4)
})
