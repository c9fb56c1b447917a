# Liars whose sums are those of rows of any size, shift and spread.
wild_rows <- function(rows, liars) {
  rows$weights <- rep(1, length(rows$y))
  for (j in liars) {
    i <- rows$site == j
    wild <- function(most) 10^stats::runif(1, -2, most)
    rows$x[i, ] <- wild(3) * rows$x[i, ]
    rows$weights[i] <- wild(6)
    rows$y[i] <- rows$x[i, ] * sample(c(-1, 1, 1), 1) * wild(2) +
      wild(2) * stats::rnorm(sum(i))
  }
  rows
}

test_that("wild liars never take the estimate past the proved bound", {
  set.seed(1)
  for (run in 1:60) {
    sites <- sample(c(5, 10, 31), 1)
    liars <- seq_len(sample((sites - 1) %/% 2, 1))
    site <- rep(seq_len(sites), each = 60)
    x <- cbind(stats::rnorm(length(site)))
    rows <- wild_rows(list(x = x, y = stats::rnorm(length(site)), site = site),
                      liars)
    alike <- run %% 2 == 0
    fit <- suppressWarnings(rcsl_fit(
      rows$x, rows$y, site, weights = rows$weights, alike = alike,
      control = list(screen = FALSE)
    ))
    sums <- lapply(split(seq_along(site), site), function(i) {
      errors <- coef(fit) * rows$x[i] - rows$y[i]
      scores <- rows$weights[i] * rows$x[i] * errors
      list(g = sum(scores), s = sum(scores^2), n = length(i),
           h = sum(rows$weights[i] * rows$x[i]^2),
           squares = sum((scores / rows$x[i])^2) / mean(rows$weights[i]))
    })
    line <- reference_line(sums, 0, 1, reference_dispersion(sums, 0))
    # The estimate is at 0 on this line.
    honest <- line$value[-liars]
    expect_true(median(line$value) >= min(honest) &&
                  median(line$value) <= max(honest))
    omega <- sqrt(median(line$own) + line$most)
    expect_lt(abs(median(line$value)),
              omega * (qnorm(0.995) + min(line$tails^2 / 2, 3) +
                         if (alike) sqrt(pi) else 1 + sqrt(17 * pi / 2)))
    # And those medians are the honest sites' own, whatever the liars' scale.
    expect_lt(omega,
              10 * diff(range(honest)) + 10 * sqrt(max(line$own[-liars])))
  }
})

test_that("large liars of any shape move the estimate by few standard errors", {
  set.seed(2)
  errors <- replicate(24, {
    rows <- site_rows(21, 100, 2)
    lying <- rows$site <= 2
    rows$x[lying, 2] <- 10^sample(0:4, 1) * rows$x[lying, 2]
    rows$x[lying, 3] <- rows$x[lying, 3] + sample(0:1, 1) * rows$x[lying, 2]
    rows$y[lying] <- rows$x[lying, ] %*%
      (rows$truth + c(0, sample(c(0.2, 0.4, 1, 10), 1), 0))
    fit <- fit_rows(rows, weights = ifelse(lying, 10^sample(0:5, 1), 1),
                    alike = TRUE, control = list(screen = FALSE))
    (coef(fit)[[2]] - rows$truth[2]) * sqrt(1900)
  })
  expect_lt(max(abs(errors)), 20)
  expect_lt(stats::median(abs(errors)), 4)
})
