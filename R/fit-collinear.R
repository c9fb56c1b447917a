# Sums of squares lose twice the digits that the columns do, so they cannot tell
# a cubic in the calendar year from a quadratic. Where the rows are at hand,
# such a column is replaced by what the columns before it leave of it.

most_dense_cells <- 5e7

# The problem in such columns, with the `basis` that takes their coefficients to
# the given ones. NULL if it would be no better. `doubtful` are the columns that
# those before them explain, or all but explain.
with_better_basis <- function(problem, doubtful) {
  design <- problem$design
  rows <- length(design$y)
  is_measured <- function(column) length(unique(utils::head(column, 1e4))) > 2
  if (rows * length(problem$columns) > most_dense_cells ||
        !any(unlist(map_columns(design$x, is_measured, doubtful)))) {
    return(NULL)
  }
  x <- do.call(cbind, map_columns(design$x, function(column) {
    column %||% rep(1, rows)
  }))
  # The tolerance is that of glm().
  decomposition <- qr(x * sqrt(design$weights %||% 1), tol = 1e-11)
  known <- decomposition$pivot[seq_len(decomposition$rank)]
  replaced <- intersect(doubtful, known)
  if (length(replaced) == 0) {
    return(NULL)
  }
  triangle <- qr.R(decomposition)[seq_along(known), seq_along(known)]
  residuals <- backsolve(triangle, diag(diag(triangle), length(known)))
  basis <- diag(ncol(x))
  basis[known, replaced] <- residuals[, match(replaced, known)]
  x[, replaced] <- x %*% basis[, replaced]
  x[, -known] <- 0
  problem$design$x <- list(x)
  c(problem, list(basis = basis, replaced = replaced))
}

can_change_basis <- function(problem, state, plan) {
  obstacles <- list(problem[["basis"]], state$baselines, plan$attack)
  length(state$collinear) > 0 && !is.null(problem$design) &&
    all(vapply(obstacles, is.null, NA)) &&
    identical(parameter_names(problem), problem$columns)
}
