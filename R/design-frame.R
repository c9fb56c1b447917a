# A frame holds the model's variables for the usable rows:
#   values           the variables, in the order of the terms
#   weights, offset  a value per row, or NULL
#   cluster          a number per row, or NULL
#   kept             which of the data's rows these are; NULL for all of them
#   dropped          which of the data's rows were dropped for a missing value
#   missing          for each variable, the rows that lack it; NULL if none does
#   surv             whether the response is a Surv object
# Nothing is copied unless rows are dropped.

# `plain` names the variables if they are just columns, and there are no extras.
evaluate_frame <- function(terms, data, extras, na_action, plain = NULL) {
  if (length(plain)) {
    values <- .subset(data, plain)
    for (j in seq_along(plain)) {
      values[[j]] <- plain_variable(values[[j]], plain[j])
    }
    return(settle_frame(list(
      terms = terms, rows = nrow(data), values = values, weights = NULL,
      offset = NULL, dropped = integer()
    ), na_action))
  }
  env <- environment(terms)
  data <- plain_columns(data, model_code(terms, extras)) %||% env
  model <- with_formula_errors(whole_model_frame(terms, data))
  rows <- NROW(model[[1]])
  if (is.data.frame(data) && rows != nrow(data)) {
    abort("formula", "The variables of `formula` have ", rows, " rows, but ",
          "the data has ", nrow(data), ".")
  }
  extras <- with_formula_errors(lapply(extras, eval, data, env))
  frame <- list(
    terms = attr(model, "terms"), rows = rows,
    values = Map(plain_variable, as.list(model), names(model)),
    weights = check_row_numbers(extras$weights, "weights", rows),
    offset = check_row_numbers(extras$offset, "offset", rows),
    cluster = number_clusters(extras$cluster, rows),
    dropped = integer(), surv = inherits(model[[1]], "Surv")
  )
  if (!is.null(extras$subset)) {
    frame <- take_subset(frame, extras$subset, rownames(model))
  }
  settle_frame(frame, na_action)
}

settle_frame <- function(frame, na_action) {
  frame <- drop_incomplete(frame, na_action)
  check_clusters_known(frame$cluster, kept_rows(frame))
  with_response_categories(frame)
}

# Dates, times and other classed numbers count as their numeric values.
plain_variable <- function(value, name) {
  if (inherits(value, "Surv")) check_surv_type(value)
  value <- plain_column(value)
  if (is.factor(value)) {
    return(value)
  }
  if (!typeof(value) %in% c("double", "integer", "logical", "character") ||
        is.character(value) && NCOL(value) > 1) {
    abort("column", "`", name, "` is ", column_type(value), ", which a model ",
          "cannot use.", hint = "Convert it to numbers or to a factor.")
  }
  if (is.object(value)) unclass(value) else value
}

check_row_numbers <- function(value, name, rows) {
  if (is.null(value)) {
    return(NULL)
  }
  if (is.data.frame(value) && ncol(value) == 1) value <- value[[1]]
  value <- plain_column(value)
  if (!is.numeric(value) || length(value) != rows) {
    abort("argument", "`", name, "` must be numeric, with one value for each ",
          "of the ", rows, " rows.")
  }
  as.double(value)
}

take_subset <- function(frame, subset, row_names) {
  rows <- seq_len(frame$rows)
  chosen <- if (is.character(subset)) {
    match(subset, row_names)
  } else if (is.logical(subset) || is.numeric(subset)) {
    with_formula_errors(rows[subset])
  }
  flags <- is.logical(subset) && isTRUE(frame$rows %% length(subset) == 0)
  if (is.null(chosen) || !flags && (is.logical(subset) || anyNA(chosen))) {
    abort("argument", "`subset` must be TRUE or FALSE for each row, or give ",
          "rows of the data.")
  }
  if (flags) frame$dropped <- rows[is.na(subset)]
  take_rows(frame, chosen[!is.na(chosen)])
}

take_rows <- function(frame, rows) {
  frame$values <- lapply(frame$values, slice_rows, rows)
  frame["weights"] <- list(frame$weights[rows])
  frame["offset"] <- list(frame$offset[rows])
  frame$cluster <- frame$cluster[rows]
  frame$kept <- kept_rows(frame)[rows]
  frame
}

slice_rows <- function(value, rows) {
  if (is.matrix(value)) value[rows, , drop = FALSE] else value[rows]
}

kept_rows <- function(frame) frame$kept %||% seq_len(frame$rows)

frame_columns <- function(frame) {
  extras <- list(weights = frame$weights, offset = frame$offset)
  c(frame$values, extras[lengths(extras) > 0])
}

is_complete <- function(value) {
  # anyNA() is slow on a factor.
  if (is.double(value)) core_all_finite(value) else !anyNA(unclass(value))
}

drop_incomplete <- function(frame, na_action) {
  suspect <- !vapply(frame_columns(frame), is_complete, NA)
  if (any(suspect)) {
    rows <- rows_to_keep(frame_columns(frame)[suspect], na_action)
    if (length(rows) < length(kept_rows(frame))) {
      frame$missing <- lapply(frame$values, function(value) {
        if (anyNA(value)) kept_rows(frame)[!stats::complete.cases(value)]
      })
      gone <- replace(rep(TRUE, length(kept_rows(frame))), rows, FALSE)
      frame$dropped <- c(frame$dropped, kept_rows(frame)[gone])
      frame <- take_rows(frame, rows)
    }
    check_finite_columns(frame, suspect)
  }
  if (length(frame$weights) && min(frame$weights) < 0) {
    abort("argument", "`weights` must not be negative, as it is in row ",
          kept_rows(frame)[which.max(frame$weights < 0)], ".")
  }
  frame
}

# `na_action` is "omit", or "fail", which keeps the rows for the next check.
rows_to_keep <- function(columns, na_action) {
  if (na_action == "fail") {
    return(seq_len(NROW(columns[[1]])))
  }
  which(do.call(stats::complete.cases, unname(columns)))
}

check_finite_columns <- function(frame, suspect) {
  columns <- frame_columns(frame)[suspect]
  modelled <- replace(is_modelled(frame$terms), attr(frame$terms, "offset"),
                      TRUE)
  needed <- c(modelled, TRUE, TRUE)[which(suspect)]
  for (j in which(needed | vapply(columns, anyNA, NA))) {
    check_finite_column(columns[[j]], names(columns)[j], kept_rows(frame),
                        "Use `na.action = na.omit` to drop such rows.")
  }
}

check_finite_column <- function(value, name, rows, na_hint) {
  if (is_complete(value)) {
    return()
  }
  missing <- anyNA(value)
  bad <- if (missing) is.na(value) else is.infinite(value)
  rows <- rows[rowSums(as.matrix(bad)) > 0]
  error <- new_condition(
    "error", if (missing) "missing" else "not_finite",
    paste0("`", name, "` is ", if (missing) "missing" else "infinite", " in ",
           ngettext(length(rows), "row ", "rows "), enumerate(rows, ""), "."),
    if (missing) na_hint else "Correct those values, or set them to NA."
  )
  error$rows <- rows
  stop(error)
}

# "exclude" if results are to be padded with NA at the dropped rows.
na_class <- function(action) {
  action <- action %||% getOption("na.action", "na.omit")
  tried <- tryCatch(match.fun(action)(data.frame(x = c(1, NA))),
                    error = function(error) NULL)
  if (inherits(attr(tried, "na.action"), "exclude")) "exclude" else "omit"
}

# What `na.action` does to an incomplete row, found by trying it on one.
as_na_action <- function(action) {
  action <- action %||% getOption("na.action", "na.omit")
  if (is.character(action) && length(action) == 1) {
    action <- get0(action, asNamespace("stats"), mode = "function")
  }
  check_function(action, "na.action")
  left <- tryCatch(action(data.frame(x = c(1, NA)))$x,
                   error = function(error) NA)
  if (identical(left, 1)) {
    return("omit")
  }
  if (!anyNA(left)) {
    abort("argument", "`na.action` must drop incomplete rows or refuse them, ",
          "as `na.omit` and `na.fail` do.",
          hint = "Fill in missing values before the fit.")
  }
  "fail"
}
