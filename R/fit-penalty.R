#' Penalties for sparse models
#'
#' With a penalty, [rcsl()] minimises half the mean deviance plus the penalty on
#' each coefficient but the intercept. `lambda` is on the scale of glmnet and
#' ncvreg. The model can have more columns than a site has rows.
#'
#' The guarded method works as it does without a penalty, on the *active*
#' columns, which are those that have been selected so far. Sites send their
#' Hessian and the middle of their sandwich in those columns alone, are screened
#' on them, and get their [site_findings()]. Their gradient in the other columns
#' serves only to admit more. No site is trusted.
#'
#' With `method = "paper"`, the trusted master solves the penalised surrogate
#' along a path from the null model, and sites send no matrix. That takes tens
#' of rounds, or hundreds if the master's columns are unlike the others'. The
#' guarded method falls back on it, with a note, once more than 400 columns are
#' active, or sites times active columns squared passes 100 million. Its screen
#' then excludes more honest sites where their columns differ widely.
#'
#' A penalised fit has no standard errors or intervals: the usual ones do not
#' hold for coefficients that the data selected.
#'
#' @section The default lambda:
#' Cross-validation would let liars steer the choice, through the losses that
#' they report. Instead, for M sites of median size n and p columns,
#' \deqn{\lambda = \sigma \left( \Phi^{-1}(1 - 0.025 / p) \sqrt{\pi / (3 M n)} +
#'   \frac{0.15}{0.85} \sqrt{\pi / n} \right),}{lambda = sigma * (qnorm(1 -
#'   0.025 / p) * sqrt(pi / (3 M n)) + 0.15 / 0.85 * sqrt(pi / n)),} where
#'   \eqn{\sigma} is the root mean square of the residuals at the median site,
#'   or at a trusted master. The first term exceeds the noise in every null
#'   column with probability 0.95. The second is the most that 15% of liars can
#'   add under VRMOM; it is left out for `agg_mean()`.
#'   Signals smaller than this are missed.
#'
#' @param lambda The size of the penalty, or `NULL` to have it chosen. With
#'   several values the fit is at the smallest, and `$penalty$path` holds the
#'   coefficients at each.
#' @param gamma How soon the penalty flattens: above 2 for SCAD, above 1 for
#'   MCP. For families other than the gaussian it is rescaled by the second
#'   derivative of the loss, as in ncvreg.
#' @param standardize Whether the penalty applies to columns scaled to unit
#'   variance. Coefficients are always reported on the original scale.
#' @return An object of class `vrmom_penalty`, for the `penalty` of [rcsl()].
#' @examples
#' set.seed(1)
#' x <- cbind(1, matrix(rnorm(2000 * 150), 2000))
#' y <- 2 * x[, 2] - x[, 3] + rnorm(2000)
#' fit <- rcsl_fit(x, y, sites = 20, penalty = penalty_mcp())
#' coef(fit)[coef(fit) != 0]
#' @export
penalty_lasso <- function(lambda = NULL, standardize = TRUE) {
  new_penalty("lasso", "lasso", lambda, NULL, standardize)
}

#' @rdname penalty_lasso
#' @export
penalty_scad <- function(lambda = NULL, gamma = 3.7, standardize = TRUE) {
  check_number(gamma, "gamma", min = 2, open = "min")
  new_penalty("scad", "SCAD", lambda, gamma, standardize)
}

#' @rdname penalty_lasso
#' @export
penalty_mcp <- function(lambda = NULL, gamma = 3, standardize = TRUE) {
  check_number(gamma, "gamma", min = 1, open = "min")
  new_penalty("mcp", "MCP", lambda, gamma, standardize)
}

new_penalty <- function(name, label, lambda, gamma, standardize) {
  valid <- is.numeric(lambda) && length(lambda) %in% 1:1000 &&
    all(is.finite(lambda) & lambda >= 0)
  if (!is.null(lambda) && !valid) {
    abort("argument",
          "`lambda` must be NULL, or up to 1,000 numbers of at least 0.")
  }
  structure(
    list(
      name = name, label = label,
      kind = match(name, c("lasso", "scad", "mcp")) - 1L,
      lambda = sort(unique(as.double(lambda)), decreasing = TRUE),
      gamma = gamma,
      standardize = check_flag(standardize, "standardize")
    ),
    class = "vrmom_penalty"
  )
}

#' @export
print.vrmom_penalty <- function(x, ...) {
  lambda <- enumerate(signif(x$lambda, 3), "")
  if (length(x$lambda) == 0) lambda <- "to be chosen"
  cat("Penalty: ", x$label, ", lambda ", lambda, "\n", sep = "")
  invisible(x)
}

wide_penalty_note <- paste(
  "The penalty leaves too many columns for the sites to send their curvature.",
  "The master's was used, so the master is trusted and there are no findings."
)

fitted_penalty <- function(penalty, state, names) {
  if (is.null(penalty)) {
    return(NULL)
  }
  rownames(state$path) <- names
  list(
    name = penalty$name, label = penalty$label,
    lambda = state$lambdas[length(state$lambdas)], gamma = penalty$gamma,
    chosen = length(penalty$lambda) == 0,
    path = list(lambda = state$lambdas, coefficients = state$path)
  )
}
