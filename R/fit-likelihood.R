# What a fit keeps of its likelihood, over the sites that it used: their summed
# `loss`, the `deviance`, the log likelihood's `value`, and its `df` and `nobs`.
# NULL if the loss is no likelihood, or the method does not evaluate it.
fit_likelihood <- function(fit, state, family, loss, plan) {
  used <- state$status == "used"
  if (length(state$tallies$loss) == 0 || !is.null(plan$penalty)) {
    return(NULL)
  }
  sums <- list(loss = sum(state$tallies$loss[used]), rows = fit$nobs,
               weight = sum(state$tallies$weight[used]),
               events = sum(state$baselines$events[used]))
  sums[c("saturated", "omitted")] <- site_sum(state, "constants", 2)
  found <- model_of(loss)$likelihood(sums, family, loss)
  if (is.null(found)) {
    return(NULL)
  }
  predictors <- max(fit$parameters$predictor)
  intercepts <- count_intercepts(fit$sites, plan$site_intercepts) * predictors
  found$df <- fit$rank + intercepts + (found$df %||% 0)
  c(found, loss = sums$loss)
}

# Of a vector that each used site sent; NA if one did not.
site_sum <- function(state, field, size) {
  sent <- state$tallies[[field]][state$status == "used"]
  if (any(lengths(sent) != size)) rep(NA_real_, size) else Reduce(`+`, sent)
}

# For a loss that is minus the log likelihood itself.
plain_likelihood <- function(count) {
  function(sums, family, loss) {
    list(value = -sums$loss, deviance = 2 * sums$loss, nobs = sums[[count]])
  }
}

# As glm()'s, which estimates a dispersion by the mean deviance.
glm_likelihood <- function(sums, family, loss) {
  if (!is.null(loss[["rows"]]) || loss$family == "huber") {
    return(NULL)
  }
  excess <- max(sums$loss - sums$saturated, 0)
  weight <- sums$weight
  shape <- weight / (2 * excess)
  value <- sums$omitted + switch(loss$family,
    gaussian = -sums$rows / 2 * (log(2 * pi * excess / sums$rows) + 1),
    Gamma = weight * (shape * log(shape) - lgamma(shape)) -
      shape * (sums$loss + sums$omitted),
    inverse.gaussian = -weight / 2 * (log(2 * pi / shape) + 1),
    -sums$loss
  )
  list(
    value = if (startsWith(family$family, "quasi")) NA_real_ else value,
    deviance = if (loss$family == "gaussian") excess else 2 * excess,
    df = family$family %in% c("gaussian", "Gamma", "inverse.gaussian"),
    nobs = sums$rows
  )
}
