#' Validate a model at each site
#'
#' Internal-external cross-validation: each site's rows are predicted by the
#' model fitted to the other sites, and the predictions are compared with what
#' happened there.
#'
#' The other sites are those that the fit used, and the model without a site is
#' their standard pooled fit, as by [glm()]. It is found by Newton's method from
#' `fit`. Small studies are iterated until the figures are those of a loop of
#' refits. In large ones, and through a folder, iteration stops once another
#' step could move a site's predictions by no more than about 0.05 standard
#' errors of its own mean, which is usually after one; a note then says so.
#'
#' Where each site has its own intercept or baseline hazard, the other sites say
#' nothing of its level, so `expected` is `NA`. Ordinal, multinomial, mixed and
#' penalised fits are refused.
#'
#' Remote sites are asked again. Through a folder that takes two trips, or more
#' if one site has most of the information. A site with only one or two events
#' withholds its slope and AUC. The request shows the refits without the most
#' influential sites to all the others.
#'
#' @inheritParams average_effect
#' @param exclude Sites not to validate: labels, or another fit. They still
#'   count in the fits that predict the others.
#' @return A data frame with a row for each site:
#' \describe{
#'   \item{`site`, `rows`}{Its label and its rows.}
#'   \item{`observed`, `expected`}{The sum of the response, such as the number
#'     of events, and of the predictions.}
#'   \item{`slope`}{The calibration slope: that of the same model with the
#'     linear predictor as its one term. Below 1, predictions are too extreme.}
#'   \item{`auc`}{For a binary response the area under the ROC curve, and for
#'     [cox()] Harrell's concordance.}
#' }
#' A figure that a site's rows cannot give is `NA`. `plot()` draws the observed
#' against the predicted mean, in tenths of each site's predictions, which are
#' in `attr(x, "calibration")`.
#' @examples
#' fit <- rcsl(I(stations > 30) ~ mag + depth, quakes,
#'             sites = ~ cut(lat, c(-40, -25, -21, -18, -10)), binomial)
#' validated <- site_validation(fit)
#' validated
#' plot(validated)
#' @export
site_validation <- function(fit, data = NULL, exclude = NULL) {
  check_plain_fit(fit, "site_validation()")
  used <- checked_sites(fit, NULL)
  shown <- checked_sites(fit, exclude)
  if (length(used) < 2) {
    abort("unsupported", "With one site there is no other to predict it from.")
  }
  link <- fit_link(fit, data, parent.frame(), used, "validation")
  on.exit(link$close())
  refits <- refit_without_each(fit, link)
  leave_out_labels(link$roster, setdiff(link$roster$labels, shown))
  counts <- !has_free_dispersion(fit$family)
  results <- link$ask("validation", c(refits$settings, list(
    least = if (counts) 0 else -1e150
  )))
  found <- combine_summary("validation", results, link$roster)
  new_study_result(
    found$table, "vrmom_validation", link, result_sums(results, "rows"),
    calibration = found$calibration, notes = refits$notes,
    response = variable_names(fit$model$terms)[1],
    binary = is_binomial(fitted_loss(fit)), hazards = is_cox(fit$family)
  )
}

#' @export
format.vrmom_validation <- function(x, ...) {
  total <- function(values) {
    if (all(values == round(values))) {
      return(format_whole(values))
    }
    prettyNum(format_like(values, min(stats::median(abs(values)), 99)), ",")
  }
  fixed <- function(values) ifelse(is.na(values), "", sprintf("%.2f", values))
  cells <- data.frame(Site = x$site, Rows = format_whole(x$rows),
                      Observed = total(x$observed))
  if (!anyNA(x$expected)) cells$Expected <- total(x$expected)
  cells$Slope <- fixed(x$slope)
  if (attr(x, "binary")) cells$AUC <- fixed(x$auc)
  if (attr(x, "hazards")) cells$Concordance <- fixed(x$auc)
  cells
}

#' @export
study_title.vrmom_validation <- function(x) { # nolint: object_name_linter.
  paste("Validation of", attr(x, "response"), "at each site, from the others")
}
