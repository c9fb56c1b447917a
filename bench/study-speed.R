# Times the summaries of a study against their peers, on rows in memory whose 50
# sites are interleaved. Each is timed once, but for the fit and its validation,
# whose best of two counts. The default size needs about 6 GB of memory; the
# results of other sizes are printed but not saved. Processor time is summed
# over threads, and depends less than the clock on what else the machine is
# doing. Usage: Rscript bench/study-speed.R [rows]
source("bench/common.R")
library(data.table)
library(survival)

rows <- runs_argument(1e7)
setDTthreads(2)
set.seed(1)
trial <- data.frame(
  site = sample(50, rows, TRUE), arm = factor(sample(2, rows, TRUE)),
  stage = factor(sample(4, rows, TRUE)), age = round(rnorm(rows, 60, 10)),
  sbp = rnorm(rows, 140, 20), dose = rlnorm(rows)
)
eta <- with(trial, 0.04 * (age - 60) + 0.01 * (sbp - 140) - 0.3 * (arm == 2) +
              rnorm(50, 0, 0.2)[site])
trial$y <- rbinom(rows, 1, plogis(eta))
event <- rexp(rows, 0.001 * exp(eta))
end <- runif(rows, 0, 3000)
trial$time <- pmin(event, end)
trial$day <- ceiling(trial$time)
trial$status <- as.numeric(event < end)
rm(eta, event, end)

timed <- function(expr) {
  gc()
  times <- system.time(value <- expr, gcFirst = FALSE)
  list(seconds = times[["elapsed"]], value = value,
       processor = times[["user.self"]] + times[["sys.self"]])
}

compared <- function(task, ours, peer, theirs, gap = NA) {
  data.frame(task = task, rows = rows, seconds = ours$seconds, peer = peer,
             peer_seconds = theirs$seconds,
             ratio = theirs$seconds / ours$seconds, processor = ours$processor,
             peer_processor = theirs$processor,
             processor_ratio = theirs$processor / ours$processor, gap = gap)
}

# The same figures, for the same four groupings.
in_data_table <- function(table) {
  describe <- function(x) {
    c(sum(is.na(x)), mean(x, na.rm = TRUE), stats::sd(x, na.rm = TRUE),
      stats::quantile(x, 1:3 / 4, na.rm = TRUE, names = FALSE))
  }
  groupings <- list(character(), "arm", "site", c("site", "arm"))
  lapply(groupings, function(by) {
    list(table[, lapply(.SD, describe), by = by, # nolint: object_usage_linter.
               .SDcols = c("age", "sbp", "dose")],
         table[, .N, by = c(by, "stage")]) # nolint: object_usage_linter.
  })
}

table <- as.data.table(trial[c("site", "arm", "stage", "age", "sbp", "dose")])
ours <- timed(site_table(~ age + sbp + dose + stage, trial, ~site, by = ~arm))
theirs <- timed(in_data_table(table))
own <- unlist(ours$value[2, c("mean", "sd", "q1", "median", "q3")])
results <- compared("table", ours, "data.table", theirs,
                    max(abs(own - theirs$value[[1]][[1]]$sbp[-1])))
rm(table)

for (time in c("day", "time")) {
  model <- stats::as.formula(paste0("Surv(", time, ", status) ~ arm"))
  ours <- timed(site_survival(model, trial, ~site))
  theirs <- timed(survfit(model, trial))
  at <- function(times, estimates) estimates[which.max(times >= 500)]
  results <- rbind(results, compared(
    paste0("curves, ", if (time == "day") "whole days" else "distinct times"),
    ours, "survfit()", theirs,
    abs(at(ours$value$time, ours$value$estimate) -
          at(theirs$value$time, theirs$value$surv))
  ))
  rm(ours, theirs)
}

best <- function(fun) {
  runs <- list(timed(fun()), timed(fun()))
  runs[[which.min(vapply(runs, `[[`, 0, "seconds"))]]
}
fit <- best(function() {
  rcsl(y ~ arm + age + sbp + dose + stage, trial, ~site, binomial)
})
validated <- best(function() site_validation(fit$value))
results <- rbind(results, compared("validation", validated, "the fit", fit))

if (rows == 1e7) save_results(results, "study-speed") else print(results)
