# The time of a mixed model with the default screen, beside lme4 and glmmTMB,
# and how it grows with the sites. Every fit has one thread, and times are the
# processor's.
# Usage: Rscript bench/mixed-speed.R [gaussian] [binomial] [scaling]
source("bench/common.R")

# An intercept and nine other columns, with the sites' rows interleaved.
speed_rows <- function(count, sites) {
  rows <- as.data.frame(matrix(stats::rnorm(9 * count), count))
  site <- sample(rep_len(seq_len(sites), count))
  eta <- 0.2 * rowSums(rows) + stats::rnorm(sites, sd = 0.5)[site]
  cbind(rows, site = factor(site), gaussian = eta + stats::rnorm(count),
        binomial = stats::rbinom(count, 1, stats::plogis(eta)))
}

speed_formula <- function(family) {
  stats::reformulate(c(paste0("V", 1:9), "(1 | site)"), family)
}

seconds <- function(run, times = 1) {
  stats::median(replicate(times, sum(system.time(run())[1:2])))
}

our_seconds <- function(rows, family, times) {
  seconds(times = times, function() {
    suppressWarnings(rcsl(speed_formula(family), rows, family = family,
                          control = rcsl_control(threads = 1)))
  })
}

beside_peers <- function(family) {
  lapply(c("lme4", "glmmTMB"), loadNamespace)
  rows <- speed_rows(2e5, 50)
  formula <- speed_formula(family)
  ours <- our_seconds(rows, family, 9)
  lme4 <- if (family == "gaussian") {
    seconds(function() lme4::lmer(formula, rows), 3)
  } else {
    seconds(function() lme4::glmer(formula, rows, family))
  }
  tmb <- seconds(function() glmmTMB::glmmTMB(formula, rows, family = family))
  data.frame(family, ours, lme4, glmmTMB = tmb, lme4_ratio = lme4 / ours,
             glmmTMB_ratio = tmb / ours)
}

by_sites <- function() {
  do.call(rbind, lapply(c(100, 1000, 10000), function(sites) {
    rows <- speed_rows(100 * sites, sites)
    data.frame(sites, rows = nrow(rows),
               gaussian = our_seconds(rows, "gaussian", 3),
               binomial = our_seconds(rows, "binomial", 3))
  }))
}

parts <- commandArgs(trailingOnly = TRUE)
if (length(parts) == 0) parts <- c("gaussian", "binomial", "scaling")
for (part in parts) {
  set.seed(1)
  save_results(if (part == "scaling") by_sites() else beside_peers(part),
               paste0("mixed-speed-", part))
}
