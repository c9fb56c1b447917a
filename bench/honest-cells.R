# The three studies of honest sites, for honest.R and rules.R.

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
  # A fit that used every site and was not held back is the pooled one.
  differs <- any_excluded(fit) || length(fit$moved)
  pooled <- if (differs) fit_pooled(study) else fit
  rows <- confint(pooled, variance = "rows")
  cbind(
    term = seq_along(truth), error = coef(fit) - truth,
    pooled_error = coef(pooled) - truth, covered = covers(confint(fit), truth),
    pooled_covered = covers(rows, truth),
    width = widths(confint(fit)) / widths(rows),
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

# Baselines and slopes that differ by twice a typical site's standard error, in
# ways that are far from normal. Each shape has mean 0 and SD 1.
shapes <- list(
  skewed = function(n) (stats::rgamma(n, 2) - 2) / sqrt(2),
  "t, 3 df" = function(n) stats::rt(n, 3) / sqrt(3),
  "two clumps" = function(n) (stats::rbinom(n, 1, 0.3) - 0.3) / sqrt(0.21)
)

shaped_cells <- function() {
  all_cells(sites = c(5, 10, 30, 100, 350), shape = names(shapes),
            model = c("gaussian", "binomial", "poisson"))
}

shaped_study <- function(cell, sites = cell$sites) {
  sizes <- round(exp(stats::runif(sites, log(30), log(300))))
  site <- rep(seq_len(sites), sizes)
  x <- normal_columns(length(site), 2)
  sd <- (if (cell$model == "binomial") 4 else 2) / sqrt(100)
  effects <- matrix(sd * shapes[[cell$shape]](2 * sites), sites)
  family <- match.fun(cell$model)()
  # A Poisson rate has no mean under the tails of t, so they are cut.
  eta <- rowSums(x * pmin(pmax(effects, -8 * sd), 8 * sd)[site, ]) +
    0.3 * x[, 2]
  mean <- family$linkinv(eta)
  y <- switch(cell$model,
    gaussian = stats::rnorm(length(mean), mean),
    binomial = stats::rbinom(length(mean), 1, mean),
    poisson = stats::rpois(length(mean), mean)
  )
  list(x = x, y = y, site = site, family = family)
}

# The value sought is the pooled fit to very many such sites.
with_truth <- function(cells) {
  kinds <- paste(cells$shape, cells$model)
  truths <- lapply(split(cells, kinds), function(same) {
    set.seed(1)
    rowMeans(replicate(6, coef(fit_pooled(shaped_study(same[1, ], 3000)))))
  })
  cbind(cells, truth = I(unname(truths[kinds])))
}

shaped_run <- function(cell) {
  study <- shaped_study(cell)
  fit <- fit_study(study)
  mean <- study$family$linkinv(drop(study$x %*% coef(fit)))
  information <- crossprod(study$x, study$x * study$family$variance(mean))
  pulls <- rowsum(study$x * (study$y - mean), study$site) %*% solve(information)
  clustered <- sqrt(colSums(pulls^2) * cell$sites / (cell$sites - 1))
  interval <- confint(fit)
  c(coverage = mean(covers(interval, cell$truth[[1]])),
    excluded = any_excluded(fit), moved = length(fit$moved) > 0,
    over_rows = min(widths(interval) / widths(confint(fit, variance = "rows"))),
    over_clustered = if (any_excluded(fit) || length(fit$moved)) NA else
      min(sqrt(diag(vcov(fit))) / clustered))
}

shaped_summary <- function(runs) {
  data.frame(t(colMeans(runs[, 1:3])),
             t(apply(runs[, 4:5], 2, min, na.rm = TRUE)))
}
