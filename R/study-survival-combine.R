# The sites' passages as curves and a test. `settings` has the agreed `by`, the
# label of each of its `groups`, each site's `meanings` of its kinds, the
# `causes`, and the user's `times` and `level`.

combine_survival <- function(results, settings) {
  answered <- lengths(results) > 0
  meanings <- settings$meanings[answered]
  results <- results[answered]
  if (sum(vapply(results, passage_rows, 0)) == 0) abort_no_rows()
  places <- lapply(results, function(result) {
    agreed_groups(result$about[-1], settings$by)
  })
  grid <- if (!settings$exact) common_grid(results, settings$times)
  parts <- unlist(Map(function(result, meaning) {
    lapply(result$groups, function(group) {
      if (!settings$exact) {
        group <- regrid_bins(group, time_grid(settings$times, result$step),
                             grid)
      }
      c(group, list(meaning = meaning))
    })
  }, results, meanings), recursive = FALSE)
  filled <- vapply(parts, function(part) sum(part$count) > 0, NA)
  by_group <- split(parts[filled], unlist(places)[filled])
  groups <- as.integer(names(by_group))
  curves <- group_curves(unname(by_group), grid, settings)
  sizes <- vapply(curves$tables, nrow, 0)
  table <- stack_tables(curves$tables)
  table$strata <- structure(rep(seq_along(groups), sizes), class = "factor",
                            levels = settings$groups[groups])
  list(
    table = table[union(c("time", "strata"), names(table))],
    loose = if (!settings$exact) loosely_timed(parts[filled], curves$reach),
    totals = group_totals(by_group, settings$groups[groups]),
    test = log_rank_test(results, places, meanings, groups, settings$causes)
  )
}

stack_tables <- function(tables) {
  columns <- lapply(stats::setNames(nm = names(tables[[1]])), function(name) {
    unlist(lapply(tables, .subset2, name), use.names = FALSE)
  })
  new_data(columns, length(columns[[1]]))
}

group_curves <- function(by_group, grid, settings) {
  causes <- length(settings$causes)
  times <- settings$times
  if (!settings$exact) {
    known <- vapply(by_group, last_known_cell, 0)
    by_group <- lapply(by_group, grid_passages, grid, causes)
  }
  tables <- lapply(by_group, core_life_table, causes)
  if (!settings$exact) {
    # A site's own grid can reach far beyond the last of the rows.
    reach <- max(2, pmin(known, vapply(tables, function(table) {
      max(table$time[table$at_risk >= 0.999], 0)
    }, 0)))
    if (length(times) == 0) times <- grid[2 * seq_along(grid) <= reach + 1]
    tables <- lapply(tables, table_at, 2 * seq_along(times), times)
  } else if (length(times)) {
    tables <- lapply(tables, table_at, times)
  }
  list(tables = lapply(tables, curve_rows, settings$causes, settings$level),
       reach = if (!settings$exact) min(reach, 2 * length(times) + 1))
}

# The life table at some times, with the events since the one before.
table_at <- function(table, times, labels = times) {
  upto <- findInterval(times, table$time) + 1
  since <- function(counts) diff(c(0, c(0, cumsum(counts))[upto]))
  held <- function(values, start) rbind(start, values)[upto, , drop = FALSE]
  from <- findInterval(times, table$time, left.open = TRUE) + 1
  list(
    time = as.double(labels), at_risk = pmax(c(table$at_risk, 0)[from], 0),
    censored = since(table$censored),
    events = matrix(apply(table$events, 2, since), length(times)),
    estimate = held(table$estimate, as.double(ncol(table$events) == 1)),
    error = held(table$error, 0)
  )
}

# The limits are symmetric in the log of the estimate, as survfit()'s are.
curve_rows <- function(table, causes, level) {
  each <- function(values) {
    if (length(causes) > 1) rep(values, length(causes)) else values
  }
  estimate <- c(table$estimate)
  error <- c(table$error)
  factor <- exp(stats::qnorm((1 + level) / 2) * error / estimate)
  factor[estimate == 0] <- NA
  high <- estimate * factor
  high[which(high > 1)] <- 1
  columns <- list(
    time = each(table$time), n.risk = each(table$at_risk),
    n.event = c(table$events), estimate = estimate,
    conf.low = estimate / factor, conf.high = high,
    std.error = error, n.censor = each(table$censored)
  )
  if (length(causes) > 1) columns$cause <- rep(causes, each = nrow(table$error))
  new_data(columns, length(estimate))
}

group_totals <- function(by_group, labels) {
  counts <- vapply(by_group, function(parts) {
    rowSums(vapply(parts, function(part) {
      meant <- part$meaning[part$kind + 1]
      c(sum(part$count[meant >= 0]), sum(part$count[meant > 0]))
    }, numeric(2)))
  }, numeric(2), USE.NAMES = FALSE)
  data.frame(strata = labels, rows = counts[1, ], events = counts[2, ])
}

# A row for each cause; NULL for a single group.
log_rank_test <- function(results, places, meanings, groups, causes) {
  if (length(groups) < 2) {
    return(NULL)
  }
  tests <- lapply(seq_along(causes), function(cause) {
    excess <- numeric(length(groups))
    variance <- outer(excess, excess)
    for (j in seq_along(results)) {
      kind <- match(cause, meanings[[j]][-1])
      if (is.na(kind)) next
      size <- length(places[[j]])
      map <- outer(groups, places[[j]], function(a, b) !is.na(b) & a == b)
      excess <- excess + map %*% matrix(results[[j]]$excess, size)[, kind]
      own <- matrix(matrix(results[[j]]$variance, size^2)[, kind], size)
      variance <- variance + map %*% own %*% t(map)
    }
    score_test(c(excess), variance)
  })
  data.frame(cause = causes, do.call(rbind, tests))
}
