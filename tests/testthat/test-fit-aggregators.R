every_aggregator <- function(liars, radius = 2) {
  list(
    agg_vrmom(), agg_vrmom(Inf), agg_median(), agg_mean(), agg_trimmed(0.25),
    agg_mean_around_median(liars), agg_geometric_median(), agg_krum(liars),
    agg_krum(liars, keep = 4), agg_centered_clip(radius), agg_filter(liars),
    agg_quantile_average(3), agg_composite_quantile(5)
  )
}

# Normal messages, of which the first `liars` are shifted.
draw_messages <- function(sites, p, liars = 0) {
  matrix(rnorm(sites * p), sites) + 6 * (seq_len(sites) <= liars)
}

test_that("each aggregator equals its definition in plain R", {
  set.seed(1)
  for (sites in c(11, 12, 40)) {
    for (p in c(1, 2, 7)) {
      x <- draw_messages(sites, p, liars = 2)
      mads <- apply(x, 2, mad, constant = 1 / qnorm(0.75))
      for (given in list(NULL, runif(p, 0.8, 1.5))) {
        scale <- if (is.null(given)) mads else given
        expect_rule <- function(aggregator, plain, tolerance = 1e-12) {
          expect_equal(
            aggregate_sites(x, aggregator, given), plain,
            tolerance = tolerance, label = aggregator$label
          )
        }
        for (K in c(1, 4, 25)) {
          expect_rule(agg_vrmom(K), plain_vrmom(x, scale, K))
          expect_rule(agg_quantile_average(K), plain_quantile_average(x, K))
          expect_rule(
            agg_composite_quantile(K), plain_composite_quantile(x, scale, K)
          )
        }
        expect_rule(agg_vrmom(Inf), plain_vrmom(x, scale, Inf))
        expect_rule(agg_filter(3), plain_filter(x, scale, 3))
      }
      expect_rule(agg_mean(), colMeans(x))
      expect_rule(agg_median(), plain_median(x))
      expect_rule(agg_trimmed(0.2), apply(x, 2, mean, trim = 0.2))
      expect_rule(agg_mean_around_median(3), plain_mean_around_median(x, 3))
      expect_rule(agg_krum(2), plain_krum(x, 2, 1))
      expect_rule(agg_krum(2, keep = 5), plain_krum(x, 2, 5))
      expect_rule(agg_centered_clip(1.5), plain_centered_clip(x, 1.5), 1e-6)
      # On a line, an even number of messages has no unique geometric median.
      if (p > 1) {
        expect_rule(agg_geometric_median(), plain_geometric_median(x), 1e-6)
      }
    }
  }
})

test_that("the geometric median can be one of the messages", {
  line <- cbind(c(-4, 0, 1, 3, 50))
  expect_equal(aggregate_sites(line, agg_geometric_median()), 1)
  # A vertex whose angle is 120 degrees or more is the triangle's Fermat point.
  obtuse <- rbind(c(1, 1), c(11, 2), c(-9, 3))
  expect_equal(
    aggregate_sites(obtuse, agg_geometric_median()), c(1, 1), tolerance = 1e-6
  )
  # The coordinate median is the first vertex here, but is not the answer.
  right <- rbind(c(0, 0), c(1, 0), c(0, 1))
  expect_equal(
    aggregate_sites(right, agg_geometric_median()), rep((3 - sqrt(3)) / 6, 2),
    tolerance = 1e-6
  )
})

test_that("the order of the sites does not matter", {
  set.seed(2)
  for (sites in c(15, 22)) {
    x <- draw_messages(sites, 4, liars = 3)
    for (aggregator in every_aggregator(3)) {
      expect_equal(
        aggregate_sites(x[sample(sites), ], aggregator),
        aggregate_sites(x, aggregator), label = aggregator$label
      )
    }
  }
})

test_that("aggregators follow a shift and a change of units", {
  set.seed(3)
  x <- draw_messages(21, 3, liars = 3)
  for (unit in c(1e-9, 7, 1e9)) {
    shift <- unit * rnorm(3, sd = 10)
    moved <- sweep(unit * x, 2, shift, "+")
    Map(function(before, after) {
      expect_equal(
        (aggregate_sites(moved, after) - shift) / unit,
        aggregate_sites(x, before), tolerance = 1e-6, label = before$label
      )
    }, every_aggregator(3), every_aggregator(3, radius = 2 * unit))
  }
})

test_that("rules on whole messages follow a rotation", {
  set.seed(4)
  x <- draw_messages(21, 3, liars = 3)
  rotation <- qr.Q(qr(matrix(rnorm(9), 3)))
  whole <- list(
    agg_geometric_median(), agg_krum(3, 2), agg_centered_clip(2), agg_filter(3)
  )
  for (aggregator in whole) {
    expect_equal(
      aggregate_sites(x %*% rotation, aggregator, scale = 1),
      drop(aggregate_sites(x, aggregator, scale = 1) %*% rotation),
      tolerance = 1e-6, label = aggregator$label
    )
  }
})

test_that("output stays bounded under the stated number of liars", {
  set.seed(5)
  sites <- 21
  stated <- list(
    list(agg_vrmom(), 10), list(agg_vrmom(Inf), 10), list(agg_median(), 10),
    list(agg_trimmed(0.25), 5), list(agg_mean_around_median(10), 10),
    list(agg_geometric_median(), 10), list(agg_krum(9), 9),
    list(agg_krum(5, keep = 10), 5), list(agg_centered_clip(1), 10),
    list(agg_filter(8), 8), list(agg_quantile_average(3), 5),
    list(agg_composite_quantile(10), 10)
  )
  lies <- list(
    together = function(n) 1,
    scattered = function(n) runif(n, -1, 1),
    staggered = function(n) 10^-runif(n, 0, 200)
  )
  for (case in stated) {
    worst <- 0
    for (size in c(1e3, -1e12, 1e160, 1e300)) {
      for (lie in lies) {
        x <- draw_messages(sites, 3)
        x[sample(sites, case[[2]]), ] <- size * lie(3 * case[[2]])
        worst <- max(worst, abs(aggregate_sites(x, case[[1]])))
      }
    }
    expect_lt(worst, 20, label = case[[1]]$label)
  }
})

test_that("one liar too many moves the rules with a low limit", {
  set.seed(6)
  x <- draw_messages(21, 1)
  x[1:6] <- 1e6
  expect_gt(aggregate_sites(x, agg_trimmed(0.25)), 1e4)
  expect_gt(aggregate_sites(x, agg_quantile_average(3)), 1e4)
})

test_that("identical messages give that value from every aggregator", {
  for (value in list(c(0, 0), c(0.1, -3e7), c(1e-300, 1e300))) {
    x <- matrix(value, 12, 2, byrow = TRUE)
    for (aggregator in every_aggregator(2)) {
      result <- aggregate_sites(x, aggregator)
      expect_true(
        all(abs(result - value) <= 1e-14 * abs(value)), label = aggregator$label
      )
    }
  }
})

test_that("a parameter out of range is an error that gives the range", {
  x <- matrix(1:22, 11)
  expect_range <- function(expr, pattern) {
    expect_error(expr, pattern, class = "vrmom_error_argument")
  }
  expect_range(agg_trimmed(0.5), "`trim`.*at least 0 and below 0.5")
  expect_range(aggregate_sites(x, agg_krum(5)), "liars.*\\b4\\b")
  expect_range(aggregate_sites(x, agg_krum(2, keep = 12)), "keep")
  expect_range(aggregate_sites(x, agg_mean_around_median(11)), "liars")
  expect_range(aggregate_sites(x, agg_filter(11)), "liars")
  for (K in list(0, 2.5, NA, "10", 1:2, -Inf)) expect_range(agg_vrmom(K), "`K`")
  expect_range(agg_quantile_average(Inf), "`K`")
  expect_range(agg_composite_quantile(1e9), "`K`")
  expect_range(agg_krum(), "`liars`")
  expect_range(agg_filter(-1), "`liars`")
  expect_range(agg_centered_clip(), "`radius`")
  expect_range(agg_centered_clip(0), "`radius`.*above 0")
  expect_range(agg_custom("median"), "`fun`")
})

test_that("a custom aggregator gets the messages, and its result is checked", {
  x <- matrix(c(1, 5, 3, 8, 2, 4), 3)
  largest <- agg_custom(function(messages) apply(messages, 2, max))
  expect_equal(aggregate_sites(x, largest), c(5, 8))
  for (result in list(1, c(1, NaN), c("a", "b"), NULL)) {
    expect_error(
      aggregate_sites(x, agg_custom(function(messages) result)),
      class = "vrmom_error"
    )
  }
})

test_that("each aggregator works in rcsl(), and none borrows a covariance", {
  set.seed(7)
  sim <- simulate_sites("linear", sites = 21, rows = 400, p = 3)
  custom <- agg_custom(function(messages) apply(messages, 2, median))
  for (aggregator in c(every_aggregator(3), list(custom))) {
    attack <- if (aggregator$name != "mean") attack_omniscient(0.15)
    for (method in c("paper", "guarded")) {
      fit <- suppressWarnings(
        rcsl(y ~ . - 1, sim, method = method, aggregator = aggregator,
             attack = attack),
        classes = "vrmom_warning"
      )
      # Clipping lets each liar pull by its radius, far above a message's SD.
      allowed <- if (aggregator$name == "centered_clip") 0.4 else 0.15
      expect_lt(
        max(abs(coef(fit) - sim$truth)), allowed,
        label = paste(method, aggregator$label)
      )
      if (!aggregator$name %in% c("vrmom", "median", "mean")) {
        expect_error(vcov(fit), class = "vrmom_error_no_covariance")
      }
    }
  }
})

test_that("an aggregator prints its name and parameters", {
  expect_output(print(agg_krum(3)), "Krum (liars = 3, keep = 1)", fixed = TRUE)
  expect_output(print(agg_median()), "^Aggregator: median$")
})
