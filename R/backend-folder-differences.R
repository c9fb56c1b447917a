# Sums over two sets of rows that differ by a few patients give those patients'
# values. A site then leaves out rows until the sets are the same, or differ by
# enough.

# The rows that `part` would isolate, with the earlier parts that sum one of its
# columns; NULL if there are none.
find_difference <- function(part, earlier, patient, rule) {
  last <- max(unlist(lapply(c(earlier, list(part)), `[[`, "rows")), 0)
  patient <- c(patient, -seq_len(max(last - length(patient), 0)))
  sharing <- unique(lapply(part$columns, function(column) {
    which(vapply(earlier, function(other) column %in% other$columns, NA))
  }))
  for (others in sharing[lengths(sharing) > 0]) {
    found <- find_isolated(c(earlier[others], list(part)), patient,
                           rule$min_category)
    # What left under other limits or from other rows cannot be taken back.
    if (!is.null(found) &&
          is.null(find_isolated(earlier[others], patient, rule$min_category))) {
      return(found$rows)
    }
  }
  NULL
}

# The first run that sets nobody apart, with the count of rows `left_out`.
# `run_without(out)` makes a run; see `run_once()`.
run_apart <- function(run_without, out, earlier, site, rule) {
  padded <- FALSE
  repeat {
    run <- run_without(out)
    more <- next_left_out(run, earlier, padded, site, rule)
    stuck <- length(more$rows) == 0 ||
      length(c(out, more$rows)) > most_left_out * more$among
    if (stuck) break
    out <- c(out, more$rows)
    padded <- padded || more$padding
  }
  if (more$needed) {
    decline("earlier", "this and an earlier reply would differ by fewer than ",
            rule$min_category, " patients")
  }
  c(run, left_out = length(out))
}

# The `rows` that a run should leave out next, `among` how many. They are
# `needed` for a model; a summary has withheld a figure for want of that.
# `padding` says that they are not themselves the exposed ones.
next_left_out <- function(run, earlier, padded, site, rule) {
  for (part in run$checked) {
    exposed <- find_difference(part, earlier(), run$patient, rule)
    if (is.null(exposed)) next
    rows <- rows_to_leave_out(part, exposed, earlier(), padded,
                              site$secret$shuffled, rule)
    return(list(rows = rows, among = length(part$rows), needed = TRUE,
                padding = !any(exposed %in% rows)))
  }
  list(rows = run$unadmitted, among = length(run$patient), needed = FALSE,
       padding = FALSE)
}

# More of the rows of `part` to leave out, so that the `exposed` ones are not.
# `shuffled` has the site's rows in an order that the master does not know,
# and `padded` says whether some of those were left out already.
rows_to_leave_out <- function(part, exposed, earlier, padded, shuffled, rule) {
  own <- intersect(exposed, part$rows)
  if (length(own)) {
    return(own)
  }
  # A later request of the same fit must come to the same rows.
  within <- Filter(function(other) {
    length(other$x) > 1 && length(other$rows) < length(part$rows) &&
      length(other$rows) >= length(part$rows) / (1 + most_left_out) &&
      all(other$rows %in% part$rows)
  }, earlier)
  if (length(within)) {
    sizes <- lengths(lapply(within, `[[`, "rows"))
    return(setdiff(part$rows, within[[which.max(sizes)]]$rows))
  }
  candidates <- shuffled[shuffled %in% part$rows]
  # If all were like the exposed patient, their sums would show what she is.
  if (!padded) {
    return(utils::head(candidates, 2 * rule$min_category))
  }
  nearest_row(exposed[1], utils::head(candidates, 2000), earlier)
}

# A site leaves out no more than a row for every three that it keeps.
most_left_out <- 1 / 3

# The first of the `candidates` that shares the most categories with `row`.
nearest_row <- function(row, candidates, parts) {
  parts <- Filter(function(part) row %in% part$rows, parts)
  alike <- map_part_columns(parts, c(row, candidates), function(column) {
    if (is_discrete(column)) column[-1] == column[1] else FALSE
  })
  candidates[which.max(Reduce(`+`, alike, numeric(length(candidates))))]
}
