#' Log likelihood, information criteria and deviance
#'
#' These are sums over the rows of the sites that were used, at the fit's
#' estimate. They agree with those of [glm()], [survival::coxph()],
#' [MASS::glm.nb()], `ordinal::clm()` and `nnet::multinom()` on the same rows.
#' For the last two, and for [cox()], the deviance is minus twice the log
#' likelihood.
#'
#' A sum has no protection of its own: a site that passes the screen and then
#' misreports its share can set it to anything. Wald tests, by
#' [anova()][anova.vrmom_fit], rest on the protected estimate. A likelihood also
#' takes the rows to be independent, whatever `cluster` and `variance` say.
#'
#' Fits that used different sites cannot be compared. `AIC()` and `BIC()` refuse
#' them with an error of class `vrmom_error_different_sites`, which gives the
#' call to write.
#'
#' The paper's method, penalised fits, [huber()] and losses written in R have no
#' likelihood. For a quasi family it is `NA`, as in `glm()`.
#'
#' @param object A fit by [rcsl()] or [rcsl_fit()].
#' @param ... For `AIC()` and `BIC()`, further fits to the same rows.
#' @param k The penalty for each parameter.
#' @return What the same function returns for a [glm()].
#' @examples
#' small <- rcsl(stations ~ mag, quakes, rep(1:8, 125), family = poisson)
#' large <- update(small, . ~ . + depth, exclude = small, keep = TRUE)
#' logLik(small)
#' AIC(small, large)
#' anova(small, large, test = "LRT")
#' @name vrmom-likelihood
NULL

#' @rdname vrmom-likelihood
#' @importFrom stats logLik
#' @export
logLik.vrmom_fit <- function(object, ...) {
  found <- check_likelihood(object, "`logLik()`")
  structure(found$value, df = found$df, nobs = found$nobs, class = "logLik")
}

#' @rdname vrmom-likelihood
#' @importFrom stats deviance
#' @export
deviance.vrmom_fit <- function(object, ...) {
  check_likelihood(object, "`deviance()`")$deviance
}

#' @rdname vrmom-likelihood
#' @importFrom stats AIC
#' @export
AIC.vrmom_fit <- function(object, ..., k = 2) {
  check_same_sites(list(object, ...))
  NextMethod()
}

#' @rdname vrmom-likelihood
#' @importFrom stats BIC
#' @export
BIC.vrmom_fit <- function(object, ...) {
  check_same_sites(list(object, ...))
  NextMethod()
}

check_likelihood <- function(fit, caller) {
  check_regression(fit, gsub("`", "", caller))
  check_format_since(fit, 3, caller)
  found <- fit[["likelihood"]]
  if (is.null(found)) {
    abort("unsupported", caller, " needs a likelihood, and this fit has none.",
          hint = c(paste("There is none with the paper's method, a penalty,",
                         "`huber()` or a loss written in R."),
                   "Compare models by Wald tests, with `anova()`."))
  }
  if (is.na(found$deviance)) {
    abort("unsupported", caller, " needs sums that a site did not send, or ",
          "that are not finite.",
          hint = "Every site must run this version of vrmom.")
  }
  found
}

used_sites <- function(fit) fit$sites$site[fit$sites$status == "used"]

check_same_sites <- function(fits) {
  fits <- Filter(function(fit) inherits(fit, "vrmom_fit"), fits)
  used <- lapply(fits, used_sites)
  shared <- Reduce(intersect, used)
  if (all(lengths(used) == length(shared))) {
    return(check_same_counts(fits))
  }
  calls <- vapply(fits[lengths(used) > length(shared)], function(fit) {
    call_to_write(on_sites(fit, shared))
  }, "")
  abort("different_sites", "The fits used different sites, so their ",
        "likelihoods cannot be compared. Not all of them used ",
        quote_sites(setdiff(unlist(used), shared)), ".", hint = calls)
}

# Sites that were dealt at random share their labels, and not their rows.
check_same_counts <- function(fits) {
  if (length(unique(vapply(fits, function(fit) as.double(fit$nobs), 0))) > 1) {
    abort("different_rows", "The fits used different numbers of rows, so ",
          "their likelihoods cannot be compared.",
          hint = "Leave out the rows that lack a variable of either model.")
  }
  whole <- function(fit) {
    all(fit$sites$status == "used") || !is.numeric(fit$call$sites)
  }
  if (length(fits) > 1 && !all(vapply(fits, whole, NA))) {
    abort("different_sites", "The rows were dealt to sites at random, and ",
          "some sites were left out, so the fits used different rows.",
          hint = "Give `sites` as one label for each row, or `keep = TRUE`.")
  }
}

# The fit's call, made to maximise the likelihood of these sites.
on_sites <- function(fit, sites) {
  call <- fit$call
  others <- setdiff(fit$sites$site, sites)
  call$exclude <- if (length(others)) others
  call$keep <- TRUE
  call
}
