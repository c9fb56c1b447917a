#' Extract the parts of a fit
#'
#' These work as they do for [glm()].
#'
#' * `vcov()` is the covariance that `variance` names.
#'   Penalised fits, and aggregators other than the mean,
#'   the median and VRMOM, have none: the error has class
#'   `vrmom_error_no_covariance`.
#' * `nobs()` counts the rows of nonzero weight at the sites that were used.
#' * `df.residual()` is `fit$df`, the least degrees of freedom that any
#'   coefficient's test has. Where all tests are normal (`fit$df` is `Inf`) it
#'   is rows less coefficients.
#' * `sigma()` is the square root of the estimated dispersion, or the scale of
#'   [huber()].
#' * [update()] fits again. With a count as `sites` it deals the rows anew.
#'
#' @param object,x A fit by [rcsl()], [rcsl_fit()], [vrmom()] or [mom()].
#'   `formula()` and `terms()` need a fit by [rcsl()].
#' @param complete Whether to include aliased coefficients, as `NA`.
#' @param variance `"sites"`, `"rows"` or `"model"`, as in [rcsl()]. By default,
#'   the fit's own.
#' @param ... Not used.
#' @return What the same function returns for a [glm()].
#' @seealso [vrmom-unsupported] for what a fit cannot give.
#' @examples
#' fit <- rcsl(weight ~ Time, ChickWeight, sites = ~Chick)
#' coef(fit)
#' vcov(fit)
#' nobs(fit)
#' formula(update(fit, . ~ . + I(Time^2)))
#' @name vrmom-extract
NULL

#' @rdname vrmom-extract
#' @importFrom stats coef
#' @export
coef.vrmom_fit <- function(object, complete = TRUE, ...) {
  check_fit(object)
  check_flag(complete, "complete")
  object$coefficients[complete | !is.na(object$coefficients)]
}

#' @rdname vrmom-extract
#' @importFrom stats vcov
#' @export
vcov.vrmom_fit <- function(object, complete = TRUE, variance = NULL, ...) {
  object <- check_covariance(with_variance(object, variance))
  check_flag(complete, "complete")
  kept <- complete | !is.na(object$coefficients)
  object$vcov[kept, kept, drop = FALSE]
}

#' @rdname vrmom-extract
#' @importFrom stats nobs
#' @export
nobs.vrmom_fit <- function(object, ...) {
  check_fit(object)$nobs
}

#' @rdname vrmom-extract
#' @importFrom stats df.residual
#' @export
df.residual.vrmom_fit <- function(object, ...) {
  check_fit(object)
  if (is.finite(object$df)) {
    return(object$df)
  }
  object$nobs - count_intercepts(object$sites, has_site_intercepts(object)) -
    if (inherits(object, "rcsl")) object$rank else 1
}

#' @rdname vrmom-extract
#' @importFrom stats sigma
#' @export
sigma.vrmom_fit <- function(object, ...) {
  check_regression(object, "sigma()")
  scale <- object[["scale"]]
  if (isTRUE(scale > 0)) scale else sqrt(object$dispersion %||% NA_real_)
}

#' @rdname vrmom-extract
#' @importFrom stats family
#' @export
family.vrmom_fit <- function(object, ...) {
  check_regression(object, "family()")$family
}

#' @rdname vrmom-extract
#' @importFrom stats formula
#' @export
formula.vrmom_fit <- function(x, ...) {
  unbundled_formula(formula(check_formula_fit(x, "formula()")$model$terms))
}

#' @rdname vrmom-extract
#' @importFrom stats terms
#' @export
terms.vrmom_fit <- function(x, ...) {
  check_formula_fit(x, "terms()")$model$terms
}

#' @importFrom stats variable.names
#' @export
variable.names.vrmom_fit <- function(object, full = FALSE, ...) {
  names(coef(object, complete = full))
}

#' @export
labels.vrmom_fit <- function(object, ...) {
  labels(terms(object))
}

#' @importFrom stats getCall
#' @export
getCall.vrmom_fit <- function(x, ...) {
  check_fit(x)$call
}
