# This option is how marginaleffects admits a class from another package.
register_marginaleffects <- function() {
  known <- getOption("marginaleffects_model_classes")
  options(marginaleffects_model_classes = union(known, "rcsl"))
}

# nolint start: object_name_linter.

#' @exportS3Method marginaleffects::get_coef
get_coef.vrmom_fit <- function(model, ...) {
  coef(model)
}

# marginaleffects builds a prediction's limits on the link's scale only for a
# closed list of classes, but keeps the limits that come with a prediction.

#' @exportS3Method marginaleffects::get_predict
get_predict.vrmom_fit <- function(model, newdata, type = "response", mfx = NULL,
                                  ...) {
  if (has_site_intercepts(model)) refuse_prediction_errors(attributes(mfx))
  predicted <- NextMethod()
  if (identical(type, "response") && wants_plain_limits(mfx) &&
        model$family$link != "identity" && !is.null(model[["vcov"]])) {
    ends <- suppressWarnings(predict(
      model, newdata, "response", interval = "confidence",
      level = attr(mfx, "conf_level")
    ))
    predicted$conf.low <- unname(ends[, "lwr"])
    predicted$conf.high <- unname(ends[, "upr"])
  }
  predicted
}

# nolint end

refuse_prediction_errors <- function(slots) {
  if (!isFALSE(as.list(slots[["call"]])$vcov) &&
        identical(slots[["calling_function"]], "predictions")) {
    abort("unsupported", "The standard errors of `predictions()` would leave ",
          "out those of the sites' intercepts.",
          hint = "Use `vcov = FALSE`, `predict(se.fit = TRUE)` or emmeans.")
  }
}

# Whether the call is for each row's prediction, under the fit's own covariance.
wants_plain_limits <- function(mfx) {
  slots <- attributes(mfx)
  call <- as.list(slots[["call"]])
  all(
    identical(slots[["calling_function"]], "predictions"),
    isFALSE(slots[["by"]]), is.null(call[["hypothesis"]]),
    isTRUE(call[["vcov"]] %||% TRUE), identical(call[["df"]] %||% Inf, Inf)
  )
}
