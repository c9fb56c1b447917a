#' How much a coefficient differs between sites
#'
#' A random-effects meta-analysis of the sites' own estimates, for any fit that
#' has [site_estimates()], Cox models and means included. It uses the sites that
#' the fit used and that can estimate the coefficient alone, and asks nothing
#' more of them.
#'
#' The variance between sites is estimated by REML, and its interval inverts the
#' Q statistic. The interval for the mean is Knapp and Hartung's. These are the
#' results of `metafor::rma(test = "knha")` on the same estimates.
#'
#' Outside linear models, each site's estimate is one Newton step from the fit,
#' so the results differ somewhat from those of a meta-analysis of separate
#' fits. The analysis also takes each estimate to be normal. If sites have only
#' a few events each, a [mixed model][vrmom-mixed] with a random slope is more
#' accurate. A site that lies and is kept can move every figure here.
#'
#' @inheritParams site_findings
#' @param parm The coefficients, by name or number. The default is all.
#' @param level The level of the intervals.
#' @return A data frame with a row for each coefficient. Its figures are `NA` if
#'   fewer than two sites can estimate that coefficient.
#' \describe{
#'   \item{`term`}{The coefficient.}
#'   \item{`estimate`, `conf.low`, `conf.high`}{Its mean over sites like these.}
#'   \item{`tau`, `tau.low`, `tau.high`}{Its SD between sites.}
#'   \item{`i2`}{\eqn{I^2}, the percentage of the estimates' variance that is
#'     due to heterogeneity.}
#'   \item{`q`, `p.value`}{Cochran's test that all sites share one value.}
#'   \item{`pred.low`, `pred.high`}{The prediction interval, for the true value
#'     at a new site.}
#'   \item{`sites`}{How many sites these rest on.}
#' }
#' @seealso `plot(fit, "forest", parm)`
#' @examples
#' fit <- rcsl(weight ~ Time, ChickWeight, ~Chick, intercepts = "site")
#' site_heterogeneity(fit, "Time")
#' @export
site_heterogeneity <- function(fit, parm, level = 0.95) {
  check_evidence(fit, "`site_heterogeneity()`")
  check_level(level)
  terms <- coefficient_names(fit)
  chosen <- seq_along(terms)
  if (!missing(parm)) chosen <- choose_coefficients(fit, parm)
  own <- site_estimates(fit)
  used <- which(fit$sites$status == "used")
  figures <- lapply(chosen, function(k) {
    rows <- (used - 1) * length(terms) + k
    meta_analysis(own$estimate[rows], own$std.error[rows]^2, level)
  })
  structure(data.frame(term = terms[chosen], do.call(rbind, figures)),
            class = c("vrmom_heterogeneity", "data.frame"), level = level)
}

meta_analysis <- function(estimates, variances, level) {
  known <- is.finite(estimates) & is.finite(variances) & variances > 0
  df <- sum(known) - 1
  figures <- rep(NA_real_, 11)
  if (df >= 1) {
    tails <- (1 + c(level, -level)) / 2
    found <- core_heterogeneity(estimates[known], variances[known],
                                stats::qchisq(tails, df))
    figures <- c(
      found$mean, wald_interval(found$mean, found$error, df, level),
      sqrt(c(found$between, found$between_limits)),
      100 * found$between / (found$between + found$within),
      found$q, stats::pchisq(found$q, df, lower.tail = FALSE),
      wald_interval(found$mean, sqrt(found$error^2 + found$between), df, level)
    )
  }
  stats::setNames(c(figures, sum(known)), c(
    "estimate", "conf.low", "conf.high", "tau", "tau.low", "tau.high", "i2",
    "q", "p.value", "pred.low", "pred.high", "sites"
  ))
}

#' @export
print.vrmom_heterogeneity <- function(x, digits = 3, ...) {
  print(as.data.frame(x), digits = digits, row.names = FALSE, ...)
  invisible(x)
}
