# The two studies of honest sites, for honest.R and constants.R.

# Alike sites, against the pooled fit. With five coefficients, bias is the worst
# of them, and the other figures take them together.
alike_cells <- function() {
  cells <- all_cells(
    sites = c(4, 10, 50, 200), sizes = c("equal", "uneven", "one half"),
    coefficients = c(1, 5), outcome = names(outcomes)
  )
  rows <- cells$sites * c(equal = 100, uneven = 430,
                          "one half" = 190)[cells$sizes]
  rate <- c("5% claims" = 0.05, "0.4% event" = 0.004)[cells$outcome]
  cells[is.na(rate) | rows * rate >= 30, ]
}

alike_run <- function(cell) {
  site <- rep(seq_len(cell$sites), site_sizes(cell$sites, cell$sizes))
  x <- normal_columns(length(site), cell$coefficients)
  truth <- c(0, rep(0.2, cell$coefficients - 1))
  study <- c(outcomes[[cell$outcome]](drop(x %*% truth), site),
             list(x = x, site = site))
  truth[1] <- study$intercept
  fit <- fit_study(study)
  pooled <- fit_pooled(study)
  cbind(
    term = seq_along(truth), error = coef(fit) - truth,
    pooled_error = coef(pooled) - truth, covered = covers(confint(fit), truth),
    pooled_covered = covers(confint(pooled), truth),
    width = widths(confint(fit)) / widths(confint(pooled)),
    excluded = any_excluded(fit), moved = length(fit$moved) > 0
  )
}

alike_summary <- function(runs) {
  runs <- as.data.frame(runs, row.names = seq_len(nrow(runs)))
  by_term <- function(values, fun) tapply(values, runs$term, fun)
  data.frame(
    bias = max(abs(by_term(runs$error, mean)) / by_term(runs$pooled_error,
                                                        stats::sd)),
    error = sqrt(sum(runs$error^2) / sum(runs$pooled_error^2)),
    coverage = mean(runs$covered), pooled_coverage = mean(runs$pooled_covered),
    width = max(by_term(runs$width, stats::median)),
    excluded = mean(runs$excluded), moved = mean(runs$moved)
  )
}

alike_misses <- function(results) {
  results$bias >= 0.3 | results$error > 1.1 | results$width > 1.25 |
    results$coverage < results$pooled_coverage - 0.03 | results$excluded > 0.05
}

# Sites that differ by `times` a typical site's standard error. Coverage is of
# the coefficient that the differences bear on.
differing_cells <- function() {
  all_cells(
    sites = c(5, 10, 30, 100), sizes = c("equal", "uneven"),
    times = c(0.5, 1, 2, 5), differ = c("baseline", "slopes", "treatment")
  )
}

differing_run <- function(cell) {
  sizes <- site_sizes(cell$sites, cell$sizes, 200)
  site <- rep(seq_len(cell$sites), sizes)
  x <- normal_columns(length(site), 3)
  if (cell$differ == "treatment") x[, 2] <- site %% 2
  varied <- if (cell$differ == "slopes") 2:3 else 1
  effects <- matrix(0, cell$sites, 3)
  effects[, varied] <- stats::rnorm(cell$sites * length(varied),
                                    sd = cell$times / sqrt(200))
  y <- rowSums(x * effects[site, ]) + stats::rnorm(length(site))
  fit <- fit_study(list(x = x, y = y, site = site, family = gaussian()))
  target <- if (cell$differ == "baseline") 1 else 2
  c(coverage = covers(confint(fit), 0)[[target]], excluded = any_excluded(fit),
    moved = length(fit$moved) > 0)
}

differing_summary <- function(runs) as.data.frame(t(colMeans(runs)))

differing_misses <- function(results) {
  results$coverage < 0.89 | results$excluded > 0.05
}
