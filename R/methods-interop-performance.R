# performance's indices, from the rows of the sites that were used.

# nolint start: object_name_linter.

#' @exportS3Method performance::model_performance
model_performance.vrmom_fit <- function(model, metrics = "all", verbose = TRUE,
                                        ...) {
  check_regression(model, "model_performance()")
  rows <- used_rows_or_null(model, parent.frame())
  indices <- c(likelihood_indices(model), row_indices(model, rows))
  # With random effects, performance means something else by these.
  if (inherits(model, "vrmom_mixed")) {
    indices <- indices[!grepl("^R2|^PCP", names(indices))]
  }
  if (identical(metrics, "common")) metrics <- c("AIC", "BIC", "R2", "RMSE")
  if (!identical(metrics, "all")) {
    kinds <- sub("^LOG_", "LOG", sub("^R2_.*", "R2", toupper(names(indices))))
    indices <- indices[kinds %in% toupper(metrics)]
  }
  structure(list2DF(as.list(indices), 1),
            class = c("performance_model", "data.frame"))
}

# nolint end

likelihood_indices <- function(fit) {
  likelihood <- tryCatch(logLik(fit), vrmom_error = function(error) NULL)
  if (is.null(likelihood) || is.na(likelihood)) {
    return(NULL)
  }
  size <- attr(likelihood, "df")
  aic <- stats::AIC(likelihood)
  c(AIC = aic, AICc = aic + 2 * size * (size + 1) / (nobs(fit) - size - 1),
    BIC = stats::BIC(likelihood))
}

# Only for a model that has one mean a row.
row_indices <- function(fit, rows) {
  if (is.null(rows) || !is.function(fit$family$dev.resids)) {
    return(NULL)
  }
  mean <- fitted_values(fit, rows)
  y <- rows$y
  indices <- c(RMSE = sqrt(mean((y - mean)^2)))
  if (fit$family$family == "gaussian") {
    c(explained_variance(fit, rows, mean), indices, Sigma = sigma(fit))
  } else if (fit$family$family == "binomial" && all(y %in% 0:1)) {
    right <- ifelse(y == 1, mean, 1 - mean)
    c(R2_Tjur = abs(mean(mean[y == 1]) - mean(mean[y == 0])), indices,
      Log_loss = -mean(log(right)), PCP = mean(right))
  } else {
    indices
  }
}

explained_variance <- function(fit, rows, mean) {
  weights <- rows$weights
  centred <- attr(fit$model$terms, "intercept") %||% 1
  center <- centred * stats::weighted.mean(rows$y, weights)
  left <- sum(weights * (rows$y - mean)^2) / sum(weights * (rows$y - center)^2)
  fitted <- fit$rank + count_intercepts(fit$sites, has_site_intercepts(fit))
  c(R2 = 1 - left,
    R2_adjusted = 1 - left * (nobs(fit) - centred) / (nobs(fit) - fitted))
}
