#' What a fit cannot give
#'
#' Some of what [glm()] offers has no sound counterpart when sites may lie.
#' Asking for it is an error of class `vrmom_error_unsupported`.
#'
#' * `step()`, `extractAIC()`, `add1()`, `profile()` and `$null.deviance`: each
#'   would fit other models, whose screens may keep other sites. Fit those with
#'   `exclude = fit, keep = TRUE` and compare them by [AIC()][vrmom-likelihood],
#'   or use [drop1()][anova.vrmom_fit] or [penalty_lasso()].
#' * `hatvalues()`, `cooks.distance()`, `rstandard()`, `rstudent()`,
#'   `influence()`, `dfbeta()` and `dfbetas()`: a fit measures the influence of
#'   sites, not of rows. Use [site_report()] or `plot(fit, "pull")`.
#' * `sandwich::vcovHC()` and `sandwich::vcovCL()`: they describe the pooled
#'   estimator. Use `vcov()`, which is a sandwich already.
#'
#' @examples
#' fit <- rcsl(weight ~ Time, ChickWeight, sites = ~Chick)
#' try(hatvalues(fit))
#' anova(fit)
#' @name vrmom-unsupported
NULL

refuse_search <- function(what) {
  abort(
    "unsupported", what, " would fit other models, whose screens may keep ",
    "other sites.",
    hint = paste("Fit each with `exclude = fit, keep = TRUE` and compare them",
                 "by `AIC()` or `anova()`, or use `drop1()`.")
  )
}

refuse_null_deviance <- function() refuse_search("The null deviance")

refuse_influence <- function(model, ...) {
  abort(
    "unsupported", "This fit has no leverage or influence for single rows.",
    hint = "For sites, see `site_report()` and `plot(fit, \"pull\")`."
  )
}

refuse_sandwich <- function(x, ...) {
  abort(
    "unsupported", "The sandwich package's covariances describe the pooled ",
    "estimator, not this one.",
    hint = "Use `vcov()`, which is a sandwich covariance already."
  )
}

#' @importFrom stats extractAIC
#' @export
extractAIC.vrmom_fit <- function(fit, scale, k = 2, ...) {
  refuse_search("A stepwise search")
}

#' @importFrom stats add1
#' @export
add1.vrmom_fit <- function(object, scope, ...) refuse_search("`add1()`")

#' @importFrom stats profile
#' @export
profile.vrmom_fit <- function(fitted, ...) refuse_search("`profile()`")

#' @importFrom stats hatvalues
#' @export
hatvalues.vrmom_fit <- refuse_influence

#' @importFrom stats cooks.distance
#' @export
cooks.distance.vrmom_fit <- refuse_influence

#' @importFrom stats rstandard
#' @export
rstandard.vrmom_fit <- refuse_influence

#' @importFrom stats rstudent
#' @export
rstudent.vrmom_fit <- refuse_influence

#' @importFrom stats influence
#' @export
influence.vrmom_fit <- refuse_influence

#' @importFrom stats dfbeta
#' @export
dfbeta.vrmom_fit <- refuse_influence

#' @importFrom stats dfbetas
#' @export
dfbetas.vrmom_fit <- refuse_influence

# nolint start: object_name_linter.

#' @exportS3Method sandwich::estfun
estfun.vrmom_fit <- refuse_sandwich

#' @exportS3Method sandwich::bread
bread.vrmom_fit <- refuse_sandwich

#' @exportS3Method sandwich::vcovHC
vcovHC.vrmom_fit <- refuse_sandwich

# nolint end

warn_of_dispersion <- function(..., dispersion = NULL) {
  if (!is.null(dispersion)) {
    warn(
      "ignored", "`dispersion` is ignored: the standard errors are a ",
      "sandwich's, and allow for over-dispersion already."
    )
  }
}
