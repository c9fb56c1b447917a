# Counting and sampling the elements of a vector.

# How often each value occurs in `values`.
count_each <- function(values) {
  first <- match(values, values)
  tabulate(first, length(values))[first]
}

# The position of the first of the most frequent elements of a list.
most_common <- function(values) which.max(count_same(values))

count_same <- function(values) {
  if (all(vapply(values, identical, NA, values[[1]]))) {
    return(rep(length(values), length(values)))
  }
  count_each(vapply(values, function(value) {
    paste(c(lengths(value), unlist(value)), collapse = "\r")
  }, ""))
}

count_levels <- function(value) {
  value <- as.character(value)
  value <- value[!is.na(value)]
  distinct <- unique(value)
  tabulate(match(value, distinct), length(distinct))
}

# The sum of `values` in each of the groups 1 to `count`.
sum_by <- function(values, groups, count) {
  c(rowsum(c(values, numeric(count)), c(as.integer(groups), seq_len(count))))
}

# At most `most` of the positions 1 to `count`, evenly spaced.
spaced_positions <- function(count, most) {
  unique(round(seq(1, count, length.out = min(count, most))))
}
