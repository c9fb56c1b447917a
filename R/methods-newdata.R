# The model matrix and offset of rows that were not fitted.
new_rows <- function(fit, newdata, offset = NULL, sites = NULL) {
  rows <- if (is.null(fit$model)) {
    x <- match_columns(fit, newdata)
    list(x = x, offset = check_new_offset(fit, offset, nrow(x)))
  } else if (is.null(offset)) {
    model_rows(fit$model, newdata)
  } else {
    abort(
      "argument", "`offset` is only for fits by `rcsl_fit()`.",
      hint = "Put the offset's variables in `newdata`."
    )
  }
  rows$site <- locate_sites(fit, newdata, sites, nrow(rows$x))
  aliased <- is.na(fit$coefficients)
  if (any(aliased)) {
    warn(
      "aliased", "Predictions may mislead, because they take the aliased ",
      enumerate(coefficient_names(fit)[aliased], "`"), " to have no effect.",
      hint = "They are right for rows in which those columns are aliased too."
    )
  }
  rows
}

# By name where the names allow, and otherwise by position.
match_columns <- function(fit, newdata) {
  wanted <- column_names(fit)
  x <- as_new_matrix(newdata, length(wanted))
  found <- match(wanted, colnames(x))
  if (!anyNA(found) && !anyDuplicated(found)) {
    return(x[, found, drop = FALSE])
  }
  moved <- any(found != seq_along(found) & !duplicated(wanted), na.rm = TRUE)
  if (ncol(x) != length(wanted) || moved) {
    abort(
      "newdata", "`newdata` must have the ", length(wanted), " columns of ",
      "`x`: ", enumerate(wanted, "`"), ".",
      hint = "No column of ones is added for an intercept."
    )
  }
  x
}

as_new_matrix <- function(newdata, columns) {
  if (inherits(newdata, c("data.frame", "Matrix"))) {
    newdata <- as.matrix(newdata)
  }
  numbers <- is.numeric(newdata) || is.logical(newdata)
  if (!numbers || length(dim(newdata)) > 2) {
    abort(
      "newdata", "`newdata` must be a numeric matrix for a fit by `rcsl_fit()`."
    )
  }
  if (is.matrix(newdata) || columns == 1) as.matrix(newdata) else t(newdata)
}

check_new_offset <- function(fit, offset, rows) {
  if (is.null(offset) && !is.null(fit$call$offset)) {
    abort(
      "newdata", "The fit has an offset, so `newdata` needs one.",
      hint = "Give `offset`; use 0 for none."
    )
  }
  offset <- offset %||% 0
  if (!is.numeric(offset) || !length(offset) %in% c(1, rows)) {
    abort("argument", "`offset` must be a number, or one a row of `newdata`.")
  }
  rep_len(as.vector(offset), rows)
}

apply_na_action <- function(rows, na.action) {
  known <- rowSums(rows$x) + (rows$offset %||% 0) + (rows$site %||% 0)
  frame <- data.frame(row = seq_along(known), known = unname(known))
  kept <- match.fun(na.action)(frame)$row
  list(x = rows$x[kept, , drop = FALSE], offset = rows$offset[kept],
       site = rows$site[kept])
}
