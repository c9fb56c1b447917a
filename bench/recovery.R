# Tries to recover patients' values from the files of ordinary exchanges. Each
# attack runs against a site at the default limits and, to show that it works,
# against one with none. A value is recovered if the guess is within 1e-4
# standard deviations of it.
# Usage: Rscript bench/recovery.R [runs]
source("bench/common.R")
source("bench/recovery-files.R")
source("bench/recovery-attacks.R")

runs <- runs_argument(10)
results <- do.call(rbind, Map(function(name, attack) {
  message(name)
  errors <- function(limits, runs) {
    vapply(seq_len(runs), function(run) {
      set.seed(run)
      attack(function(rows, ...) replies_of(rows, list(...), limits))
    }, 0)
  }
  open <- errors(list(min_category = 1, max_parameter_share = Inf),
                 min(runs, 3))
  limited <- errors(list(), runs)
  data.frame(attack = name, without_limits = mean(open < 1e-4 & !is.na(open)),
             runs = runs, nothing_sent = sum(is.na(limited)),
             recovered = sum(limited < 1e-4, na.rm = TRUE),
             median_error = stats::median(limited, na.rm = TRUE))
}, names(attacks), attacks))
save_results(results, "recovery")
