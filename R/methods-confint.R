#' Confidence intervals that allow for liars
#'
#' With `tolerate = 0` these are Wald intervals. They hold if the sites that
#' were used are honest. A liar who stays within the sites' noise cannot be
#' found, and several such liars can move an estimate by many standard errors.
#' With `tolerate = q`, each interval holds whatever up to `q` liars send. Which
#' sites the screen excluded plays no part in that.
#'
#' @section The argument:
#' The interval inverts a test. Take one coefficient. Of the M sites that can
#' estimate it from their own rows (see [site_estimates()]), at least m = M - q
#' are honest. A trial value *stands* if there is some set of m sites for which
#' both of these hold:
#'
#' 1. Each site's estimate is within a certain distance of the trial value. The
#'    chance that any of m honest sites lies beyond that distance from the true
#'    value is 4% of the error rate, `1 - level`.
#' 2. The sum of their scores, which are bounded functions of those distances,
#'    does not differ significantly from zero. This test has the other 96% of
#'    the error rate.
#'
#' At the true value, a set of m honest sites fails the first or the second no
#' more often than the error rate. If it fails neither, the true value stands,
#' whatever the other sites sent. The interval runs from the least value that
#' stands to the greatest. Sites that are far from a trial value cannot be in
#' its set, so obvious liars use up the allowance of `q` by themselves, and the
#' interval narrows.
#'
#' Liars must not be able to shrink the scale of either test:
#'
#' * Under `variance = "rows"` or `"model"`, each site's variance is at least
#'   its own sandwich variance, and the variance of the sum is built from those.
#'   A site whose slopes are at odds with more than `q` others, by Scheffe's
#'   limit, is proven a liar and set aside; that adds at most 0.4% to the error
#'   rate.
#' * Under `"sites"`, the sum is judged by the scores' own squares, as in
#'   Student's test, which needs no estimate of how much sites differ. The first
#'   test does need the heterogeneity. Its estimate ignores the `q` sites
#'   nearest the median, which could be liars who huddle there, and it is
#'   widened for how few sites are left.
#'
#' No site's score weighs more than that of the (`q` + 1)th most precise site,
#' so size buys a liar nothing. The interval is extended to contain the Wald
#' interval, unless a proven liar was used. It need not be symmetric. It is
#' finite if more than `2 * q` sites can estimate the coefficient alone; so a
#' column that is constant within sites has no finite interval.
#'
#' @section The assumptions:
#' * At most `q` sites are faulty in all. Silent and malformed sites count
#'   against `q`. Who lies does not depend on the honest sites' rows; what they
#'   send may.
#' * The honest sites are independent, and their estimates are near normal. The
#'   score is widened for the skewness that the sites' variances show.
#' * Under `"sites"`, the honest sites' own values of the coefficient are spread
#'   symmetrically about the value sought, and with few sites normally.
#' * Under `"rows"` and `"model"`, the honest sites share the coefficient and
#'   all slopes. If no value stands, that assumption must be false, and the
#'   `"sites"` interval is given.
#' * A site's estimate is one Newton step from the fit. That is exact for a
#'   linear model. In other models the step has a relative error, which is about
#'   its length on the scale of the linear predictor. So where liars have
#'   dragged the fit outside the limits, both ends move out by that share of the
#'   gap. This is a first-order allowance; the argument asks nothing else of the
#'   fit.
#' * A trusted master is honest. It is in every set.
#' * The level is for one coefficient at a time.
#'
#' This is a large-sample argument, not one of the paper's theorems.
#' `vignette("evidence")` reports the worst that a search for attacks found.
#'
#' @inheritParams vrmom-extract
#' @param object A fit from [rcsl()], [vrmom()] or their relatives.
#' @param parm Names or positions of coefficients; all by default.
#' @param level The confidence level.
#' @param tolerate How many liars to allow for. It must be under half of the
#'   sites, and 0 for a fit by `agg_mean()` with no screen.
#' @param ... Not used.
#' @return A matrix with a row for each coefficient.
#' @examples
#' set.seed(1)
#' sim <- simulate_sites("linear", sites = 41, rows = 200, p = 3)
#' fit <- rcsl(y ~ . - 1, sim)
#' confint(fit)
#' confint(fit, tolerate = 4)
#' @importFrom stats confint
#' @export
confint.vrmom_fit <- function(object, parm, level = 0.95, tolerate = 0,
                              variance = NULL, ...) {
  interval <- tolerant_interval(with_variance(object, variance), level,
                                tolerate)
  percent <- format(100 * c(1 - level, 1 + level) / 2, trim = TRUE,
                    scientific = FALSE, digits = 3)
  dimnames(interval) <- list(coefficient_names(object), paste(percent, "%"))
  if (missing(parm)) {
    return(interval)
  }
  interval[choose_coefficients(object, parm), , drop = FALSE]
}

tolerant_interval <- function(fit, level, tolerate) {
  check_covariance(fit)
  check_number(tolerate, "tolerate", min = 0, whole = TRUE)
  interval <- plain_interval(fit, level)
  if (tolerate == 0) {
    return(interval)
  }
  present <- nrow(fit$sites) - length(fit$empty)
  check_tolerable(fit, tolerate, present)
  answered <- which(has_answered(fit$sites$status))
  liars <- max(tolerate - (present - length(answered)), 0)
  evidence <- check_evidence(fit, "`tolerate =`")
  differ <- identical(fit$variance, "sites")
  limits <- fit$coefficients + with_core(core_tolerant_limits(
    evidence, answered,
    if (isTRUE(fit$trusted)) match(fit$master, fit$sites$site) else 0,
    liars, 1 - level, differ
  ))
  # The plain interval is worth including unless it rests on a proven liar.
  if (!differ && any(evidence$conflicts[fit$sites$status == "used"] > liars)) {
    return(limits)
  }
  cbind(pmin(interval[, 1], limits[, 1]), pmax(interval[, 2], limits[, 2]))
}

check_tolerable <- function(fit, tolerate, present) {
  if (fit$aggregator$name == "mean" && !fit$screened) {
    abort("tolerate", "A fit by `agg_mean()` with no screen tolerates no liar.",
          hint = "Fit with the default aggregator.")
  }
  most <- (present - 1) %/% 2
  if (tolerate > most) {
    abort("tolerate", "`tolerate` is ", tolerate, ", but with ", present,
          " sites it can be at most ", most, ".",
          hint = "Liars must be fewer than half of the sites.")
  }
}
