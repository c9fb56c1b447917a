# How often the default intervals of a mixed model cover, at honest sites.
# Usage: Rscript bench/mixed-coverage.R [runs]
source("bench/common.R")

# Sites have about 60 rows, and their sizes vary with an SD of 0.6 in the log.
one_study <- function(sites, family, slope_sd) {
  sizes <- pmax(round(stats::rlnorm(sites, log(50), 0.6)), 8)
  site <- rep(seq_len(sites), sizes)
  rows <- data.frame(site, rx = stats::rbinom(length(site), 1, 0.5) - 0.5,
                     x = stats::rnorm(length(site)))
  eta <- stats::rnorm(sites, -0.5, 0.5)[site] + 0.3 * rows$x +
    stats::rnorm(sites, 0.4, slope_sd)[site] * rows$rx
  rows$y <- switch(family,
    gaussian = eta + stats::rnorm(length(eta)),
    binomial = stats::rbinom(length(eta), 1, stats::plogis(eta))
  )
  formula <- if (slope_sd > 0) y ~ rx + x + (rx | site) else
    y ~ rx + x + (1 | site)
  fit <- suppressWarnings(rcsl(formula, rows, family = family))
  truth <- c(-0.5, 0.4, 0.3)
  c(stats::setNames(covers(confint(fit), truth), c("intercept", "rx", "x")),
    large_sample = covers(confint(fit, variance = "model"), truth)[[2]],
    excluded = any(fit$sites$status != "used"),
    converged = fit$converged)
}

runs <- runs_argument(200)
cells <- expand.grid(sites = c(5, 10, 30, 100), slope_sd = c(0, 0.4),
                     family = c("gaussian", "binomial"),
                     stringsAsFactors = FALSE)
results <- t(vapply(seq_len(nrow(cells)), function(k) {
  message(toString(cells[k, ]))
  colMeans(simulate_runs(runs, 1e4 * k, function() {
    do.call(one_study, cells[k, ])
  }))
}, numeric(6)))
save_results(cbind(cells, runs, results), "mixed-coverage")
