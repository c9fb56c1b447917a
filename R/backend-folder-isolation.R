# Whether sums over the rows can be added and subtracted until only a few
# patients are left in them.
#
# A `part` is what one reply sums: the `rows` of the site's data, and blocks `x`
# of columns over those rows, as in a design. A column is zero in other rows.

new_part <- function(columns, rows, x = list(NULL)) {
  list(columns = tolower(columns), rows = rows, x = x)
}

# A combination of the parts' columns that is zero for all but fewer than
# `fewest` patients: the `rows` where it is not, and the `columns` that it uses.
# NULL if there is none. `patient` has each row's.
#
# The search is in a sample of the rows. That grows until what it shows is true
# of them all.
find_isolated <- function(parts, patient, fewest) {
  covered <- sort(unique(unlist(lapply(parts, `[[`, "rows"))))
  if (fewest <= 1 || length(covered) == 0) {
    return(NULL)
  }
  tried <- sample_rows(parts, covered, fewest)
  repeat {
    x <- do.call(cbind, map_part_columns(parts, tried, identity))
    found <- sparse_combination(x, patient[tried], fewest)
    missed <- if (length(tried) < length(covered)) {
      setdiff(c(nonzero_rows(parts, covered, found$sparse),
                nonzero_rows(parts, covered, found$null)), tried)
    }
    if (length(missed) == 0) break
    tried <- c(tried, missed[spaced_positions(length(missed), 200)])
  }
  if (!is.null(found$sparse)) {
    list(rows = tried[found$rows], columns = which(found$sparse != 0))
  }
}

# Some of each column's rarer values are among them.
sample_rows <- function(parts, covered, fewest) {
  if (length(covered) <= 2000) {
    return(covered)
  }
  rare <- map_part_columns(parts, covered, function(column) {
    same <- column == column[1]
    covered[c(utils::head(which(same), fewest + 3),
              utils::head(which(!same), fewest + 3))]
  })
  unique(c(covered[spaced_positions(length(covered), 1000)], unlist(rare)))
}

map_part_columns <- function(parts, rows, fun) {
  unlist(recursive = FALSE, lapply(parts, function(part) {
    at <- match(rows, part$rows)
    outside <- is.na(at)
    map_columns(part$x, function(column) {
      values <- if (is.null(column)) rep(1, length(at)) else column[at]
      fun(replace(as.double(values), outside, 0))
    })
  }))
}

nonzero_rows <- function(parts, rows, coefficients) {
  if (is.null(coefficients)) {
    return(NULL)
  }
  sums <- list2env(list(column = 0, value = 0, size = 0))
  map_part_columns(parts, rows, function(column) {
    sums$column <- sums$column + 1
    term <- coefficients[sums$column] * column
    sums$value <- sums$value + term
    sums$size <- sums$size + abs(term)
    NULL
  })
  rows[abs(sums$value) > 1e-7 * max(sums$size)]
}

# The coefficients of a `sparse` combination of the columns of `x`, with its
# `rows`, and those of a `null` one, which is zero throughout. Either may be
# NULL.
sparse_combination <- function(x, patient, fewest) {
  sizes <- apply(abs(x), 2, max)
  sizes[sizes == 0] <- 1
  x <- x / rep(sizes, each = nrow(x))
  factored <- qr(x, tol = 1e-9)
  solve_for <- function(values) {
    coefficients <- qr.coef(factored, values)
    replace(coefficients, is.na(coefficients), 0)
  }
  found <- list()
  if (factored$rank < ncol(x)) {
    any_mix <- 2 + sin(seq_len(ncol(x)))
    found$null <- (any_mix - solve_for(drop(x %*% any_mix))) / sizes
  }
  # So few patients can be isolated by any measurements, but only by someone who
  # knows those already.
  if (length(unique(patient)) - (fewest - 1) < factored$rank) {
    discrete <- apply(x, 2, is_discrete)
    factored <- qr(x * rep(discrete, each = nrow(x)), tol = 1e-9)
  }
  basis <- qr.Q(factored)[, seq_len(factored$rank), drop = FALSE]
  values <- isolating_values(basis, match(patient, unique(patient)), fewest)
  if (!is.null(values)) {
    sparse <- solve_for(values)
    sparse[abs(sparse) < 1e-7 * max(abs(sparse))] <- 0
    found$sparse <- sparse / sizes
    found$rows <- which(abs(values) > 1e-4 * max(abs(values)))
  }
  found
}

# Some rows are isolated just if their block of the hat matrix has an eigenvalue
# of 1. From each patient of high leverage, the search adds those whose leverage
# gains most once the others are left out. It finds every set of one or two
# rows.
isolating_values <- function(basis, patient, fewest) {
  leverage <- rowSums(basis^2)
  totals <- rowsum(leverage, patient)
  for (seed in which(totals >= 1 / (fewest - 1) - 1e-9)) {
    chosen <- seed
    repeat {
      block <- svd(basis[patient %in% chosen, , drop = FALSE], nu = 0)
      if (block$d[1]^2 > 1 - 1e-9) {
        return(drop(basis %*% block$v[, 1]))
      }
      if (length(chosen) >= min(fewest - 1, length(totals))) break
      gain <- (basis %*% block$v)^2 %*% (block$d^2 / (1 - block$d^2))
      score <- rowsum(gain / pmax(1 - leverage, 1e-12), patient)
      chosen <- c(chosen, which.max(replace(score, chosen, -1)))
    }
  }
  NULL
}
