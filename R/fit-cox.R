#' Cox's model, stratified by site
#'
#' The proportional hazards model with a baseline hazard for each site, as
#' [survival::coxph()] fits with `strata(site)`. A `Surv()` response in [rcsl()]
#' or [rcsl_fit()] means `cox()`, so name it only to choose the rule for ties.
#'
#' The response is `Surv(time, status)` or `Surv(start, stop, status)`. Weights,
#' offsets and further `strata()` terms are as in `coxph()`. At remote sites the
#' status must be 0 and 1, or logical, since a site cannot tell from its own
#' rows what 1 means among 1 and 2: write `Surv(time, status == 2)`.
#'
#' A site's messages depend on its times only through their order, so no time
#' leaves it. For the same reason a fit holds no baseline hazard and has no
#' residuals. [predict()][predict.vrmom_fit] gives `"lp"` and `"risk"`, relative
#' to a row of zeros, as `reference = "zero"` does for `coxph()`. For
#' `"absolute"` risks it asks the sites again. [site_survival()] gives
#' Kaplan-Meier curves, and [check_proportional()] tests the model.
#'
#' marginaleffects works on the linear predictor by default, though it labels
#' that "response", so a comparison is a log hazard ratio. Give it
#' `type = "survival"` or `"absolute"` for each row's chance by its own time. As
#' for `coxph()`, its standard errors then leave out the baseline hazard's.
#'
#' `variance = "model"` is the usual variance of `coxph()`, and `"rows"` its
#' robust one. Where a patient has several rows, add `cluster(patient)` to the
#' formula or give `cluster = ~ patient`, so that each patient is one unit.
#'
#' [site_findings()] reports an odd share of rows with an event, and an event
#' indicator that looks reversed. The latter needs that share to be far from a
#' half at the other sites.
#'
#' These are refused: `tt()`, `frailty()`, `ridge()`, `pspline()`,
#' `strata()` in an interaction, left or interval censoring, several states,
#' `method = "paper"` and penalties.
#'
#' @param ties `"efron"` or `"breslow"`. Times that agree to 8 digits are tied.
#' @return A family for [rcsl()].
#' @seealso [site_intercepts()]; `vignette("study")`.
#' @examplesIf requireNamespace("survival", quietly = TRUE)
#' library(survival)
#' fit <- rcsl(Surv(time, status) ~ age + ph.ecog + strata(sex),
#'             subset(lung, !is.na(inst)), sites = ~inst)
#' summary(fit)
#' predict(fit, data.frame(age = 60, ph.ecog = 0:1, sex = 1), type = "risk")
#' @export
cox <- function(ties = c("efron", "breslow")) {
  ties <- check_choice(ties, "ties", c("efron", "breslow"))
  loss <- list(family = "cox", link = "log",
               parameters = as.double(ties == "efron"))
  new_loss_family("cox", stats::make.link("log"), loss, ties = ties)
}

cox_model <- function(loss) {
  new_model(
    loss, "`cox()`", own_baseline = TRUE, terms = cox_terms,
    response = function(y, weights, loss) survival_response(y, weights),
    row_fields = function(frame) list(stratum = frame_strata(frame)),
    likelihood = plain_likelihood("events"),
    finish = function(fit, state, problem, plan) {
      replace(with_baselines(fit, state), "dispersion", 1)
    }
  )
}

# Of a family or a loss.
is_cox <- function(family) identical(family[["family"]], "cox")

# Whether the response is a time to an event, as far as can be told before the
# model is evaluated.
has_surv_response <- function(formula, data, env) {
  formula <- check_formula(formula, env)
  response <- formula[[2]]
  if (!is.symbol(response)) {
    return(called_name(response) == "Surv")
  }
  if (is_site_list(data, is.data.frame)) data <- Find(is.data.frame, data)
  name <- as.character(response)
  value <- if (is.data.frame(data)) data[[name]]
  inherits(value %||% get0(name, environment(formula)), "Surv")
}
