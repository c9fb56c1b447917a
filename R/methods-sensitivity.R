#' How much the estimates depend on which sites are used
#'
#' Sets a fit beside the analyses that a reader would ask for next. If they
#' agree, the conclusion does not rest on the screen, or on any one site.
#'
#' | `analysis` | what it is |
#' |---|---|
#' | `"as fitted"` | the fit itself |
#' | `"all sites"` | the pooled fit to every site that answered |
#' | `"without a"` | the pooled fit to the sites used, less site `a` |
#' | `"without all with findings"` | the same, less all sites with a finding |
#' | `"lowest, without a"` | the least estimate that leaves one site out |
#' | `"highest, without a"` | the greatest |
#' | `"VRMOM, one vote a site"` | the paper's estimator, on the sites' own fits|
#'
#' There is a `"without"` row for each site that has a
#' [finding][site_findings]. If the fit has already excluded that site, the row
#' has the same sites as the fit, and `"all sites"` shows what the exclusion
#' changed. A pooled fit is the standard analysis, as `keep = TRUE` gives it.
#' The last row takes every site that can estimate the coefficient alone,
#' whatever its size, and its interval is for sites like these.
#'
#' No site is asked again. Where the rows are in memory the pooled fits are
#' refits, up to 30 of them. Otherwise each is one Newton step from the sums
#' that the fit holds, and the printed table says so. Such a step is exact for a
#' linear model's estimates. In other models it is an approximation, which is
#' better the shorter the step. The sites of the `"lowest"` and `"highest"` rows
#' are always picked by such a step, so of two that nearly tie either may be
#' named.
#'
#' A step that puts back an excluded site can overshoot, as in
#' [site_estimates()]. Its row is then `NA`, with a note that says to refit.
#'
#' The table also says, for each coefficient, against how many liars its
#' interval still excludes zero; see [confint.vrmom_fit()].
#'
#' @param fit A fit by the guarded method, without a penalty.
#' @param parm Names or positions of coefficients; all by default.
#' @param level The confidence level.
#' @inheritParams vrmom-extract
#' @param x The result of `site_sensitivity()`.
#' @param digits Significant digits to print.
#' @param ... For `plot()`, graphical settings such as `xlim`.
#' @return A data frame with the columns `analysis`, `term`, `sites`, `rows`,
#'   `estimate`, `conf.low` and `conf.high`. Its attribute `liars` has the count
#'   for each term, which is `NA` if the plain interval includes zero. The
#'   attribute `one_step` names the analyses that are not refits, `overshot`
#'   those of them that are `NA` for too long a step, and `excluded` the sites
#'   with a `"without"` row that the fit had already excluded.
#' @seealso [site_findings()]; [rcsl()] for `alike`, `keep` and `exclude`.
#' @examples
#' fit <- rcsl(weight ~ Time, ChickWeight, sites = ~Diet)
#' checked <- site_sensitivity(fit, "Time")
#' checked
#' plot(checked)
#' @export
site_sensitivity <- function(fit, parm, level = 0.95, variance = NULL) {
  fit <- with_variance(fit, variance)
  check_covariance(fit)
  check_refit(fit, "findings", "`site_sensitivity()`",
              "Use the guarded method, or `screen = TRUE` for a mean.")
  check_format_since(fit, 3, "`site_sensitivity()`")
  chosen <- choose_coefficients(fit, if (missing(parm)) {
    which(!is.na(fit$coefficients))
  } else {
    parm
  })
  used <- which(fit$sites$status == "used")
  sets <- named_site_sets(fit, used)
  fit_sites <- subset_fitter(fit, level, length(sets), parent.frame())
  extremes <- extreme_sites(fit, used)
  own <- list(estimate = fit$coefficients, ends = confint(fit, level = level))
  tables <- lapply(chosen, function(k) {
    sets <- c(sets, sets_without(extremes[, k], fit, used))
    fits <- c(list("as fitted" = c(own, list(sites = used))),
              lapply(sets, fit_sites),
              list("VRMOM, one vote a site" = vote_fit(fit, k, level)))
    sensitivity_rows(fit, k, fits)
  })
  table <- do.call(rbind, c(tables, make.row.names = FALSE))
  structure(
    table[!names(table) %in% c("one_step", "overshot")],
    one_step = unique(table$analysis[table$one_step]),
    overshot = unique(table$analysis[table$overshot]),
    excluded = intersect(fit$findings$site,
                         fit$sites$site[fit$sites$status == "excluded"]),
    liars = liars_withstood(fit, level)[chosen],
    class = c("vrmom_sensitivity", "data.frame")
  )
}

named_site_sets <- function(fit, used) {
  answered <- which(has_answered(fit$sites$status))
  named <- intersect(match(fit$findings$site, fit$sites$site), answered)
  sets <- c(list("all sites" = answered), sets_without(named, fit, used))
  if (length(named)) sets[["without all with findings"]] <- setdiff(used, named)
  sets[lengths(sets) > 0]
}

sets_without <- function(sites, fit, used) {
  prefix <- if (!is.null(names(sites))) paste0(names(sites), ", ")
  known <- !is.na(sites)
  stats::setNames(lapply(sites[known], function(site) setdiff(used, site)),
                  paste0(prefix, "without ", fit$sites$site[sites])[known])
}

sensitivity_rows <- function(fit, k, fits) {
  each <- function(of, type = 0) unname(vapply(fits, of, type))
  data.frame(
    analysis = names(fits), term = coefficient_names(fit)[k],
    sites = each(function(one) length(one$sites), 0L),
    rows = each(function(one) sum(fit$sites$rows[one$sites])),
    estimate = each(function(one) one$estimate[[k]]),
    conf.low = each(function(one) one$ends[k, 1]),
    conf.high = each(function(one) one$ends[k, 2]),
    one_step = each(function(one) isTRUE(one$one_step), NA),
    overshot = each(function(one) isTRUE(one$overshot), NA)
  )
}

# The paper's estimator on the sites' own estimates of coefficient k. Their SD
# is a typical site's standard error, or their MAD if that is more.
vote_fit <- function(fit, k, level) {
  evidence <- fit$evidence
  sites <- which(is.finite(evidence$variance[k, ]) &
                   has_answered(fit$sites$status))
  values <- evidence$value[k, sites]
  estimate <- half <- NA_real_
  if (length(sites) > 2) {
    spread <- max(1, stats::mad(values))
    estimate <- fit$coefficients[[k]] + evidence$scale[k] *
      aggregate_sites(cbind(values), agg_vrmom(10), scale = spread)
    half <- evidence$scale[k] * spread *
      stats::qt((1 + level) / 2, length(sites) - 1) /
      sqrt(length(sites) * theory_efficiency(10))
  }
  count <- length(fit$coefficients)
  list(estimate = rep(estimate, count), sites = sites,
       ends = matrix(estimate + c(-1, 1) * half, count, 2, byrow = TRUE))
}

# For each coefficient, the most liars against whom its interval excludes zero.
liars_withstood <- function(fit, level) {
  excludes_zero <- function(liars) {
    ends <- tolerant_interval(fit, level, liars)
    (ends[, 1] > 0 | ends[, 2] < 0) %in% TRUE
  }
  most <- (nrow(fit$sites) - length(fit$empty) - 1) %/% 2
  if (fit$aggregator$name == "mean" && !fit$screened) most <- 0
  low <- ifelse(excludes_zero(0), 0, NA)
  high <- rep(most, length(low))
  while (any(low < high, na.rm = TRUE)) {
    first <- which(low < high)[1]
    liars <- ceiling((low[first] + high[first]) / 2)
    open <- (low < liars & liars <= high) %in% TRUE
    holds <- excludes_zero(liars)
    low[open & holds] <- liars
    high[open & !holds] <- liars - 1
  }
  stats::setNames(as.integer(low), coefficient_names(fit))
}

describe_repeats <- function(x) {
  sites <- attr(x, "excluded")
  sites <- sites[sprintf("without %s", sites) %in% x[["analysis"]]]
  if (length(sites)) {
    paste0("The fit already excludes ", quote_sites(sites), ", so ",
           ngettext(length(sites), "the row without it has",
                    "the rows without them have"),
           " the same sites as the fit. The row \"all sites\" puts ",
           ngettext(length(sites), "it", "them"), " back.")
  }
}

describe_overshot <- function(x) {
  wild <- intersect(attr(x, "overshot"), x[["analysis"]])
  if (length(wild)) {
    paste0("There is no estimate for ", enumerate(wild), ", which is too far ",
           "from the fit for one Newton step. Refit with `keep = TRUE` to get ",
           "it.")
  }
}

#' @rdname site_sensitivity
#' @export
print.vrmom_sensitivity <- function(x, digits = max(3, getOption("digits") - 3),
                                    ...) {
  shown <- as.data.frame(x)
  if (!is.null(shown[["analysis"]])) {
    shown$analysis <- format(short_label(shown$analysis, 45))
  }
  print(shown, digits = digits, row.names = FALSE)
  liars <- attr(x, "liars")
  liars <- liars[names(liars) %in% x[["term"]]]
  stepped <- intersect(attr(x, "one_step"), x[["analysis"]])
  say(c(
    describe_repeats(x), describe_overshot(x),
    if (length(stepped)) {
      "The pooled fits are one Newton step from the fit, and not refits."
    },
    sprintf(
      "The interval of `%s` %s.", short_label(names(liars), 60),
      ifelse(is.na(liars), "includes zero", ifelse(
        liars == 0, "excludes zero only if no site lies",
        paste("excludes zero against up to",
              vapply(pmax(liars, 0, na.rm = TRUE), format_count, "", "liar"))
      ))
    )
  ))
  invisible(x)
}
