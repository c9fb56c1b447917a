# The covariance under each answer to `variance =`.

variance_choices <- c("sites", "rows", "model")

# What a fit keeps, from which any of the three can be had without a refit.
kept_variances <- function(state, names, residual_df, rows_df) {
  found <- state$variances
  if (!isTRUE(found$known)) {
    return(NULL)
  }
  named <- function(covariance) {
    covariance[state$aliased, ] <- covariance[, state$aliased] <- NA
    dimnames(covariance) <- list(names, names)
    covariance
  }
  list(
    rows = named(found$rows), model = named(found$model),
    added = if (any(found$added != 0, is.finite(found$degrees))) {
      named(found$added)
    },
    degrees = pmin(found$degrees, rows_df), residual_df = residual_df
  )
}

# The fit, with the covariance and degrees of freedom that `variance` names.
# `degrees` is NULL where `df` serves every coefficient.
with_variance <- function(fit, variance) {
  check_fit(fit)
  if (is.null(variance)) {
    return(fit)
  }
  variance <- check_choice(variance, "variance", variance_choices)
  if (!is.null(fit[["vcov"]])) check_refit(fit, "variances", "`variance =`")
  choose_variance(fit, variance)
}

choose_variance <- function(fit, variance) UseMethod("choose_variance")

#' @export
choose_variance.default <- function(fit, variance) {
  kept <- fit[["variances"]]
  fit$variance <- variance
  if (is.null(kept)) {
    return(fit)
  }
  between <- variance == "sites" && !is.null(kept$added)
  fit$vcov <- kept[[if (variance == "model") "model" else "rows"]]
  if (between) fit$vcov <- fit$vcov + kept$added
  degrees <- pmin(if (between) kept$degrees else Inf, kept$residual_df)
  fit$df <- min(degrees)
  fit["degrees"] <- list(if (any(degrees != fit$df)) degrees)
  fit$covariance <- if (between) "between" else "within"
  fit
}

coefficient_df <- function(fit) {
  fit[["degrees"]] %||% rep(fit$df, length(fit$coefficients))
}

# For each row of `weights`, a combination of the unaliased coefficients: the
# least degrees of freedom among those that it uses.
combination_df <- function(fit, weights) {
  kept <- !is.na(fit$coefficients)
  least_df(weights, coefficient_df(fit)[kept], standard_errors(fit)[kept])
}

least_df <- function(weights, degrees, errors) {
  size <- abs(weights) * rep(errors, each = nrow(weights))
  used <- size > 1e-8 * rowSums(size)
  df <- rep(max(degrees), nrow(weights))
  for (k in order(degrees, decreasing = TRUE)) {
    df[which(used[, k])] <- degrees[k]
  }
  df
}

# For the terms at these positions: the least among each one's coefficients.
term_df <- function(fit, positions) {
  assign <- coefficient_terms(fit)[!is.na(fit$coefficients)]
  combination_df(fit, outer(positions, assign, "=="))
}

# The sandwich over G clusters is scaled by G / (G - 1), as in
# sandwich::vcovCL(). survival::coxph() does without.
scale_for_clusters <- function(state, loss) {
  count <- count_clusters(state)
  if (!is.null(state$variances) && count == 1) {
    abort("cluster", "All rows are in one cluster, so there is no standard ",
          "error.")
  }
  if (!is.null(state$variances) && count > 1 && !is_cox(loss)) {
    state$variances$rows <- state$variances$rows * count / (count - 1)
  }
  state
}

count_clusters <- function(state) {
  sum(state$tallies$clusters[state$status == "used"])
}
