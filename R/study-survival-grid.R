# Survival curves from sites that send no time.
#
# A grid of times t1 < t2 < ... has the cells (before t1), {t1}, (t1, t2), {t2},
# and so on to (after the last). A site sends counts in bins of cells. The
# master shares each bin's count among its cells, as for interval-censored data.

grid_steps <- 128
most_grid_times <- 200

time_grid <- function(times, step, steps = grid_steps) {
  if (length(times)) times else signif(step * seq_len(steps), 12)
}

time_cells <- function(time, grid) {
  1 + findInterval(time, grid) + findInterval(time, grid, left.open = TRUE)
}

check_grid <- function(times) {
  if (length(times) > most_grid_times || is.unsorted(times, strictly = TRUE)) {
    abort("protocol", "Through a folder, `times` can have at most ",
          most_grid_times, " values, in order.")
  }
}

coarsen_passages <- function(result, rows, settings, rule) {
  check_grid(settings$times)
  fewest <- rule$min_category
  complete <- complete_values(rows, settings)
  rows <- without_rare_groups(complete, settings$by, fewest)
  if (length(rows$kept) && !rule$admits(rows$kept)) {
    decline("summary", "the curves would set apart a few rows")
  }
  dropped <- result$dropped
  result <- count_passages(rows, settings)[[1]]
  result$dropped <- dropped
  result$left_out <- site_rows(complete) - site_rows(rows)
  if (any(unlist(lapply(result$groups, `[[`, "kind")) == 0)) {
    abort("protocol", "Curves with late entry cannot be put on a grid.")
  }
  check_status_values(result, fewest)
  if (length(settings$times) == 0) result$step <- own_step(result, fewest)
  grid <- time_grid(settings$times, result$step)
  result$groups <- lapply(result$groups, bin_passages, grid, fewest)
  result
}

# Any other column, named as the status, would list its rare values.
check_status_values <- function(result, fewest) {
  status <- result$about[[1]]
  counts <- rowSums(exit_counts(result$groups, length(status$levels)))
  declared <- status$kind != "text" && length(status$names) == 0
  codes <- level_numbers(status$levels) %in% 0:most_statuses
  if (!declared && any(is_rare(counts, fewest) & !codes)) {
    decline("summary", "the status has a rare value that is no code")
  }
}

# The grid covers all but the last few times, whose size it would otherwise
# show.
own_step <- function(result, fewest) {
  times <- unlist(lapply(result$groups, `[[`, "time"))
  counts <- unlist(lapply(result$groups, `[[`, "count"))
  order <- order(times, decreasing = TRUE)
  late <- times[order][cumsum(counts[order]) >= fewest][1]
  if (isTRUE(late > 1e-90 & late < 1e90)) round_step(late / grid_steps) else 1
}

bin_passages <- function(group, grid, fewest) {
  cell <- time_cells(group$time, grid)
  bins <- lapply(sort(unique(group$kind)), function(kind) {
    own <- group$kind == kind
    counts <- sum_by(group$count[own], cell[own], 2 * length(grid) + 1)
    last <- merged_cells(counts, fewest, gaps = TRUE)
    bins <- cbind(kind, bin_counts(counts, last), c(1, last[-length(last)] + 1),
                  last, deparse.level = 0)
    bins[bins[, 2] > 0, , drop = FALSE]
  })
  bins <- do.call(rbind, c(list(matrix(0, 0, 4)), bins))
  list(kind = bins[, 1], count = bins[, 2], first = bins[, 3], last = bins[, 4])
}

# The master's grid: that of a typical site, as far as the sites' own reach.
common_grid <- function(results, times) {
  if (length(times)) {
    return(times)
  }
  results <- Filter(function(result) passage_rows(result) > 0, results)
  steps <- sort(result_sums(results, "step"))
  step <- steps[length(steps) %/% 2 + 1]
  time_grid(NULL, step, grid_steps * if (max(steps) > step) 5 else 1)
}

passage_rows <- function(result) {
  sum(vapply(result$groups, function(group) sum(group$count[group$kind > 0]),
             0))
}

# A site's bins in the cells of the master's grid.
regrid_bins <- function(bins, own, grid) {
  edge <- function(cell, side) {
    open <- cell %% 2 == 1
    time <- c(-Inf, own, Inf)[cell %/% 2 + 1 + (open & side > 0)]
    found <- time_cells(time, grid)
    found - side * (open & found %% 2 == 0)
  }
  replace(bins, c("first", "last"), list(edge(bins$first, -1),
                                         edge(bins$last, 1)))
}

# Turnbull's self-consistent counts: each bin is shared among its cells as all
# the bins together are. In each round a cell's share is smoothed with the
# nearest of its sort, or they would end in lumps. No row is put at a grid time
# without evidence.
share_bins <- function(first, last, count, cells, rounds = 100) {
  cell <- seq_len(cells)
  earlier <- cell - 2 * (cell > 2)
  later <- cell + 2 * (cell < cells - 1)
  even <- rep_len(c(1, 1e-3), cells) * sum(count) / cells
  shares <- even
  for (round in seq_len(rounds)) {
    before <- c(0, cumsum(shares))
    density <- count / (before[last + 1] - before[first])
    change <- sum_by(c(density, -density), c(first, last + 1), cells + 1)
    counts <- shares * pmax(cumsum(change)[seq_len(cells)], 0)
    shares <- counts + 1e-6 * even
    shares <- (shares[earlier] + 2 * shares + shares[later]) / 4
  }
  counts * sum(count) / sum(counts)
}

# One group's passages, from `parts` with the bins of each site and the
# `meaning` of their kinds. Within a cell, half of the censored rows are taken
# to leave before its events: the actuarial estimate.
grid_passages <- function(parts, grid, causes) {
  field <- function(name) unlist(lapply(parts, `[[`, name))
  meant <- unlist(lapply(parts, function(part) part$meaning[part$kind + 1]))
  cells <- 2 * length(grid) + 1
  open <- seq_len(cells) %% 2 == 1
  lapply(intersect(0:causes, meant), function(cause) {
    own <- meant == cause
    counts <- share_bins(field("first")[own], field("last")[own],
                         field("count")[own], cells)
    part <- list(time = as.double(seq_len(cells)), count = counts)
    if (cause == 0) {
      part <- list(time = c(part$time, which(open) - 0.5),
                   count = c(counts / (1 + open), counts[open] / 2))
    }
    c(part, list(kind = numeric(length(part$time)), meaning = cause))
  })
}

# The earliest cell by which all of a group's rows may have left. Later ones
# hold only what `share_bins()` spread there. If those are events, the curve
# falls steeply after follow-up has ended.
last_known_cell <- function(parts) {
  field <- function(name) unlist(lapply(parts, `[[`, name))
  last <- field("last")
  min(last[last >= max(field("first"))])
}

# The share of events whose time is known no closer than a quarter of the grid.
loosely_timed <- function(parts, reach) {
  counts <- vapply(parts, function(part) {
    events <- part$count * (part$meaning[part$kind + 1] > 0)
    wide <- pmin(part$last, reach) - part$first > max(reach / 4, 2)
    c(sum(events[wide]), sum(events))
  }, numeric(2))
  sum(counts[1, ]) / max(sum(counts[2, ]), 1)
}
