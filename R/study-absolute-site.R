# A site's baseline hazards under a Cox fit. For each of its `strata` a result
# has the `label`, and `sums`, with a row for each `time`: the cumulative hazard
# of a row whose linear predictor is `level`, its variance, and its moments.
# They are `complete` if the times are those of all events.

hazard_operation <- function() {
  new_summary(
    "design", settings = list(theta = "numbers", times = "numbers"),
    compute = sum_hazards, discloses = coarsen_hazards,
    valid = is_valid_hazards,
    shape = list(rows = "count", strata = list_of(
      label = "string", level = "numbers", time = "numbers", sums = "numbers",
      complete = "flags"
    )),
    combine = function(results, settings) {
      stats::setNames(lapply(results, `[[`, "strata"), settings$labels)
    }
  )
}

sum_hazards <- function(rows, settings) {
  strata <- site_strata(rows)
  steps <- with_core(core_baseline_steps(
    rows$design, settings$theta, is_efron(rows), strata$codes, strata$count
  ))
  values <- rows$frame$values[attr(rows$frame$terms, "strata")]
  labels <- stratum_labels(lapply(values, `[`, strata$first), strata$count)
  baselines <- Map(function(steps, label) {
    sums <- cbind(steps$hazard, steps$variance,
                  t(matrix(steps$moments, length(settings$theta))))
    sums <- apply(sums[rev(seq_along(steps$time)), , drop = FALSE], 2, cumsum)
    list(label = label, level = steps$level, time = rev(steps$time),
         events = rev(steps$events), sums = as.double(sums), complete = TRUE)
  }, steps, labels)
  by_site <- split(baselines, factor(strata$site, seq_len(rows$sites)))
  Map(function(size, own) list(rows = size, strata = own), design_sizes(rows),
      unname(by_site))
}

# Only at those of the master's times that have several events on either side,
# or none.
coarsen_hazards <- function(result, rows, settings, rule) {
  times <- settings$times
  check_grid(times)
  result$strata <- lapply(result$strata, function(baseline) {
    cell <- findInterval(baseline$time, times, left.open = TRUE) + 1
    counts <- sum_by(baseline$events, cell, length(times) + 1)
    ends <- merged_cells(counts, rule$min_category, gaps = TRUE)
    sent <- times[ends[-length(ends)]]
    list(label = baseline$label, level = baseline$level, time = sent,
         sums = c(hazard_sums(baseline, sent, length(settings$theta))),
         complete = FALSE)
  })
  result
}

is_valid_hazards <- function(result, settings) {
  width <- length(settings$theta) + 2
  all(vapply(result$strata, function(baseline) {
    if (length(baseline$sums) != width * length(baseline$time)) {
      return(FALSE)
    }
    sums <- rbind(0, matrix(baseline$sums, ncol = width))
    all(length(baseline$level) == 1, are_moderate(c(baseline$level, sums)),
        identical(baseline$complete, settings$exact), diff(sums[, 1:2]) >= 0,
        !is.unsorted(baseline$time))
  }, NA))
}
