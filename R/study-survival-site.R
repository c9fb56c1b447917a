# The site's end of site_survival(), and what the master accepts of it.
#
# A site does not know which status means censoring, since that can depend on
# the others' codes. So it treats each of its own alike, as a `kind` of exit. A
# result has
#   about     the kind and levels of the status, and of each grouping variable
#   groups    for each of its groups, the `count` of rows of each `kind` at each
#             `time`. Kind 0 is a late entry. On a grid, each count is that of a
#             bin from the cell `first` to the cell `last`, and there is no time
#   step      of the grid, where the site chose it; see `time_grid()`
#   excess, variance  the log-rank sums, with each kind as the event

survival_operation <- function() {
  new_summary(
    "variables",
    settings = list(start = "numbers", stop = "numbers", status = "numbers",
                    by = "numbers", times = "numbers"),
    compute = count_passages, discloses = coarsen_passages,
    valid = is_valid_survival, combine = combine_survival,
    shape = list(
      about = variables_shape(), dropped = "count", left_out = "count",
      groups = list_of(time = "numbers", kind = "numbers", count = "numbers",
                       first = "numbers", last = "numbers"),
      step = "numbers", excess = "numbers", variance = "numbers"
    )
  )
}

most_statuses <- 20

count_passages <- function(rows, settings) {
  check_places(c(settings$start, settings$stop, settings$status), rows)
  check_places(settings$by, rows)
  complete <- complete_values(rows, settings)
  dropped <- site_rows(rows) - site_rows(complete)
  rows <- complete
  exits <- read_exits(rows$values, settings)
  status <- own_category(exits$status, "status")
  kinds <- length(status$about$levels)
  if (kinds > most_statuses) {
    abort("column", "The status has more than ", most_statuses, " values.")
  }
  groups <- own_groups(rows$values[settings$by])
  found <- core_passages(
    list(start = exits$start, stop = exits$stop, kind = status$codes,
         group = groups$codes, site = rows[["site"]], copies = rows$copies),
    max(kinds, 1), groups$count, rows$sites, summary_threads(length(exits$stop))
  )
  Map(function(site, dropped) {
    counts <- exit_counts(site$groups, kinds)
    about <- c(list(with_used(status$about, rowSums(counts))),
               used_groups(groups$about, colSums(counts)))
    c(site, list(about = about, dropped = dropped, left_out = 0))
  }, found, dropped)
}

site_rows <- function(rows) {
  if (is.null(rows[["site"]])) {
    sum(rows$copies %||% NROW(rows$values[[1]]))
  } else {
    tabulate(rows[["site"]], rows$sites)
  }
}

complete_values <- function(rows, settings) {
  values <- rows$values[unlist(settings[c("start", "stop", "status", "by")])]
  gaps <- vapply(values, function(value) anyNA(unclass(value)), NA)
  if (!any(gaps)) {
    return(rows)
  }
  take_values(rows, rows_to_keep(lapply(values[gaps], unclass), "omit"))
}

# The rows of each kind, with a column for each group.
exit_counts <- function(groups, kinds) {
  matrix(vapply(groups, function(group) {
    core_count_levels(as.integer(group$kind), kinds, group$count, NULL,
                      1)[seq_len(kinds)]
  }, numeric(kinds)), kinds, length(groups))
}

# The `start`, `stop` and `status`, from variables or from a Surv column.
read_exits <- function(values, settings) {
  part <- function(role) if (length(role) == 1) values[[role]]
  exits <- lapply(settings[c("start", "stop", "status")], part)
  if (is.null(exits$status)) exits <- split_surv(exits$stop)
  exits$stop <- as_times(exits$stop)
  if (!is.null(exits$start)) exits$start <- as_times(exits$start)
  if (any(exits$start >= exits$stop)) {
    abort("response", "Each start must be before its stop.")
  }
  exits
}

as_times <- function(time) {
  timed <- is.numeric(time) || inherits(time, "difftime") || length(time) == 0
  if (!timed || NCOL(time) != 1) {
    abort("column", "The time must be a number or a duration.")
  }
  time <- as.double(time)
  if (!core_all_finite(time)) {
    abort("not_finite", "A time is infinite.",
          hint = "Correct it, or set it to NA.")
  }
  time
}

split_surv <- function(value) {
  names <- colnames(value)
  counting <- identical(names, c("start", "stop", "status"))
  if (!counting && !identical(names, c("time", "status")) ||
        identical(attr(value, "type"), "left")) {
    abort("response", "The response must be `Surv(time, status)` or ",
          "`Surv(start, stop, status)`.")
  }
  column <- function(j) .subset(value, seq_len(nrow(value)), j)
  states <- attr(value, "states")
  status <- column("status")
  if (length(states)) {
    status <- factor(status, 0:length(states), c("(censored)", states))
  }
  list(start = if (counting) column(1), stop = column(1 + counting),
       status = status)
}

is_valid_survival <- function(result, settings) {
  groups <- length(result$groups)
  if (length(result$about) == 0 ||
        !are_valid_groups(result$about[-1], length(settings$by), groups) ||
        !is_valid_category(result$about[[1]])) {
    return(FALSE)
  }
  status <- result$about[[1]]
  kinds <- length(status$levels)
  valid <- all(
    kinds <= most_statuses, status$kind != "numeric",
    vapply(result$groups, is_valid_passages, NA, kinds, result, settings)
  )
  if (!valid) {
    return(FALSE)
  }
  counts <- exit_counts(result$groups, kinds)
  incomplete <- is.na(complete_groups(result$about[-1]))
  identical(result$about, c(list(with_used(status, rowSums(counts))),
                            used_groups(result$about[-1], colSums(counts)))) &&
    all(counts[, incomplete] == 0) && is_valid_log_rank(result, counts)
}

# NA for the groups that have a missing value.
complete_groups <- function(about) {
  place <- 1
  for (size in group_sizes(about)) {
    place <- outer(place, c(rep(1, size - 1), NA))
  }
  c(place)
}

is_valid_passages <- function(group, kinds, result, settings) {
  size <- length(group$count)
  valid <- all(are_counts(group$count), length(group$kind) == size,
               group$kind %in% c(seq_len(kinds), if (settings$exact) 0))
  if (settings$exact) {
    return(all(valid, length(group$time) == size, are_moderate(group$time)))
  }
  chosen <- length(settings$times) == 0
  if (chosen && !isTRUE(result$step > 1e-100 & result$step < 1e100)) {
    return(FALSE)
  }
  cells <- 2 * length(time_grid(settings$times, result$step)) + 1
  all(
    valid, size <= cells * kinds, lengths(group[c("first", "last")]) == size,
    c(group$first, group$last) %in% seq_len(cells)
  ) && all(group$first <= group$last)
}

# No group can have more events in excess than the site has, nor vary by more.
is_valid_log_rank <- function(result, counts) {
  groups <- ncol(counts)
  kinds <- max(nrow(counts), 1)
  if (length(result$excess) != groups * kinds ||
        length(result$variance) != groups^2 * kinds) {
    return(FALSE)
  }
  events <- c(rowSums(counts), 0) * (1 + 1e-9) + 1e-9
  all(vapply(seq_len(kinds), function(k) {
    excess <- matrix(result$excess, groups)[, k]
    variance <- matrix(result$variance, groups^2)[, k]
    max(abs(c(excess, variance))) <= events[k] &&
      abs(sum(excess)) <= 1e-6 * (1 + events[k]) &&
      is_information(variance, groups)
  }, NA))
}
