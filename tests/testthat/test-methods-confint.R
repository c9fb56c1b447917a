test_that("`tolerate` widens intervals, to about twice for 15 liars of 101", {
  set.seed(1)
  fit <- fit_rows(site_rows(101, 200))
  plain <- confint(fit)
  se <- sqrt(diag(vcov(fit)))
  expect_equal(plain[, 2], coef(fit) + stats::qt(0.975, summary(fit)$degrees) *
                 se)
  for (liars in c(1, 5, 15)) {
    interval <- confint(fit, tolerate = liars)
    expect_true(all(interval[, 1] <= plain[, 1] & interval[, 2] >= plain[, 2]))
  }
  ratio <- (interval[, 2] - interval[, 1]) / (plain[, 2] - plain[, 1])
  expect_equal(stats::median(ratio), 2.05, tolerance = 0.15)
  expect_identical(confint(fit, "x2", tolerate = 15),
                   interval["x2", , drop = FALSE])
})

test_that("the ends are where every choice of honest sites rejects", {
  set.seed(2)
  site <- rep(1:9, each = 100)
  y <- stats::rnorm(900)
  y <- y - 0.5 * stats::ave(y, site)
  fit <- vrmom(y, site)
  means <- tapply(y, site, mean)
  sigma <- sqrt(mean((y[site == 1] - means[1])^2)) / 10
  level <- stats::qnorm(1 - 0.96 * 0.05)
  # The master is trusted, so it is in every choice.
  margin <- function(mu, scale, critical) {
    scores <- stats::pnorm((mu - means) / scale) - 0.5
    min(utils::combn(2:9, 2,
                     function(out) sum(scores[-out]) - critical(scores[-out])))
  }
  upper <- function(...) {
    stats::uniroot(margin, c(0, 0.4), ..., tol = 1e-10)$root
  }
  expect_equal(confint(fit, level = 0.9, tolerate = 2)[, 2],
               max(upper(sigma, function(scores) level * sqrt(7 / 12)),
                   confint(fit, level = 0.9)[, 2]),
               tolerance = 1e-5, ignore_attr = TRUE)

  total <- max(sigma, sort(abs(means - stats::median(means)))[6] /
                 stats::qnorm(0.75))
  stretch <- stats::qt(0.004 / 14, 4) / stats::qnorm(0.004 / 14)
  t <- stats::qt(1 - 0.96 * 0.05, 6)
  expected <- upper(0.4 * stretch * total,
                    function(scores) t * sqrt(7 / (6 + t^2) * sum(scores^2)))
  plain <- confint(fit, level = 0.9, variance = "sites")[, 2]
  # Here the least over the choices is bounded from the safe side.
  found <- confint(fit, level = 0.9, tolerate = 2, variance = "sites")[, 2]
  expect_gte(found, expected - 1e-6)
  expect_lt(found - max(expected, plain), 0.05 * sigma)
})

test_that("they hold under an attack that plain intervals do not survive", {
  set.seed(3)
  covered <- replicate(60, {
    rows <- site_rows(61, 60, 1)
    fit <- fit_rows(rows, attack = attack_huddle(0.3, size = 1.8,
                                                 coefficient = 2))
    vapply(list(confint(fit, 2), confint(fit, 2, tolerate = 18),
                confint(fit, 2, tolerate = 18, variance = "rows")),
           function(ends) ends[1] < 0.5 && 0.5 < ends[2], NA)
  })
  expect_lt(mean(covered[1, ]), 0.5)
  expect_gt(min(rowMeans(covered[2:3, ])), 0.85)
})

test_that("gross liars use up `tolerate` by themselves, screen or none", {
  set.seed(4)
  rows <- site_rows()
  attack <- attack_gaussian(liars = 2:6)
  fit <- fit_rows(rows, attack = attack)
  width <- function(...) stats::median(apply(confint(...), 1, diff))
  expect_lt(width(fit, tolerate = 5), 1.25 * width(fit))
  expect_gt(width(fit, tolerate = 12), 1.25 * width(fit))
  unscreened <- fit_rows(rows, attack = attack_shift(liars = 2:6, size = 1e3),
                         control = list(screen = FALSE))
  # The interval takes in the plain one, whose center such liars move.
  shift <- stats::median(abs(coef(unscreened) - coef(fit)))
  expect_lt(width(unscreened, tolerate = 5), 1.25 * width(fit) + shift)
})

test_that("four sites tolerate one liar", {
  set.seed(7)
  rows <- site_rows(4)
  rows$y <- rows$y + c(0, 0.3, -0.4, 0.1)[rows$site]
  for (variance in c("sites", "rows")) {
    expect_true(all(is.finite(confint(fit_rows(rows), tolerate = 1,
                                      variance = variance))))
  }
})

test_that("a coefficient that the liars could own has no finite interval", {
  set.seed(5)
  rows <- site_rows()
  rows$x <- cbind(rows$x, rare = as.numeric(rows$site %in% 8:9))
  width <- apply(confint(fit_rows(rows), tolerate = 2), 1, diff)
  expect_true(all(width[1:5] < 0.1))
  expect_gt(width[["rare"]], 1)
})

test_that("a `tolerate` that cannot be met is an error", {
  set.seed(6)
  rows <- site_rows(10)
  expect_error(confint(fit_rows(rows), tolerate = 5), "at most 4",
               class = "vrmom_error_tolerate")
  expect_error(confint(fit_rows(rows), tolerate = 0.5),
               class = "vrmom_error_argument")
  pooled <- fit_rows(rows, aggregator = agg_mean(), control = pooled_control())
  expect_error(confint(pooled, tolerate = 1), class = "vrmom_error_tolerate")
})

test_that("intervals hold though liars drag a logistic fit far", {
  set.seed(31)
  site <- rep(1:5, c(200, 200, 200, 1000, 1000))
  covered <- replicate(20, {
    x <- cbind(1, stats::rnorm(2600, sd = ifelse(site > 3, 2.5, 1)),
               stats::rnorm(2600))
    y <- stats::rbinom(2600, 1, stats::plogis(1.4 * (site > 3) * rowSums(x)))
    fit <- suppressWarnings(rcsl_fit(x, y, site, binomial()))
    prod(confint(fit, 2, tolerate = 2, variance = "rows")) < 0
  })
  expect_gte(sum(covered), 16)
})
