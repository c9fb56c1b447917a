# One unit for the sites' durations.

# As rbind(), the first site decides. With the guard, it cannot overrule most.
agree_duration <- function(name, types, roster) {
  counts <- count_each(types)
  most <- roster$guard && max(counts) > length(types) / 2
  type <- types[if (most) which.max(counts) else 1]
  if (any(types != type)) {
    add_note(roster, "`", name, "` is ", type, ". Other units were converted.")
  }
  type
}

# The units that differences of times have on the pooled rows: the smallest that
# any site gives them. See design-differences.R.
agree_units <- function(roster, payload, code) {
  calls <- names(find_differences(code, time_columns(payload$columns)))
  if (length(calls) == 0) {
    return(NULL)
  }
  results <- ask_sites(roster, "units", payload, function(result) {
    length(result$units) == length(calls) &&
      all(result$units %in% c(duration_units, "none", ""))
  })
  unit_list(calls, vapply(seq_along(calls), function(j) {
    units <- unlist(lapply(results, function(result) result$units[j]))
    found <- intersect(duration_units, units)
    if (sum(units %in% found) <= sum(units == "none")) {
      return("none")
    }
    if (length(found) > 1) {
      add_note(roster, "`", calls[j], "` is in ", found[1], " at every site.")
    }
    found[1]
  }, ""))
}
