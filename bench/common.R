# Shared by the simulation scripts. Run them from the repository's root, with
# the package installed.
library(vrmom)

runs_argument <- function(default) {
  given <- commandArgs(trailingOnly = TRUE)
  if (length(given)) as.integer(given[1]) else default
}

# Later arguments name the parts of a script to run; with none, all are.
is_wanted <- function(part) {
  parts <- commandArgs(trailingOnly = TRUE)[-1]
  length(parts) == 0 || part %in% parts
}

# Run i has seed `seed + i`, so the figures do not depend on the cores.
simulate_runs <- function(runs, seed, one_run) {
  cores <- if (.Platform$OS.type == "unix") 2 else 1
  results <- parallel::mclapply(seq_len(runs), function(run) {
    set.seed(seed + run)
    one_run()
  }, mc.cores = cores)
  failed <- Filter(function(result) inherits(result, "try-error"), results)
  if (length(failed)) stop(failed[[1]])
  do.call(rbind, results)
}

# The mean of every other column, by the columns `keys`, in order of appearance.
average_by <- function(results, keys) {
  key <- do.call(paste, results[keys])
  group <- factor(key, unique(key))
  values <- data.matrix(results[setdiff(names(results), keys)])
  means <- rowsum(values, group) / tabulate(group)
  data.frame(results[!duplicated(key), keys, drop = FALSE], means,
             row.names = NULL)
}

covers <- function(interval, truth) {
  interval[, 1] <= truth & truth <= interval[, 2]
}

save_results <- function(results, name) {
  numeric <- vapply(results, is.double, NA)
  results[numeric] <- lapply(results[numeric], signif, 4)
  dir.create("vignettes/results", showWarnings = FALSE, recursive = TRUE)
  utils::write.csv(results,
                   file.path("vignettes/results", paste0(name, ".csv")),
                   row.names = FALSE)
  print(results, digits = 3, width = 200)
}
