# Calls `run()` `reps` times, each under its own seed, so that results depend
# neither on the number of cores nor on how many runs follow.
repeat_runs <- function(run, reps, seed, cores, progress, label) {
  check_number(reps, "reps", min = 1, max = 1e6, whole = TRUE)
  check_number(cores, "cores", min = 1, whole = TRUE)
  check_flag(progress, "progress")
  seeds <- with_seed(check_seed(seed), sample.int(.Machine$integer.max, reps))
  if (.Platform$OS.type == "windows") cores <- 1
  bar <- new_progress(reps, label, progress)
  on.exit(bar$close())
  # The bar moves between batches, and each batch costs a fork.
  batch_size <- if (cores == 1) 1 else cores * ceiling(reps / (20 * cores))
  runs <- vector("list", reps)
  for (batch in split(seq_len(reps), (seq_len(reps) - 1) %/% batch_size)) {
    runs[batch] <- map_forked(seeds[batch], function(seed) {
      with_seed(seed, run())
    }, cores)
    bar$tick(max(batch))
  }
  runs
}

# As lapply(). An error in a fork is raised here, with its class.
map_forked <- function(values, fun, cores) {
  if (cores == 1) {
    return(lapply(values, fun))
  }
  check_installed("parallel", "for `cores` above 1")
  results <- parallel::mclapply(
    values, function(value) tryCatch(fun(value), error = identity),
    mc.cores = cores, mc.set.seed = FALSE
  )
  for (result in results) {
    if (inherits(result, "error")) stop(result)
    if (is.null(result)) {
      abort(
        "process_died", "A forked process died before it finished its runs.",
        hint = "It may have run out of memory. Try `cores = 1`."
      )
    }
  }
  results
}
