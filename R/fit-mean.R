#' Estimate a mean across sites that may lie
#'
#' `mom()` is the median of the sites' means. `vrmom()` is the variance-reduced
#' median-of-means of Tu, Liu, Mao and Chen (2021): one bounded Newton step from
#' that median, which raises its efficiency against the plain mean from 64% to
#' as much as 95%. Both work column by column and withstand fewer than half of
#' the sites lying.
#'
#' With sites of equal size and `screen = FALSE`, the estimate and its
#' covariance are the paper's. The scale is the master's SD. Where sizes differ,
#' each site's mean is standardised, and its score weighted, by the root of its
#' rows.
#'
#' These formulas assume that the sites are alike and that a site's mean is near
#' normal. For a skewed or rare outcome the estimate is biased and its interval
#' too narrow. Where the master's rows or the sites' means show that, there is a
#' warning of class `vrmom_warning_assumptions`; a master of few rows can miss
#' it.
#'
#' With `screen = TRUE` both functions use the guarded method of [rcsl()], which
#' allows for all of that, trusts no site and does not use `K`. On honest data
#' it nearly always gives the plain mean. Each site then sends its covariance,
#' so sites times columns squared may be at most 1e8.
#'
#' @inheritParams rcsl
#' @param x A numeric vector, matrix or data frame; a list with one for each
#'   site; or a sites object such as [sites_files()] gives.
#' @param K The number of quantile levels; `Inf` is the smooth limit.
#' @param screen Whether to use the guarded method.
#' @param ... Must be empty.
#' @param na.rm Whether to drop rows with a missing value, rather than stop.
#' @param control Settings from [rcsl_control()]; `threads` is the one that
#'   applies.
#' @return An object of class `vrmom`, with methods for [summary()], [coef()],
#'   [vcov()], [confint()][confint.vrmom_fit], [plot()] and [site_report()].
#' @inherit vrmom-package references
#' @examples
#' set.seed(1)
#' site <- rep(1:20, each = 200)
#' x <- rnorm(4000, mean = 5) + 100 * (site > 17)
#' mean(x)
#' coef(mom(x, site))
#' vrmom(x, site, screen = TRUE)
#' @export
vrmom <- function(x, sites,
                  K = 10, # nolint: object_name_linter.
                  screen = FALSE, master = NULL, attack = NULL, ...,
                  na.rm = FALSE, # nolint: object_name_linter.
                  control = rcsl_control(), alike = NULL, keep = NULL,
                  exclude = NULL) {
  check_no_dots("vrmom", ...)
  if (missing(sites)) sites <- NULL
  plan <- with_choice(mean_plan(agg_vrmom(K), screen, attack, control), alike,
                      keep, exclude, x, sites)
  problem <- prepare_means(with_plan(x, plan), sites, master, na.rm)
  estimate_mean(problem, plan, match.call())
}

#' @rdname vrmom
#' @export
mom <- function(x, sites, screen = FALSE, master = NULL, attack = NULL, ...,
                na.rm = FALSE, # nolint: object_name_linter.
                control = rcsl_control(), alike = NULL, keep = NULL,
                exclude = NULL) {
  check_no_dots("mom", ...)
  if (missing(sites)) sites <- NULL
  plan <- with_choice(mean_plan(agg_median(), screen, attack, control), alike,
                      keep, exclude, x, sites)
  problem <- prepare_means(with_plan(x, plan), sites, master, na.rm)
  estimate_mean(problem, plan, match.call())
}

mean_plan <- function(aggregator, screen, attack, control) {
  control <- as_control(control)[c("threads", "progress")]
  new_plan("mean", aggregator, c(control, list(screen = screen)), attack)
}

estimate_mean <- function(problem, plan, call) {
  if (!is.null(problem$close)) on.exit(problem$close())
  state <- run_rounds(problem, NULL, plan)
  fit <- new_fit(problem, plan, state, call)
  if (!plan$screen) warn_of_assumptions(fit, state)
  conclude_fit(structure(fit, class = c("vrmom", "vrmom_fit")), problem)
}

# Where the paper's formulas are known to fail.
warn_of_assumptions <- function(fit, state) {
  hint <- "Use `screen = TRUE`, which allows for that."
  names <- names(fit$coefficients)
  differing <- which(fit$heterogeneous & fit$spread_ratio > 1.5)
  if (length(state$skewed)) {
    warn("assumptions", enumerate(names[state$skewed], "`"),
         " is too skewed or ",
         "too rare for sites of this size: the estimate is biased, and its ",
         "interval too narrow.", hint = hint)
  } else if (length(differing)) {
    warn("assumptions", "The sites' means of ",
         enumerate(names[differing], "`"),
         " differ more than the master's rows explain, so the interval is too ",
         "narrow.", hint = hint)
  }
}
