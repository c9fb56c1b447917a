# From a problem to the fit of a regression, for every entry point.

fit_regression <- function(problem, family, loss, plan, call, intercept) {
  plan$fixed_dispersion <- !has_free_dispersion(family)
  plan$trials <- counts_trials(family)
  plan$site_intercepts <- asks_site_intercepts(loss)
  model <- model_of(loss)
  problem$parameters <- model_parameters(problem, loss, intercept)
  own <- model$own_baseline
  plain <- !is.null(model$label) || plan$needs_master || !is.null(plan$penalty)
  solved <- if (plain) problem else alias_site_term(problem)
  run <- function(problem, loss, plan) {
    withCallingHandlers(
      tryCatch(run_rounds(problem, loss, plan, intercept),
               vrmom_error_active_set = function(error) NULL),
      vrmom_error_singular = function(error) if (own) abort_no_information()
    )
  }
  state <- run(solved, loss, plan)
  if (is.null(state)) {
    plan$needs_master <- TRUE
    problem$notes <- c(problem$notes, wide_penalty_note)
    return(fit_regression(problem, family, loss, plan, call, intercept))
  }
  revised <- model$revise(state, problem, loss, plan, run)
  state <- revised$state
  problem <- revised$problem
  if (is.null(response_levels(problem)) || is.null(model$label)) {
    state <- settle_site_term(state, solved)
  }
  state <- scale_for_clusters(state, loss)
  fit <- new_fit(problem, plan, state, call, !plan$fixed_dispersion, intercept)
  fit$totals <- binomial_totals(family, state)
  fingerprint <- if (!is.null(problem$design)) {
    fingerprint_design(problem$design, whole = !is.null(problem$model))
  }
  fit <- c(fit, list(
    family = slim_family(family), model = problem$model,
    dispersion = state$dispersion, fingerprint = fingerprint,
    source = hold_source(problem, call),
    scale = if (is.nan(state$scale)) family[["scale"]] else state$scale
  ))
  fit$parameters <- problem$parameters
  fit$clusters <- if (count_clusters(state) > 0) count_clusters(state)
  fit$likelihood <- fit_likelihood(fit, state, family, loss, plan)
  structure(model$finish(fit, state, problem, plan),
            class = c(model$class, regression_class))
}
