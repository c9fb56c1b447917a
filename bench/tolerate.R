# How the time of an interval that tolerates a fifth of the sites grows with the
# number of sites: a linear model with 5 columns, 30 rows a site, and no liar or
# a tenth of liars who shift a little. Times are of the CPU, the least of 5.
# Usage: Rscript bench/tolerate.R
source("bench/common.R")

# Repeats a call until it has taken long enough for the clock.
cpu_seconds <- function(fun) {
  used <- function() sum(proc.time()[c("user.self", "sys.self")])
  started <- used()
  calls <- 0
  while (used() - started < 0.25) {
    fun()
    calls <- calls + 1
  }
  (used() - started) / calls
}

time_intervals <- function(sites, liars) {
  set.seed(1)
  sim <- simulate_sites("linear", sites = sites, rows = 30, p = 5)
  attack <- if (liars > 0) attack_shift(liars, size = 0.2)
  fit <- suppressWarnings(rcsl(y ~ . - 1, sim, attack = attack))
  variance <- c("sites", "rows")
  seconds <- vapply(variance, function(kind) {
    interval <- function() confint(fit, tolerate = sites / 5, variance = kind)
    stopifnot(is.finite(interval()))
    min(replicate(5, cpu_seconds(interval)))
  }, 0, USE.NAMES = FALSE)
  data.frame(liars, variance, seconds)
}

results <- do.call(rbind, lapply(c(0, 0.1), function(liars) {
  few <- time_intervals(1000, liars)
  many <- time_intervals(10000, liars)
  data.frame(few[c("liars", "variance")], seconds_1000 = few$seconds,
             seconds_10000 = many$seconds, ratio = many$seconds / few$seconds)
}))
save_results(results, "tolerate")
