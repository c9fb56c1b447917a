#' Robust gradient descent, the first-order baseline
#'
#' Each round moves the coefficients by `step` times the aggregate of the sites'
#' gradients. It is here for comparison: it reaches the estimate of
#' `rcsl(method = "paper")` in more rounds, and in far more if the columns are
#' correlated or on different scales. It starts at the master's fit, unless
#' [rcsl_control()] gives a `start`, and stops when the Newton step that is left
#' meets the paper's rule.
#'
#' @inheritParams rcsl
#' @param formula A model formula, as for [glm()], without random effects or an
#'   intercept for each site.
#' @param family A family as [glm()] takes it, [huber()] or [loss_custom()].
#' @param aggregator How the sites' gradients are combined; see [aggregators].
#'   The default is VRMOM with `K = 10`.
#' @param step The step size. The default is one over the largest eigenvalue of
#'   the master's Hessian.
#' @return A fit of class `rcsl`; see [rcsl()].
#' @examples
#' set.seed(1)
#' sim <- simulate_sites("linear", sites = 21, rows = 200, p = 5)
#' slow <- byzantine_gd(y ~ . - 1, sim, aggregator = agg_median())
#' quick <- rcsl(y ~ . - 1, sim, method = "paper", aggregator = agg_median())
#' c(slow$rounds, quick$rounds)
#' @export
byzantine_gd <- function(formula, data, sites, family = gaussian(),
                         aggregator = NULL, step = NULL, master = NULL, weights,
                         offset, subset,
                         na.action, # nolint: object_name_linter.
                         attack = NULL, control = rcsl_control(),
                         contrasts = NULL, start = NULL, ...) {
  control <- with_glm_arguments(environment(), match.call())
  if (!is.null(step)) check_number(step, "step", min = 0, open = "min")
  plan <- new_plan("gd", aggregator, control, attack, step = step)
  fit_formula(environment(), match.call(), plan, parent.frame())
}
