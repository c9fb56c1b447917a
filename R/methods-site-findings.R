#' What is odd at each site
#'
#' A finding is one sentence about one site, in the terms of your data. The
#' guarded method looks for the kinds below in every regression; under a
#' penalty, only the effects of the selected columns are compared. For a
#' screened mean it looks for the first five, and `"effect"`.
#'
#' | `kind` | what was seen | a fault |
#' |---|---|---|
#' | `"constant"` | one value in every row | if it cannot be real |
#' | `"coding"` | two values, not the others' two | yes |
#' | `"unit"` | an SD that is off by a factor of 3 or more | yes |
#' | `"code"` | a value such as 999, far from others | if it cannot be real|
#' | `"duplicate"` | another site's rows, or each row repeated | yes |
#' | `"reversed"` | a share of events, or slopes, that are mirrored | if clear |
#' | `"category"` | a category that it lacks, or alone has | sometimes |
#' | `"rate"` | no events, or far from what its rows predict | no |
#' | `"effect"` | apart from the rest, with no cause found | no |
#' | `"spread"` | residuals 3 times larger or smaller | no |
#' | `"missing"` | a variable missing far more often | no |
#'
#' A *fault* is a finding that looks like a mistake. A category of the response
#' is one if the site alone uses it, or if the site's scale seems shifted by
#' one. A fault excludes its site only if the fit shows its effect: for
#' instance, the site's slope in that column disagrees with the others', or the
#' site has most of the information about that slope. So a children's hospital
#' is reported for its ages, and is kept if it follows the common model. The
#' screen can also exclude a site for its distance alone; see "Which sites are
#' used" in [rcsl()]. No row is ever repaired or dropped. Findings exclude sites
#' only while a majority is left.
#'
#' A sentence compares the site with a *typical site*, which is the median over
#' the sites. Outside linear models, a site's own effect is one Newton step from
#' the fit, and the sentence says "about".
#'
#' Columns are checked as the model has them, and only where a term is one
#' column: `log(dose)` is checked, but not `poly(dose, 2)` or an interaction.
#' Most checks need three sites. They rest on summaries that each site sends
#' once, so they find mistakes, and not a liar who writes its own. Of two sites
#' with the same rows the later one is excluded, except through a folder, where
#' one site could copy another's messages.
#'
#' @param fit A fit by [rcsl()], [rcsl_fit()], [vrmom()] or [mom()].
#' @return A data frame with a row for each finding, gravest first, and no rows
#'   if there is none:
#' \describe{
#'   \item{`site`}{The site's label.}
#'   \item{`variable`}{As in the formula; `NA` for the whole site.}
#'   \item{`kind`}{See Details.}
#'   \item{`value`, `usual`}{The figure here and at a typical site, if the kind
#'     has one. Outside linear models, a site's own coefficient is one Newton
#'     step from the fit, and can be too far from it; the sentence then gives
#'     only its direction.}
#'   \item{`text`}{The sentence.}
#'   \item{`action`}{What the fit did to the site: `"excluded"`,
#'     `"down-weighted"` or `"none"`. A site with no usable rows has `"none"`,
#'     though it is not used; see [site_report()].}
#' }
#' @seealso `plot(fit, "findings")`; `vignette("method")` defines each check.
#' @examples
#' quakes$station <- rep(c("north", "south", "east", "west"), 250)
#' in_feet <- quakes$station == "east"
#' quakes$depth[in_feet] <- 3281 * quakes$depth[in_feet]
#' fit <- rcsl(mag ~ depth, quakes, sites = ~station)
#' site_findings(fit)
#' @export
site_findings <- function(fit) {
  check_refit(fit, "findings", "`site_findings()`",
              "Use the guarded method, or `screen = TRUE` for a mean.")
  fit$findings[names(fit$findings) != "grave"]
}

#' Each site's own estimates
#'
#' What each site says of each coefficient from its own rows, whether or not it
#' was used. A site that cannot estimate a coefficient alone, such as that of a
#' level it lacks, has `NA`.
#'
#' An estimate is one Newton step from the fit, so no further round is needed.
#' For a linear model that is the site's own least-squares estimate. In other
#' models it approximates the site's own [glm()], less well the further the site
#' is from the fit, and it is finite even under separation. The standard error
#' is the model's, with the site's own dispersion. With `method = "paper"`, and
#' for an unscreened mean, the master's Hessian and sandwich stand in for every
#' site's.
#'
#' A fault such as a wrong unit can put a site so far from the fit that the step
#' overshoots, and gives huge figures that look precise. So in a Cox model, or
#' with a log, logit or similar link, an excluded site has `NA` throughout if
#' any of its estimates is both ten standard errors and `log(1000)` from the
#' fit's. Fit that site's rows alone to see its estimates.
#'
#' @inheritParams site_findings
#' @param parm The coefficients, by name or number. The default is all.
#' @return A data frame with the columns `site`, `term`, `estimate` and
#'   `std.error`, and a row for each site and coefficient.
#' @seealso `plot(fit, "forest", parm)`
#' @examples
#' fit <- rcsl(weight ~ Time, ChickWeight, sites = ~Diet)
#' site_estimates(fit, "Time")
#' @export
site_estimates <- function(fit, parm) {
  evidence <- check_evidence(fit, "`site_estimates()`")
  informed <- is.finite(evidence$variance) & !is.na(fit$coefficients)
  own <- evidence$site_dispersion
  variance <- evidence$noise
  if (length(own)) {
    if (!has_free_dispersion(fit$family)) own[] <- 1
    variance <- evidence$variance * outer(1 / evidence$dispersion, own)
  }
  steps <- evidence$scale * evidence$value
  errors <- evidence$scale * sqrt(variance)
  wild <- overshot(fit, ifelse(informed, steps, NA), errors)
  informed[, wild & fit$sites$status == "excluded"] <- FALSE
  known <- function(values) c(ifelse(informed & !is.nan(values), values, NA))
  table <- data.frame(
    site = rep(fit$sites$site, each = length(fit$coefficients)),
    term = coefficient_names(fit),
    estimate = known(fit$coefficients + steps), std.error = known(errors)
  )
  if (missing(parm)) {
    return(table)
  }
  starts <- (seq_len(nrow(fit$sites)) - 1) * length(fit$coefficients)
  data.frame(table[c(outer(choose_coefficients(fit, parm), starts, `+`)), ],
             row.names = NULL)
}

# Whether each Newton step from the fit, a column of `steps`, went too far.
# Where a fault puts predictions at the ends of the link's range, the step is
# huge, looks precise, and may even have the wrong sign. That spoils all its
# coefficients, even those that move little.
overshot <- function(fit, steps, errors) {
  family <- fit[["family"]]
  curved <- !is.null(family) && (is_cox(family) || family$link %in% c(
    "log", "logit", "probit", "cloglog", "cauchit"
  ))
  far <- abs(steps) > pmax(10 * errors, log(1000))
  curved & colSums(as.matrix(far), na.rm = TRUE) > 0
}
