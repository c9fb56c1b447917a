#' Predict from a mixed model
#'
#' At a site that the fit used, a prediction includes that site's predicted
#' effects, and its standard error allows for their uncertainty. At any other
#' site the effects are zero, and the standard error includes the variance
#' between sites. So `interval = "confidence"` there covers the true mean at a
#' new site.
#'
#' A row's site is taken from `sites`, or else from the column of `newdata` that
#' the bars name. Without either, or if it is `NA`, the site is a new one.
#'
#' @param object A [mixed model][vrmom-mixed] by [rcsl()].
#' @param ... The arguments of [predict.vrmom_fit()].
#' @param re.form `NULL` to use the sites' effects. As in lme4, `NA` or `~0`
#'   predicts for a typical site, whose effects are known to be zero.
#' @param allow.new.levels Whether a label that the fit has not seen is taken
#'   for a new site without a warning.
#' @return As for [predict.vrmom_fit()].
#' @examples
#' fit <- rcsl(weight ~ Time + (1 + Time | Chick), ChickWeight)
#' day_20 <- data.frame(Time = 20, Chick = c("7", NA))
#' predict(fit, day_20, interval = "confidence")
#' predict(fit, day_20, re.form = NA, interval = "confidence")
#' @export
predict.vrmom_mixed <- function(object, ..., re.form = NULL,
                                allow.new.levels = FALSE) {
  if (is.null(re.form) && !check_flag(allow.new.levels, "allow.new.levels")) {
    return(withCallingHandlers(
      NextMethod(),
      vrmom_warning_aliased = function(warning) {
        unknown <- names(which(is.na(object$coefficients)))
        held <- unknown %in% object$random$zeros
        if (all(held)) invokeRestart("muffleWarning")
      }
    ))
  }
  typical <- identical(re.form, NA) || deparse1(re.form) == "~0"
  if (!typical && !is.null(re.form)) {
    abort("argument", "`re.form` must be NULL, NA or `~0`.")
  }
  object$random[c("typical", "allows_new")] <- list(typical, TRUE)
  stats::predict(object, ...)
}

# nolint start: object_name_linter, object_length_linter.

# A new site has the position 0.
#' @export
locate_sites.vrmom_mixed <- function(fit, newdata, sites, rows) {
  group <- str2lang(fit$random$group)
  if (is.null(sites) && all(all.vars(group) %in% names(newdata))) {
    sites <- stats::as.formula(call("~", group), environment(fit$model$terms))
  }
  if (has_site_intercepts(fit)) {
    return(new_row_sites(fit, newdata, sites, rows))
  }
  labels <- new_row_labels(sites %||% NA, newdata, rows)
  unseen <- setdiff(labels, c(fit$sites$site, NA))
  if (length(unseen) && !isTRUE(fit$random$allows_new)) {
    warn("new_site", "The fit has not seen ", quote_sites(unseen), ", and ",
         "predicts there as for a new site.",
         hint = "If that is meant, give `allow.new.levels = TRUE`.")
  }
  match(labels, fit$sites$site, 0)
}

#' @export
row_intercepts.vrmom_mixed <- function(fit, rows) {
  NextMethod() + row_effects(fit, rows)
}

#' @export
predictor_parts.vrmom_mixed <- function(fit, rows) {
  parts <- NextMethod()
  errors <- effect_errors(fit, rows)
  list(x = parts$x + errors$drift, own = parts$own + errors$variance)
}

# The same for an ordered response.
#' @export
row_site_effects.vrmom_mixed <- function(fit, rows) {
  own <- NextMethod()
  errors <- effect_errors(fit, rows)
  means <- matrix(0, nrow(rows$x), length(fit$coefficients))
  means[, !is.na(fit$coefficients)] <- -errors$drift
  level <- row_effects(fit, rows) -
    errors$drift %*% coef(fit, complete = FALSE)
  if (!is.null(own)) {
    level <- level + own$level
    means <- means + own$means(1)
    errors$variance <- errors$variance + own$covariance(1, 1)
  }
  list(level = level, means = function(k) means,
       covariance = function(k, l) errors$variance)
}

# nolint end

# The random effects' columns, from those of the fixed part.
effect_columns <- function(fit, x) {
  map <- fit$random$map
  (if (ncol(x) < nrow(map)) cbind(rep(1, nrow(x)), x) else x) %*% map
}

# Each row's position among the sites, or NA if the fit has no effects there.
predicted_sites <- function(fit, rows) {
  sites <- row_site_positions(fit, rows)
  replace(sites, !sites %in% which(!is.na(fit$random$modes[, 1])), NA)
}

# What the random effects add to each row's linear predictor.
row_effects <- function(fit, rows) {
  if (isTRUE(fit$random$typical)) {
    return(numeric(nrow(rows$x)))
  }
  modes <- fit$random$modes[predicted_sites(fit, rows), , drop = FALSE]
  modes[is.na(modes)] <- 0
  unname(rowSums(effect_columns(fit, rows$x) * modes))
}

# The error of that: its `drift` with the errors of the unaliased coefficients,
# and the `variance` of the rest.
effect_errors <- function(fit, rows) {
  random <- fit$random
  known <- vcov(fit, complete = FALSE)
  drift <- matrix(0, nrow(rows$x), ncol(known))
  if (isTRUE(random$typical)) {
    return(list(drift = drift, variance = numeric(nrow(drift))))
  }
  sites <- predicted_sites(fit, rows)
  z <- effect_columns(fit, rows$x)
  variance <- rowSums((z %*% random$covariance) * z)
  precision <- if (length(known)) chol2inv(chol(known)) else known
  for (at in split(seq_along(sites), sites)) {
    site <- sites[at[1]]
    own <- sweep(z[at, , drop = FALSE], 2, random$centers[site, ])
    shared <- own %*% t(matrix(random$with_coefficients[, , site], ncol(known),
                               ncol(z)))
    drift[at, ] <- shared %*% precision
    variance[at] <- rowSums(own %*% random$errors[, , site] * own) -
      rowSums(drift[at, , drop = FALSE] * shared)
  }
  list(drift = drift, variance = pmax(variance, 0))
}
