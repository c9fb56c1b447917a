#' @importFrom nlme fixef
#' @export
nlme::fixef

#' @importFrom nlme ranef
#' @export
nlme::ranef

#' @importFrom nlme VarCorr
#' @export
nlme::VarCorr

#' Fixed and random effects of a mixed model
#'
#' `fixef()` gives the coefficients, as [coef()] does. `ranef()` gives each used
#' site's predicted effects, and its `plot()` is a caterpillar plot. `VarCorr()`
#' gives the SDs and correlations of the effects, with intervals for the SDs.
#'
#' A site's predicted effect is its conditional mode, as in lme4. Its standard
#' error is that of the prediction: lme4's conditional SD, widened for the
#' uncertainty of the coefficients. It takes the SDs as known, so with few sites
#' the intervals are too narrow, and they have no width if an SD is zero.
#'
#' The interval for an SD is from the profile likelihood, which is the
#' restricted one for a fit by REML. For a Gaussian model it is exact. For the
#' others, each site's likelihood is extended from its last reply, so that the
#' sites need not be asked again. That is accurate unless most sites have only a
#' few events.
#'
#' @param object,x A [mixed model][vrmom-mixed] by [rcsl()]. For `plot()`, the
#'   result of `ranef()`.
#' @param level The level of the intervals.
#' @param sigma Not used.
#' @param parm The random effects to draw, by name. The default is all.
#' @param ... For `plot()`, arguments of [plot.default()]. Otherwise not used.
#' @return `fixef()` returns a named vector.
#'
#' `ranef()` returns a data frame with the columns `site`, `term`, `estimate`,
#' `std.error`, `conf.low` and `conf.high`.
#'
#' `VarCorr()` returns a list that holds the covariance matrix of the effects,
#' with the attributes `stddev` and `correlation`. `as.data.frame()` turns that
#' into lme4's table of `grp`, `var1`, `var2`, `vcov` and `sdcor`, with
#' `conf.low` and `conf.high` for each SD.
#' @examples
#' fit <- rcsl(weight ~ Time + (1 + Time | Chick), ChickWeight)
#' fixef(fit)
#' VarCorr(fit)
#' plot(ranef(fit), "Time")
#' @name vrmom-effects
NULL

#' @rdname vrmom-effects
#' @method fixef vrmom_mixed
#' @export
fixef.vrmom_mixed <- function(object, ...) coef(object, complete = FALSE)

#' @method fixef vrmom_fit
#' @export
fixef.vrmom_fit <- function(object, ...) refuse_fixed_fit("fixef()")

#' @method ranef vrmom_fit
#' @export
ranef.vrmom_fit <- function(object, ...) refuse_fixed_fit("ranef()")

#' @method VarCorr vrmom_fit
#' @export
VarCorr.vrmom_fit <- function(x, sigma = 1, ...) refuse_fixed_fit("VarCorr()")

refuse_fixed_fit <- function(caller) {
  abort("unsupported", "`", caller, "` needs a fit with random effects, such ",
        "as `(1 | site)`.",
        hint = "See `coef()`, `site_intercepts()` and `site_heterogeneity()`.")
}

#' @rdname vrmom-effects
#' @method ranef vrmom_mixed
#' @export
ranef.vrmom_mixed <- function(object, level = 0.95, ...) {
  random <- check_fit(object)$random
  sites <- which(!is.na(random$modes[, 1]))
  term <- rep(seq_len(ncol(random$modes)), each = length(sites))
  effects <- data.frame(
    site = object$sites$site[sites], term = colnames(random$modes)[term],
    estimate = c(random$modes[sites, ]),
    std.error = sqrt(pmax(random$errors[cbind(term, term, sites)], 0))
  )
  effects[c("conf.low", "conf.high")] <- wald_interval(
    effects$estimate, effects$std.error, Inf, level
  )
  structure(effects, class = c("vrmom_ranef", "data.frame"))
}

#' @rdname vrmom-effects
#' @method VarCorr vrmom_mixed
#' @export
VarCorr.vrmom_mixed <- function(x, sigma = 1, level = 0.95, ...) {
  random <- check_fit(x)$random
  check_level(level)
  structure(
    effect_spreads(x), level = level,
    limits = with_core(core_mixed_limits(
      random$carried, random$blocks, random$basis, random$factor,
      stats::qchisq(level, 1)
    ))
  )
}

# The same without intervals, which take a moment among thousands of sites.
effect_spreads <- function(fit) {
  random <- fit$random
  spread <- sqrt(diag(random$covariance))
  correlation <- random$covariance / tcrossprod(spread)
  correlation[is.nan(correlation)] <- NA
  diag(correlation) <- 1
  covariance <- structure(random$covariance, stddev = spread,
                          correlation = correlation)
  structure(stats::setNames(list(covariance), random$group),
            sc = sqrt(fit$dispersion), useSc = random$carried$gaussian,
            blocks = random$blocks, class = "vrmom_varcorr")
}

#' @method as.data.frame vrmom_varcorr
#' @export
as.data.frame.vrmom_varcorr <- function(x, ...) {
  covariance <- x[[1]]
  names <- rownames(covariance)
  blocks <- attr(x, "blocks")
  pairs <- which(lower.tri(covariance) & outer(blocks, blocks, "=="), TRUE)
  residual <- attr(x, "sc")[attr(x, "useSc")]
  none <- rep(NA, length(residual))
  table <- data.frame(
    grp = rep(c(names(x), "Residual"),
              c(length(names) + nrow(pairs), length(residual))),
    var1 = c(names, names[pairs[, 2]], none),
    var2 = c(rep(NA, length(names)), names[pairs[, 1]], none),
    vcov = c(diag(covariance), covariance[pairs], residual^2),
    sdcor = c(attr(covariance, "stddev"),
              attr(covariance, "correlation")[pairs], residual),
    conf.low = NA_real_, conf.high = NA_real_, row.names = NULL
  )
  table[is.na(table$var2), c("conf.low", "conf.high")] <-
    attr(x, "limits") %||% NA_real_
  table
}

#' @export
print.vrmom_varcorr <- function(x, digits = max(3, getOption("digits") - 3),
                                ...) {
  table <- as.data.frame(x)
  spreads <- table[is.na(table$var2), ]
  shown <- as.matrix(spreads[c("sdcor", "conf.low", "conf.high")])
  level <- attr(x, "level")
  ends <- if (!is.null(level)) paste(100 * c(1 - level, 1 + level) / 2, "%")
  shown <- format(shown[, seq_len(1 + length(ends)), drop = FALSE],
                  digits = digits)
  dimnames(shown) <- list(ifelse(is.na(spreads$var1), "Residual", spreads$var1),
                          c("SD", ends))
  pairs <- table[!is.na(table$var2), ]
  for (name in unique(pairs$var1)) {
    with_it <- pairs[pairs$var1 == name, ]
    column <- sprintf("%.2f", with_it$sdcor)[match(spreads$var1, with_it$var2)]
    shown <- cbind(shown, replace(column, is.na(column), ""))
    colnames(shown)[ncol(shown)] <- paste("Corr.", name)
  }
  cat("Random effects by ", names(x), ":\n", sep = "")
  print(shown, quote = FALSE, right = TRUE)
  invisible(x)
}
