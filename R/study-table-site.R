# The site's end of site_table(), and what the master accepts of it.
#
# A result has the `rows` of each of the site's groups, and for each variable
#   about     its kind and levels
#   withheld  by group, the rows whose values are not in the result
#   counts    of a category: the rows of each level and then of none, by group
#   cells     of a number, by group: `rows`, `missing`, `mean`, and `squares`
#             about it. The `ranks` are the rows at or below each of `values`,
#             which are all that occur or else only the ends of bins. The bins
#             leave out the values that are `shared`, by `sharing` rows each.
#   whole     whether every value is a whole number

table_operation <- function() {
  new_summary(
    "variables", settings = list(by = "numbers", shown = "numbers"),
    compute = count_table, discloses = coarsen_table, valid = is_valid_table,
    combine = combine_table,
    shape = list(
      by = variables_shape(), rows = "numbers", left_out = "count",
      variables = list_of(
        about = unclass(variables_shape()), withheld = "numbers",
        counts = "numbers", whole = "flags",
        cells = list_of(rows = "count", missing = "count", mean = "numbers",
                        squares = "numbers", values = "numbers",
                        ranks = "numbers", shared = "numbers",
                        sharing = "numbers")
      )
    )
  )
}

check_places <- function(places, rows) {
  if (!all(places %in% seq_along(rows$values)) || anyDuplicated(places)) {
    refuse_field("settings", "the formula's")
  }
}

count_table <- function(rows, settings) {
  check_places(c(settings$by, settings$shown), rows)
  if (length(settings$shown) == 0) refuse_field("shown", "a variable")
  groups <- own_groups(rows$values[settings$by])
  cell <- row_cells(rows, groups)
  cells <- groups$count * rows$sites
  refuse_above(cells, 1e6, "sites times groups", "Merge small sites.")
  counted <- lapply(settings$shown, function(j) {
    count_variable(rows$values[[j]], names(rows$values)[j], rows$copies, cell,
                   cells)
  })
  lapply(seq_len(rows$sites), function(site) {
    own <- (site - 1) * groups$count + seq_len(groups$count)
    variables <- lapply(counted, function(part) part(own))
    sizes <- variable_rows(variables[[1]], groups$count)
    list(by = used_groups(groups$about, sizes), rows = sizes, left_out = 0,
         variables = variables)
  })
}

# A function that gives the variable's part of a result, for some of the cells.
count_variable <- function(value, name, copies, cell, cells) {
  check_summary_column(value, name)
  if (is_category(value)) {
    category <- own_category(value, name)
    counts <- core_count_levels(category$codes, length(category$about$levels),
                                copies, cell, cells)
    return(function(own) {
      part <- counts[, own, drop = FALSE]
      list(about = with_used(category$about, rowSums(part)), counts = c(part),
           withheld = numeric(length(own)))
    })
  }
  found <- core_distributions(as.double(value), copies, cell, cells,
                              summary_threads(length(value)))
  sums <- vapply(found, function(part) part$mean + part$squares, 0)
  if (!all(is.finite(sums))) {
    abort("not_finite", "`", name, "` has infinite values.",
          hint = "Correct those values, or set them to NA.")
  }
  function(own) {
    list(about = describe_variable(0), cells = found[own],
         withheld = numeric(length(own)))
  }
}

# Starting threads would cost a small summary more than they save.
summary_threads <- function(rows) if (rows > 1e5) usable_threads(NULL) else 1

cell_field <- function(cells, field) vapply(cells, `[[`, 0, field)

variable_rows <- function(variable, groups) {
  variable$withheld + if (variable$about$kind == "numeric") {
    cell_field(variable$cells, "rows") + cell_field(variable$cells, "missing")
  } else {
    colSums(matrix(variable$counts, ncol = groups))
  }
}

is_valid_table <- function(result, settings) {
  groups <- length(result$rows)
  are_counts(result$rows) &&
    are_valid_groups(result$by, length(settings$by), groups) &&
    length(result$variables) == length(settings$shown) &&
    all(vapply(result$variables, function(variable) {
      is_valid_table_variable(variable, groups, settings$exact) &&
        identical(variable_rows(variable, groups), result$rows)
    }, NA)) &&
    identical(used_groups(result$by, result$rows), result$by)
}

is_valid_table_variable <- function(variable, groups, exact) {
  about <- variable$about
  if (!is_valid_category(about) || !are_counts(variable$withheld) ||
        length(variable$withheld) != groups) {
    return(FALSE)
  }
  if (about$kind == "numeric") {
    return(length(variable$cells) == groups &&
             all(vapply(variable$cells, is_valid_cell, NA, exact)))
  }
  counts <- variable$counts
  are_counts(counts) && length(counts) == (length(about$levels) + 1) * groups &&
    identical(with_used(about, rowSums(matrix(counts, ncol = groups))), about)
}

is_valid_cell <- function(cell, exact) {
  if (any(lengths(cell[c("mean", "squares")]) != 1) || cell$squares < 0) {
    return(FALSE)
  }
  rest <- cell$rows - sum(cell$sharing)
  ranks <- c(0, cell$ranks, if (!exact && rest != 0) rest)
  # No value is further from the mean than all the squares together allow.
  reach <- sqrt(cell$squares) * (1 + 1e-6) + 1e-9 * abs(cell$mean)
  all(
    length(cell$values) == length(cell$ranks), are_counts(ranks),
    are_moderate(c(cell$mean, reach)),
    abs(c(cell$values, cell$shared) - cell$mean) <= reach,
    length(cell$shared) == length(cell$sharing), are_counts(cell$sharing),
    !exact || length(cell$shared) == 0, !is.unsorted(cell$shared),
    !is.unsorted(cell$values, strictly = TRUE),
    !is.unsorted(ranks, strictly = TRUE), max(ranks) == rest
  )
}
