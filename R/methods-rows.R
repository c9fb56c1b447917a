#' Fitted values, residuals and the fitted rows
#'
#' These work as they do for [glm()], when the rows are at hand.
#'
#' A saved fit holds no rows. In the session that made it, a fit keeps data that
#' has no global name within reach, as in [lapply()] or a pipe, until the fit
#' itself is removed. Otherwise these functions evaluate its call again, from
#' where they are called, or take the rows as `data`. If the rows are gone the
#' error has class `vrmom_error_no_rows`. If they have changed it has class
#' `vrmom_error_rows_changed`: the fit keeps a few sums of each column to tell.
#' Those of [rcsl_fit()] cover 2,000 evenly spaced rows. Rows of remote sites
#' must be given as `data`, and only their number is checked.
#'
#' The rows of excluded sites are included, so results line up with the data and
#' can be more than `nobs()`. But `model.frame()` and `model.matrix()`, and with
#' them other packages, give only the rows of the sites that were used, unless
#' `data` is given.
#'
#' `fit$fitted.values`, `fit$linear.predictors`, `fit$residuals`, `fit$y`,
#' `fit$weights` and `fit$prior.weights` are found in the same way.
#'
#' @param object,formula A fit by [rcsl()] or [rcsl_fit()].
#' @param type For `residuals()`, as in [residuals.glm()]. For a loss without a
#'   deviance or a variance, such as [huber()], deviance and Pearson residuals
#'   are response residuals times the root of the weights. For `weights()`,
#'   `"prior"` or `"working"`.
#' @param data The data that was fitted. For a fit by [rcsl_fit()], a list of
#'   `x` and `y`, with `weights` and `offset` if there were any.
#'   `model.frame()` and `model.matrix()` also take a data frame of other rows.
#' @param ... Not used.
#' @return What the same function returns for a [glm()].
#' @examples
#' fit <- rcsl(weight ~ Time, ChickWeight, sites = ~Chick)
#' plot(fitted(fit), residuals(fit))
#' @name vrmom-rows
NULL

#' @rdname vrmom-rows
#' @importFrom stats fitted
#' @export
fitted.vrmom_fit <- function(object, data = NULL, ...) {
  rows <- find_rows(object, data, parent.frame())
  stats::napredict(rows$na.action, fitted_values(object, rows))
}

#' @rdname vrmom-rows
#' @importFrom stats residuals
#' @export
residuals.vrmom_fit <- function(object, type = "deviance", data = NULL, ...) {
  check_regression(object, "residuals()")
  rows <- find_rows(object, data, parent.frame())
  stats::naresid(rows$na.action, row_residuals(object, rows, type))
}

#' @rdname vrmom-rows
#' @importFrom stats weights
#' @export
weights.vrmom_fit <- function(object, type = c("prior", "working"), data = NULL,
                              ...) {
  check_regression(object, "weights()")
  type <- check_choice(type, "type", c("prior", "working"))
  rows <- find_rows(object, data, parent.frame())
  weights <- rows$weights
  if (type == "working") weights <- working_weights(object, rows)
  stats::naresid(rows$na.action, weights)
}

#' @rdname vrmom-rows
#' @importFrom stats model.frame
#' @export
model.frame.vrmom_fit <- function(formula, data = NULL, ...) {
  check_formula_fit(formula, "model.frame()")
  rows <- find_rows_unless_other(formula, data, parent.frame())
  rows$frame %||% with_newdata_errors(
    stats::model.frame(terms(formula), data, xlev = formula$model$xlevels)
  )
}

#' @rdname vrmom-rows
#' @importFrom stats model.matrix
#' @export
model.matrix.vrmom_fit <- function(object, data = NULL, ...) {
  check_regression(object, "model.matrix()")
  rows <- find_rows_unless_other(object, data, parent.frame())
  rows$x %||% model_rows(object$model, data)$x
}

# NULL when `data` is a table of rows that were not fitted.
find_rows_unless_other <- function(fit, data, env) {
  if (is.null(data)) {
    return(find_used_rows(fit, NULL, env))
  }
  if (!is.data.frame(data) || is.null(fit$model)) {
    return(find_rows(fit, data, env))
  }
  tryCatch(find_rows(fit, data, env), vrmom_error = function(error) NULL)
}

#' @importFrom stats na.action
#' @export
na.action.vrmom_fit <- function(object, ...) {
  check_regression(object, "na.action()")
  find_rows(object, NULL, parent.frame())$na.action
}

#' @importFrom stats case.names
#' @export
case.names.vrmom_fit <- function(object, full = FALSE, ...) {
  check_regression(object, "case.names()")
  weights <- find_rows(object, NULL, parent.frame())$weights
  names(weights)[full | weights > 0]
}

fitted_values <- function(fit, rows) {
  through_link(fit$family$linkinv, linear_predictor(fit, rows))
}

response_variance <- function(family, mean) {
  if (is.function(family$variance)) family$variance(mean) else 1
}

refuse_categories <- function(fit, what) {
  if (inherits(fit, "vrmom_categorical")) {
    abort("unsupported", what, " are not defined for a response with ",
          "categories.")
  }
}

working_weights <- function(fit, rows) {
  refuse_categories(fit, "Working weights")
  refuse_hazard(fit, "Working weights")
  rows$weights * fit$family$mu.eta(linear_predictor(fit, rows))^2 /
    response_variance(fit$family, fitted_values(fit, rows))
}

row_residuals <- function(fit, rows, type) {
  refuse_categories(fit, "These residuals")
  refuse_hazard(fit, "Residuals")
  type <- check_choice(
    type, "type", c("deviance", "pearson", "working", "response", "partial")
  )
  family <- fit$family
  if (type == "deviance" && !is.function(family$dev.resids)) type <- "pearson"
  mean <- fitted_values(fit, rows)
  raw <- rows$y - mean
  switch(type,
    deviance = {
      sign(raw) * sqrt(pmax(family$dev.resids(rows$y, mean, rows$weights), 0))
    },
    pearson = raw * sqrt(rows$weights / response_variance(family, mean)),
    working = raw / family$mu.eta(linear_predictor(fit, rows)),
    response = raw,
    partial = row_residuals(fit, rows, "working") +
      predict_terms(fit, rows, rows, NULL, FALSE)$fit
  )
}
