test_that("`tolerate` widens intervals by no more than the stated bound", {
  set.seed(1)
  fit <- fit_rows(site_rows(101, 500))
  plain <- confint(fit)
  se <- sqrt(diag(vcov(fit)))
  expect_equal(plain[, 2], coef(fit) + stats::qt(0.975, fit$df) * se)
  last <- plain
  for (liars in c(1, 5, 15)) {
    interval <- confint(fit, tolerate = liars)
    expect_true(all(interval[, 1] <= last[, 1] & interval[, 2] >= last[, 2]))
    bound <- liars / (101 - liars) * sqrt(pi * 101)
    expect_lt(stats::median((interval[, 2] - plain[, 2]) / se), bound + 0.1)
    last <- interval
  }
  expect_true(all(last[, 2] - plain[, 2] > 1.5 * se))
  expect_identical(confint(fit, "x2", tolerate = 15),
                   last["x2", , drop = FALSE])
})

test_that("the ends are where the scores reject, whichever sites are left out",
          {
  set.seed(2)
  site <- rep(1:9, each = 100)
  y <- stats::rnorm(900)
  y <- y - 0.5 * stats::ave(y, site)
  means <- tapply(y, site, mean)
  sigma <- sqrt(mean((y[site == 1] - means[1])^2))
  least_sum <- function(mu) {
    scores <- stats::pnorm(10 * (mu - means) / sigma) - 0.5
    min(utils::combn(2:9, 2, function(out) sum(scores[-out])))
  }
  upper <- stats::uniroot(function(mu) {
    least_sum(mu) - stats::qnorm(0.95) * sqrt(7 / 12)
  }, c(0, 1), tol = 1e-10)$root
  expect_equal(confint(vrmom(y, site), level = 0.9, tolerate = 2)[, 2], upper,
               tolerance = 1e-5, ignore_attr = TRUE)
})

test_that("they hold under an attack that plain intervals do not survive", {
  set.seed(3)
  covered <- replicate(60, {
    rows <- site_rows(61, 60, 1)
    fit <- fit_rows(rows, attack = attack_shift(0.2, size = 1.5))
    inside <- function(interval) {
      mean(interval[, 1] < rows$truth & rows$truth < interval[, 2])
    }
    c(inside(confint(fit)), inside(confint(fit, tolerate = 12)))
  })
  expect_lt(mean(covered[1, ]), 0.8)
  expect_gt(mean(covered[2, ]), 0.93)
})

test_that("liars who were caught count against `tolerate`", {
  set.seed(4)
  fit <- fit_rows(site_rows(), attack = attack_gaussian(liars = 2:6))
  expect_identical(confint(fit, tolerate = 5), confint(fit))
  expect_true(all(confint(fit, tolerate = 8)[, 2] > confint(fit)[, 2]))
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
