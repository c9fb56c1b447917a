# insight knows a model only by a closed list of classes. It lists "pseudoglm",
# and neither it nor the packages built on it have a method for that class.
regression_class <- c("rcsl", "vrmom_fit", "pseudoglm")

# nolint start: object_name_linter, object_length_linter.

# The default would take whatever now goes by the data's name, unchecked, and
# with the rows of excluded sites. marginaleffects averages over these rows.
# Without them, insight's callers expect NULL and a warning.

#' @exportS3Method insight::get_data
get_data.vrmom_fit <- function(x, verbose = TRUE, ...) {
  check_formula_fit(x, "get_data()")
  env <- parent.frame()
  without_rows <- function(error) {
    if (verbose) warn("no_rows", conditionMessage(error))
    NULL
  }
  tryCatch(find_used_rows(x, NULL, env)$data,
           vrmom_error_no_rows = without_rows,
           vrmom_error_rows_changed = without_rows)
}

# A prediction needs its row's site, so grids must have that column.

#' @exportS3Method insight::find_formula
find_formula.vrmom_fit <- function(x, ...) {
  found <- NextMethod()
  columns <- x[["model"]]$site_column
  if (has_site_intercepts(x) && length(columns)) {
    found$cluster <- stats::reformulate(paste0("`", columns, "`"))
  }
  found
}

#' @exportS3Method insight::get_residuals
get_residuals.vrmom_fit <- function(x, weighted = FALSE, type = "deviance",
                                    ...) {
  row_residuals(x, find_used_rows(x, NULL, parent.frame()), type)
}

# The rows are wanted only to label the table.

#' @exportS3Method parameters::model_parameters
model_parameters.vrmom_fit <- function(model, ...) {
  suppressWarnings(NextMethod(), classes = "vrmom_warning_no_rows")
}

# A refit gets only the rows that were used, among which `exclude` would name no
# site.

#' @exportS3Method parameters::standardize_parameters
standardize_parameters.vrmom_fit <- function(model, ...) {
  model$call$exclude <- NULL
  utils::getS3method("standardize_parameters", "default",
                     envir = asNamespace("parameters"))(model, ...)
}

#' @exportS3Method insight::find_statistic
find_statistic.vrmom_fit <- function(x, ...) {
  if (any(is.finite(check_fit(x)$df))) "t-statistic" else "z-statistic"
}

#' @exportS3Method insight::link_function
link_function.vrmom_fit <- function(x, ...) {
  family(x)$linkfun
}

#' @exportS3Method insight::link_inverse
link_inverse.vrmom_fit <- function(x, ...) {
  family(x)$linkinv
}

# The default makes intervals of its own, with other degrees of freedom. It
# is left to do so for a covariance or a method that the caller chose.

#' @exportS3Method parameters::ci
ci.vrmom_fit <- function(x, ci = 0.95, method = NULL, ...) {
  if (chose_inference(method, ...)) {
    return(NextMethod())
  }
  do.call(rbind, lapply(ci, function(level) {
    table <- tidy(x, conf.int = TRUE, conf.level = level)
    parameter_table(x, CI = level, CI_low = table$conf.low,
                    CI_high = table$conf.high)
  }))
}

#' @exportS3Method parameters::p_value
p_value.vrmom_fit <- function(model, method = NULL, ...) {
  if (chose_inference(method, ...)) {
    return(NextMethod())
  }
  parameter_table(model, p = tidy(model)$p.value)
}

#' @exportS3Method parameters::standard_error
standard_error.vrmom_fit <- function(model, method = NULL, ...) {
  if (chose_inference(method, ...)) {
    return(NextMethod())
  }
  parameter_table(model, SE = tidy(model)$std.error)
}

# nolint end

# The columns in `...`, for the coefficients that were estimated.
parameter_table <- function(fit, ...) {
  names <- gsub("`", "", coefficient_names(fit), fixed = TRUE)
  table <- data.frame(Parameter = names, ...)[!is.na(fit$coefficients), ]
  structure(table, row.names = seq_len(nrow(table)))
}

chose_inference <- function(method, ...) {
  length(unlist(list(...)[c("vcov", "dof")])) > 0 ||
    !identical(method %||% "wald", "wald")
}
