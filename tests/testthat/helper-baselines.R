# Sites whose baselines differ widely, and go with their mean of `x`. The slopes
# of `x` and `rx` are 0.5 and -0.4, for the event's hazard too.
baseline_rows <- function(sites = 12, rows = 80, spread = 1) {
  site <- rep(seq_len(sites), each = rows)
  count <- length(site)
  level <- spread * seq(-1, 1, length.out = sites)[site]
  d <- data.frame(
    site = sprintf("s%02d", site), x = stats::rnorm(count, level / spread),
    rx = stats::rbinom(count, 1, 0.5), w = stats::runif(count, 0.5, 2),
    g = sample(c("a", "b", "c"), count, TRUE), o = stats::rnorm(count, 0, 0.3)
  )
  d$eta <- level + 0.5 * d$x - 0.4 * d$rx
  d$time <- stats::rexp(count, exp(d$eta))
  censored <- stats::rexp(count, exp(level) / 4)
  d$status <- as.numeric(d$time < censored)
  d$time <- pmin(d$time, censored)
  d
}

fit_pooled_baselines <- function(...) {
  call <- match.call()
  call[[1]] <- quote(rcsl)
  call$aggregator <- quote(agg_mean())
  call$control <- quote(pooled_control())
  eval(call, parent.frame())
}

expect_same_fit <- function(fit, other) {
  expect_equal(coef(fit), coef(other), tolerance = 1e-8)
  expect_equal(vcov(fit), vcov(other), tolerance = 1e-6)
  expect_equal(fit$baselines, other$baselines, tolerance = 1e-6)
}

site_files <- function(parts, env = parent.frame()) {
  skip_if_not_installed("data.table")
  dir <- withr::local_tempdir(.local_envir = env)
  paths <- file.path(dir, paste0(names(parts), ".csv"))
  Map(utils::write.csv, parts, paths, row.names = FALSE)
  stats::setNames(paths, names(parts))
}

expect_plots <- function(fit) {
  withr::local_pdf(NULL)
  for (which in c("sites", "coefficients", "pull", "convergence", "findings")) {
    expect_no_error(plot(fit, which))
  }
  expect_gt(NROW(plot(fit, "forest", "rx")), 2)
}

gross_attacks <- function(liars) {
  list(attack_gaussian(liars = liars), attack_omniscient(liars = liars),
       attack_curvature(liars = liars), attack_row_count(liars = liars),
       attack_silent(liars = liars), attack_label_flip(liars = liars),
       # A pull from sites that claim to know nothing.
       attack_custom(function(honest, own, round) own + 1, liars = liars,
                     reports = function(report, round) {
                       report$curvature <- if (length(report$curvature)) {
                         0 * report$curvature
                       }
                       report
                     }))
}
