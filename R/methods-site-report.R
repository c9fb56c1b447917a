#' Report on every site of a fit
#'
#' Says which sites were left out, how far off they were and why.
#'
#' An excluded site need not be a liar: a unit error, a miscoded outcome or a
#' population unlike the others' looks the same. Nor is a used site proved
#' honest, since a small enough lie cannot be seen. `confint(fit, tolerate =)`
#' allows for those.
#'
#' A fit warns of a site that it loses, with class `vrmom_warning_sites_lost`.
#' That includes a site whose rows are all dropped for missing values, but not
#' one that you leave out with `subset` or `exclude`.
#'
#' @param fit A fit by [rcsl()], [rcsl_fit()], [vrmom()] or [mom()].
#' @return A data frame with a row for each site, in the fit's order:
#' \describe{
#'   \item{`site`}{The site's label.}
#'   \item{`rows`}{Its usable rows.}
#'   \item{`status`}{`"used"`; `"excluded"` by the screen or by `exclude`;
#'     `"declined"`, when the site's own disclosure limits refused the model;
#'     `"silent"`, when no message came or the site has no usable rows; or
#'     `"malformed"`, when its message could not be used.}
#'   \item{`distance`}{How far its own estimates lay from the others', in
#'     the direction where they lay farthest, to be set
#'     against `fit$cutoff`; `NA` without a usable message. A site within the
#'     cut-off can be excluded for another reason.}
#'   \item{`reason`}{Why it was left out or counts for less, or `NA`.}
#'   \item{`suspicious`}{Whether a screen would have excluded it, in a fit that
#'     had none, or had it not been trusted or kept.}
#'   \item{`weight`}{The share of its full weight that it kept, from 0 to 1.
#'     It is under 1 only for a size that a site claims through a folder.}
#'   \item{`dropped`}{Its rows dropped for missing values.}
#'   \item{`bytes`}{The bytes that it sent; `NA` for sites in memory.}
#'   \item{`events`}{Its events, where the response is a count, a proportion or
#'     a time to an event.}
#' }
#' @seealso [site_findings()] for what is wrong; [plot.vrmom_fit()] draws the
#'   distances.
#' @examples
#' set.seed(1)
#' sim <- simulate_sites("linear", sites = 20, rows = 100, p = 3)
#' fit <- rcsl(y ~ ., sim, attack = attack_gaussian(liars = c("4", "9")))
#' subset(site_report(fit), status != "used")
#' @export
site_report <- function(fit) {
  sites <- check_fit(fit)$sites
  first <- c("site", "rows", "status", "distance", "reason")
  report <- sites[union(first, names(sites))]
  rownames(report) <- NULL
  report
}
