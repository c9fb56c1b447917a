#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment

#' Tidy a fit into data frames
#'
#' Methods for the generics that broom uses, with broom's column names.
#'
#' @param x A fit by [rcsl()], [rcsl_fit()], [vrmom()] or [mom()]. `augment()`
#'   needs a regression.
#' @param conf.int Whether to add the intervals of `confint()`.
#' @param conf.level Their coverage.
#' @param exponentiate Whether to exponentiate estimates and intervals, as for
#'   odds ratios.
#' @param tolerate The number of liars that the intervals allow for. The other
#'   columns allow for none.
#' @inheritParams vrmom-extract
#' @param data The data that was fitted, if it is not [at hand][vrmom-rows] or
#'   if all its columns are wanted in the result.
#' @param newdata Other rows to predict, as in [predict.vrmom_fit()].
#' @param type.predict The scale of `.fitted`: `"link"` or `"response"`.
#' @param type.residuals The type of `.resid`, as in
#'   [residuals()][vrmom-rows].
#' @param se_fit Whether to add `.se.fit`.
#' @param interval `"confidence"` or `"prediction"` adds `.lower` and `.upper`.
#' @param ... Not used.
#' @return A tibble if the tibble package is installed, or else a data frame.
#'
#' * `tidy()` has a row for each coefficient: `term`, `estimate`, `std.error`,
#'   `statistic` and `p.value`. The last three are `NA` for a fit without a
#'   covariance.
#' * `glance()` has one row: `method`, `aggregator`, `sites`, a count of the
#'   sites of each status, `heterogeneous`, `covariance`, `rounds`, `converged`,
#'   `df.residual` and `nobs`.
#' * `augment()` has the rows, with `.fitted` and, for fitted rows, `.resid`.
#' @examples
#' fit <- rcsl(weight ~ Time, ChickWeight, sites = ~Chick)
#' tidy(fit, conf.int = TRUE)
#' glance(fit)
#' head(augment(fit))
#' @method tidy vrmom_fit
#' @export
tidy.vrmom_fit <- function(x, conf.int = FALSE, conf.level = 0.95,
                           exponentiate = FALSE, tolerate = 0, variance = NULL,
                           ...) {
  x <- with_variance(x, variance)
  check_flag(conf.int, "conf.int")
  check_flag(exponentiate, "exponentiate")
  check_number(tolerate, "tolerate", 0, whole = TRUE)
  rescale <- if (exponentiate) exp else identity
  table <- unname(coefficient_table(x))
  result <- data.frame(
    term = coefficient_names(x), estimate = rescale(table[, 1]),
    std.error = table[, 2], statistic = table[, 3], p.value = table[, 4]
  )
  if (conf.int) {
    ends <- if (is.null(x[["vcov"]])) {
      matrix(NA_real_, nrow(result), 2)
    } else {
      unname(stats::confint(x, level = conf.level, tolerate = tolerate))
    }
    result$conf.low <- rescale(ends[, 1])
    result$conf.high <- rescale(ends[, 2])
  }
  as_tidy_table(result)
}

#' @rdname tidy.vrmom_fit
#' @method glance vrmom_fit
#' @export
glance.vrmom_fit <- function(x, ...) {
  status <- site_report(x)$status
  as_tidy_table(data.frame(
    method = x$method, aggregator = x$aggregator$label, sites = length(status),
    used = sum(status == "used"), excluded = sum(status == "excluded"),
    declined = sum(status == "declined"), silent = sum(status == "silent"),
    malformed = sum(status == "malformed"),
    heterogeneous = x$heterogeneous %||% NA,
    covariance = if (is.null(x[["vcov"]])) NA_character_ else x$covariance,
    rounds = x$rounds, converged = x$converged,
    df.residual = df.residual(x), nobs = nobs(x)
  ))
}

#' @rdname tidy.vrmom_fit
#' @method augment vrmom_fit
#' @export
augment.vrmom_fit <- function(x, data = NULL, newdata = NULL,
                              type.predict = c("link", "response"),
                              type.residuals = "deviance", se_fit = FALSE,
                              interval = "none", conf.level = 0.95, ...) {
  check_regression(x, "augment()")
  type <- prediction_type(x, type.predict, "type.predict",
                          c("link", "response"))
  interval <- check_interval(x, interval, type)
  check_flag(se_fit, "se_fit")
  rows <- augmented_rows(x, data, newdata, list(...), parent.frame())
  result <- rows$table
  predicted <- predict_rows(x, rows, type, se_fit, interval, conf.level)
  values <- unname(as.matrix(predicted$fit))
  for (column in seq_len(ncol(values))) {
    result[[c(".fitted", ".lower", ".upper")[column]]] <- values[, column]
  }
  if (se_fit) result$.se.fit <- unname(predicted$se.fit)
  if (is.null(newdata) && !is_cox(x$family)) {
    result$.resid <- unname(row_residuals(x, rows, type.residuals))
  }
  as_tidy_table(keep_row_names(result))
}

# The rows to predict, with the `table` that augment() adds its columns to.
augmented_rows <- function(fit, data, newdata, dots, env) {
  if (is.null(newdata)) {
    rows <- find_rows(fit, data, env)
    table <- (if (is.null(data)) rows$frame else rows$data) %||% rows$x
  } else {
    rows <- new_rows(fit, newdata, dots[["offset"]], dots[["sites"]])
    table <- if (is.null(fit$model)) rows$x else newdata
  }
  rows$table <- as.data.frame(table)
  attr(rows$table, "terms") <- NULL
  rows
}

# A tibble has no row names, so broom moves telling ones to a column.
keep_row_names <- function(table) {
  names <- rownames(table)
  rownames(table) <- NULL
  if (identical(names, rownames(table))) {
    return(table)
  }
  cbind(data.frame(.rownames = names), table)
}

as_tidy_table <- function(table) {
  if (!requireNamespace("tibble", quietly = TRUE)) {
    return(table)
  }
  tibble::as_tibble(table, .name_repair = "minimal")
}
