# How a site sends a distribution without sending a value: as counts in bins
# whose ends are round numbers, and which each hold several patients.

# The last cell of each bin, where `counts` are those of a grid's cells. The
# grid is halved again and again, so that a bin's ends are not placed at any one
# patient's value. A bin has at least `fewest` rows, unless all have fewer. With
# `gaps` it can also have none.
merged_cells <- function(counts, fewest, gaps = FALSE) {
  before <- c(0, cumsum(counts))
  rows <- function(first, last) before[last + 1] - before[first]
  is_short <- function(count) count < fewest & (count > 0 | !gaps)
  halve <- function(first, last) {
    middle <- (first + last) %/% 2
    if (first == last || rows(first, last) == 0) {
      return(last)
    }
    short <- is_short(c(rows(first, middle), rows(middle + 1, last)))
    # Where gaps show, so does a half that has only one or two patients.
    narrow <- gaps && last - first < 7
    if (!any(short)) {
      c(halve(first, middle), halve(middle + 1, last))
    } else if (all(short) || narrow || rows(first, last) < fewest) {
      last
    } else if (short[1]) {
      ends <- halve(middle + 1, last)
      ends[rows(first, ends) >= fewest]
    } else {
      ends <- halve(first, middle)
      c(ends[rows(ends + 1, last) >= fewest], last)
    }
  }
  halve(1, length(counts))
}

bin_counts <- function(counts, ends) diff(c(0, cumsum(counts)[ends]))

# The least of 1, 5, 10, 50, ... (or 0.5, 0.1, ...) that is at least `size`.
# Each is a multiple of those before it, so the grids of all sites line up.
round_step <- function(size) {
  steps <- 10^floor(log10(size)) * c(1, 5, 10)
  steps[steps >= size][1]
}

is_rare <- function(counts, fewest) counts > 0 & counts < fewest

# The rows, without those of groups that have too few. Their levels would show.
without_rare_groups <- function(rows, by, fewest) {
  codes <- own_groups(rows$values[by])$codes %||%
    rep(1L, NROW(rows$values[[1]]))
  sizes <- sum_by(rows$copies %||% rep(1, length(codes)), codes, max(codes, 0))
  kept <- which(!is_rare(sizes, fewest)[codes])
  if (length(kept) == 0 && length(codes)) {
    decline("summary", "it has too few rows")
  }
  take_values(rows, kept)
}
