#' Plot a fit
#'
#' * `"sites"`: each site's distance from the others, with the cut-off. Sites
#'   that were excluded, have a finding or are suspicious (see [site_report()])
#'   are labelled, as far as the labels fit. Sites without a usable message are
#'   marked along the bottom.
#' * `"coefficients"`: estimates with their plain intervals, and the wider ones
#'   that hold against any `tolerate` liars. An arrow marks an end without
#'   bound.
#' * `"pull"`: each site's influence on one coefficient, in standard errors: the
#'   part of a Newton step from the fit that is due to that site's gradient. For
#'   an excluded site it is the influence that the site would have had.
#' * `"convergence"`: the size of each round's step, with the tolerance. A
#'   mean has none.
#' * `"forest"`: each site's [own estimate][site_estimates] of one coefficient,
#'   with its counts and its inverse-variance weight. Below them are the fit,
#'   the [random-effects mean][site_heterogeneity] and the prediction interval
#'   for a new site. A log or logit link is shown as a ratio, though `xlim` is
#'   on the coefficient's scale, as in `xlim = log(c(0.25, 4))`. An arrow marks
#'   an interval that is cut off. Sites that are too many to name on the device
#'   are put in order of precision, and only the excluded ones are named: allow
#'   a sixth of an inch of height for each. The weights are those of a common
#'   effect, not of the random-effects mean. A mixed model's plot has none.
#'   Where a binomial row stands for several patients, the events are out of the
#'   total of patients. An excluded site that is too far from the fit for one
#'   Newton step is shown as not estimable; see [site_estimates()].
#' * `"findings"`: a map of sites by variables, with the kind of each
#'   [finding][site_findings]. A site that gave no usable answer is shown as
#'   such. Among more than 40 sites, only those and the sites with a finding
#'   have a row.
#' * `"funnel"`: each site's own estimate against its standard error. The darker
#'   funnel holds a site that differs from the fit by chance alone, and the
#'   lighter one all such sites together, with probability `level`.
#'
#' @param x A fit by [rcsl()], [rcsl_fit()], [vrmom()] or [mom()].
#' @param which The plot to draw, by name or number. Several are drawn in turn.
#' @param parm Coefficients, by name or number. By default `"coefficients"`
#'   shows all but the intercept and those that a penalty set to zero, and
#'   `"pull"`, `"forest"` and `"funnel"` show the first of these.
#' @param level The intervals' coverage.
#' @param tolerate The number of liars that the wider intervals allow for; 0
#'   for none. By default it is a tenth of the used sites, rounded up, on top
#'   of those left out, if the fit can tolerate that many.
#' @param ... Passed to [plot.default()], such as `main`, `xlim` or `ylab`.
#' @return The data frame that was drawn (the last, of several), invisibly.
#' @examples
#' set.seed(1)
#' sim <- simulate_sites("linear", sites = 30, rows = 100, p = 4)
#' fit <- suppressWarnings(rcsl(y ~ ., sim, attack = attack_sign_flip(0.1)))
#' plot(fit)
#' plot(fit, "coefficients", tolerate = 5)
#' plot(fit, "pull", parm = "x2")
#' plot(fit, "convergence")
#' plot(fit, "forest", parm = "x2")
#' plot(fit, "findings")
#' plot(fit, "funnel", parm = "x2")
#' @export
plot.vrmom_fit <- function(x, which = "sites", parm = NULL, level = 0.95,
                           tolerate = NULL, ...) {
  check_fit(x)
  plots <- c("sites", "coefficients", "pull", "convergence", "forest",
             "findings", "funnel")
  if (is.numeric(which)) which <- plots[match(which, seq_along(plots))]
  if (!length(which)) which <- NA
  which <- vapply(which, check_choice, "", "which", plots)
  if (length(which) > prod(graphics::par("mfcol"))) {
    asked <- grDevices::devAskNewPage(grDevices::dev.interactive())
    on.exit(grDevices::devAskNewPage(asked))
  }
  for (name in which) {
    drawn <- switch(name,
      sites = plot_distances(x, ...),
      coefficients = plot_coefficients(x, parm, level, tolerate, ...),
      pull = plot_pull(x, parm, ...),
      convergence = plot_convergence(x, ...),
      forest = plot_forest(x, parm, level, ...),
      findings = plot_findings(x, ...),
      funnel = plot_funnel(x, parm, level, ...)
    )
  }
  invisible(drawn)
}

default_coefficients <- function(fit) {
  shown <- !is.na(fit$coefficients)
  zero <- !is.null(fit[["penalty"]]) & fit$coefficients %in% 0
  role <- fit[["parameters"]]$role[seq_along(shown)] %||% "slope"
  slopes <- shown & !zero & role == "slope" &
    coefficient_names(fit) != "(Intercept)"
  which(if (any(slopes)) slopes else shown)
}

choose_one_coefficient <- function(fit, parm) {
  chosen <- choose_coefficients(fit, parm %||% default_coefficients(fit)[1])
  if (length(chosen) != 1 || is.na(fit$coefficients[chosen])) {
    abort("argument", "`parm` must be one coefficient that is not aliased.")
  }
  chosen
}
