# This option is how marginaleffects admits a class from another package.
register_marginaleffects <- function() {
  known <- getOption("marginaleffects_model_classes")
  options(marginaleffects_model_classes = union(known, "rcsl"))
}

# nolint start: object_name_linter.

# Sites' intercepts count as coefficients, after the others, so that standard
# errors take them in.

#' @exportS3Method marginaleffects::get_coef
get_coef.vrmom_fit <- function(model, ...) {
  c(coef(model), finite_intercepts(model))
}

#' @exportS3Method marginaleffects::set_coef
set_coef.vrmom_fit <- function(model, coefs, ...) {
  all <- replace(get_coef.vrmom_fit(model), names(coefs), coefs)
  slopes <- seq_along(model$coefficients)
  model$coefficients[] <- all[slopes]
  if (has_site_intercepts(model)) {
    own <- model$baselines
    sites <- is.finite(own$level)
    known <- replace(all[slopes], is.na(all[slopes]), 0)
    model$baselines$level[sites] <- all[-slopes] + c(own$means %*% known)[sites]
  }
  model
}

#' @exportS3Method marginaleffects::get_vcov
get_vcov.vrmom_fit <- function(model, vcov = NULL, ...) {
  if (isFALSE(vcov)) {
    return(NULL)
  }
  if (is.function(vcov)) vcov <- vcov(model)
  if (is.null(vcov) || isTRUE(vcov)) {
    vcov <- stats::vcov(model, complete = FALSE)
  }
  if (!is.matrix(vcov)) refuse_sandwich()
  estimated <- !is.na(model$coefficients)
  if (nrow(vcov) == length(estimated)) {
    vcov <- vcov[estimated, estimated, drop = FALSE]
  }
  if (has_site_intercepts(model) && nrow(vcov) == sum(estimated)) {
    vcov <- with_intercept_covariance(vcov, model)
  }
  vcov
}

# marginaleffects builds a prediction's limits on the link's scale only for a
# closed list of classes, but keeps the limits that come with a prediction.

#' @exportS3Method marginaleffects::get_predict
get_predict.vrmom_fit <- function(model, newdata, type = "response", mfx = NULL,
                                  ...) {
  predicted <- NextMethod()
  if (identical(type, "response") && wants_plain_limits(mfx) &&
        model$family$link != "identity" && !is.null(model[["vcov"]])) {
    ends <- suppressWarnings(predict(
      model, newdata, "response", interval = "confidence",
      level = attr(mfx, "conf_level"), ...
    ))
    predicted$conf.low <- unname(ends[, "lwr"])
    predicted$conf.high <- unname(ends[, "upr"])
  }
  predicted
}

# nolint end

finite_intercepts <- function(fit) {
  if (has_site_intercepts(fit)) {
    intercepts <- site_intercepts(fit)[is.finite(fit$baselines$level)]
    stats::setNames(intercepts, paste0("(Intercept ", names(intercepts), ")"))
  }
}

# A site's level at its own means is independent of the slopes, and its
# intercept is that level less the slopes' part.
with_intercept_covariance <- function(covariance, fit) {
  own <- fit$baselines
  sites <- is.finite(own$level)
  means <- unaliased_columns(fit, own$means[sites, , drop = FALSE])
  map <- rbind(diag(ncol(means)), -means)
  whole <- map %*% covariance %*% t(map)
  diag(whole) <- diag(whole) + c(numeric(ncol(means)), own$variance[sites])
  names <- names(stats::na.omit(get_coef.vrmom_fit(fit)))
  structure(whole, dimnames = list(names, names))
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
