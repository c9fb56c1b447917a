# Tries a term on a site's rows in other company: a few alone, reversed, twice,
# and beside altered copies. The copies stand for the other sites. They expose
# `x - mean(x)` even where `x` is constant at the site, or it has one row.
uses_other_rows <- function(term, data, env) {
  rows <- nrow(data)
  columns <- .subset(data, intersect(names(data), all.vars(term)))
  evaluate <- function(columns) {
    tryCatch(comparable(suppressMessages(suppressWarnings(
      eval(term, columns, env)
    ))), error = function(error) NULL)
  }
  whole <- evaluate(columns)
  if (rows == 0 || is.null(whole)) {
    return(FALSE)
  }
  if (nrow(whole) != rows || length(columns) == 0) {
    return(TRUE)
  }
  for (trial in row_trials(columns, rows)) {
    value <- evaluate(trial$columns)
    if (changes_rows(value, whole[trial$rows, , drop = FALSE], trial$company)) {
      return(TRUE)
    }
  }
  FALSE
}

# A term may fail on made-up company, or on a row alone, and still be right.
changes_rows <- function(value, expected, company) {
  if (is.null(value)) {
    return(FALSE)
  }
  if (nrow(value) != company + nrow(expected)) {
    return(company == 0)
  }
  value <- value[company + seq_len(nrow(expected)), , drop = FALSE]
  if (all(is.na(value)) && all(is.na(expected))) {
    return(FALSE)
  }
  !identical(dim(value), dim(expected)) || !same_values(value, expected)
}

# A factor counts by its labels, since its levels are agreed apart.
comparable <- function(value) {
  if (is.factor(value)) value <- as.character(value)
  value <- plain_column(value)
  if (is.atomic(value) && !is.null(value)) {
    matrix(as.vector(unclass(value)), NROW(value))
  }
}

# Matrix products round differently with the number of rows.
same_values <- function(value, expected) {
  same <- value == expected
  if (!is.character(value) && !is.character(expected)) {
    size <- max(abs(expected[is.finite(expected)]), 0)
    same <- same | abs(value - expected) <= 1e-12 * size
  }
  identical(is.na(value), is.na(expected)) && all(same, na.rm = TRUE)
}

# Each trial has its `columns`: `company` rows, and then the site's `rows`.
row_trials <- function(columns, count) {
  telling <- telling_rows(columns)
  sample <- sort(union(telling, spaced_positions(count, 200)))
  take <- function(rows) lapply(columns, slice_column, rows)
  alone <- lapply(c(as.list(telling), list(rev(sample))), function(rows) {
    list(columns = take(rows), rows = rows, company = 0)
  })
  company <- c(other_company(take(c(sample, sample)), seq_along(sample)),
               list(take(c(rep(1, length(sample)), sample))))
  beside <- lapply(company, function(columns) {
    list(columns = columns, rows = sample, company = length(sample))
  })
  c(alone, beside)
}

# Where a column is missing, least or greatest.
telling_rows <- function(columns) {
  rows <- lapply(columns, function(value) {
    if (!is.atomic(value) || NCOL(value) > 1) {
      return(1)
    }
    value <- unclass(plain_column(value))
    extremes <- if (!is.character(value)) c(which.min(value), which.max(value))
    c(match(TRUE, is.na(value)), extremes, length(value))
  })
  rows <- unique(c(1, unlist(rows, use.names = FALSE)))
  utils::head(rows[!is.na(rows)], 12)
}

# The rows `at` as they are, with one column at a time altered each way, and
# with all times equal, which changes the unit that R gives a difference.
other_company <- function(columns, at) {
  altered <- lapply(seq_along(columns), function(j) {
    lapply(c(-1, 1), function(way) {
      replace(columns, j, list(alter_rows(columns[[j]], at, way)))
    })
  })
  times <- which(vapply(columns, inherits, NA, "POSIXct"))
  same_times <- if (length(times) > 1) {
    list(replace(columns, times, lapply(columns[times], function(time) {
      replace(time, at, columns[[times[1]]][at])
    })))
  }
  c(list(columns), unlist(altered, recursive = FALSE), same_times)
}

alter_rows <- function(value, at, way) {
  if (!is.atomic(value)) {
    return(value)
  }
  plain <- as.vector(unclass(value))
  at <- rep_len(seq_len(NROW(value)) %in% at, length(plain))
  old <- plain[at]
  plain[at] <- if (is.factor(value)) {
    if (way < 0) 1L else nlevels(value)
  } else if (length(value_labels(value))) {
    range(value_labels(value))[1 + (way > 0)]
  } else if (is.character(old)) {
    paste0(if (way < 0) "0" else "z", old)
  } else if (is.logical(old)) {
    way > 0
  } else {
    # The sign is kept, so that a logarithm still has a value.
    old[is.na(old)] <- 1
    if (way > 0) old + abs(old) + 1 else old - abs(old) / 2 - (old == 0)
  }
  attributes(plain) <- attributes(value)
  plain
}

# The positions among the model's terms, weights, offset and subset of those
# that use other rows. The user's random numbers are left as they were.
find_pooled_terms <- function(model) {
  if (length(model$unproven) == 0) {
    return(integer())
  }
  restore_seed <- seed_restorer()
  on.exit(restore_seed())
  Filter(function(j) {
    any(vapply(tried_parts(model$fixed[[j + 1]], names(model$data)),
               uses_other_rows, NA, model$data, environment(model$terms)))
  }, unname(model$unproven))
}

# What Surv() itself takes from other rows is settled in design-status.R.
tried_parts <- function(term, columns) {
  if (called_name(term) != "Surv") {
    return(list(term))
  }
  Filter(function(part) any(all.vars(part) %in% columns), as.list(term)[-1])
}
