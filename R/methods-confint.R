#' Confidence intervals that allow for liars
#'
#' With `tolerate = 0` these are Wald intervals. They hold if the sites that
#' were used are honest. A liar who stays within the sites' noise cannot be
#' found, and several such liars can move an estimate by a few standard errors.
#' With `tolerate = q`, each interval holds whatever up to `q` liars send.
#'
#' @section The argument:
#' For one coefficient and a trial value of it, each site has a score: its pull
#' on that coefficient, passed through a bounded function. At the true value,
#' the honest sites' scores sum to about zero, with a known SD. We do not know
#' who is honest, so a trial value is rejected only if the sum is too far from
#' zero *whichever* `q` sites are left out. One of those choices leaves out the
#' liars, so the true value is rejected no more often than if they were known.
#'
#' The interval holds the values that are not rejected, and the Wald interval.
#' It need not be symmetric. For M large sites of equal size, each end moves out
#' by about \eqn{q \sqrt{\pi / M}} standard errors or less. It is infinite if
#' `q` sites hold nearly all that is known of that coefficient.
#'
#' @section The assumptions:
#' * At most `q` sites are faulty in all. Sites already excluded, silent or
#'   malformed count against `q`, so the interval narrows as liars are caught.
#'   If you believe that an excluded site is honest, add one to `q` for it.
#' * The master is honest.
#' * The honest sites are independent and their messages are near normal, as for
#'   the Wald interval.
#' * The level is for one coefficient at a time.
#'
#' This is a large-sample argument, not one of the paper's theorems.
#' `vignette("intervals")` checks it by simulation.
#'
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
  interval <- tolerant_interval(with_variance(object, variance), level, tolerate)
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
  answered <- which(fit$sites$status %in% c("used", "excluded"))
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
  if (tolerate > 0 && fit$aggregator$name == "mean" && !fit$screened) {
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
