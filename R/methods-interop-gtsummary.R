# gtsummary, ggstats and others learn about a model from broom.helpers. They
# need the rows only to count them, and get those of the sites that were used.

# nolint start: object_name_linter, object_length_linter.

#' @exportS3Method broom.helpers::model_get_coefficients_type
model_get_coefficients_type.vrmom_fit <- function(model) {
  family <- model[["family"]]
  if (is.null(family)) {
    return("generic")
  }
  ratio_type(sub("^quasi|[(].*", "", tolower(family$family)), family$link)
}

#' @exportS3Method broom.helpers::model_get_weights
model_get_weights.vrmom_fit <- function(model) {
  unname(used_rows_or_null(model, parent.frame())$weights)
}

#' @exportS3Method broom.helpers::model_get_response
model_get_response.vrmom_fit <- function(model) {
  rows <- used_rows_or_null(model, parent.frame())
  if (is_cox(model[["family"]])) rows$frame[[1]] else rows$y
}

#' @exportS3Method broom.helpers::model_get_n
model_get_n.vrmom_fit <- function(model) {
  rows <- used_rows_or_null(model, parent.frame())
  in_term <- if (!is.null(rows)) {
    broom.helpers::model_compute_terms_contributions(model)
  }
  if (is.null(in_term)) {
    return(structure(
      as_tidy_table(data.frame(term = coefficient_names(model),
                               n_obs = NA_real_)),
      N_obs = nobs(model), N_event = count_events(model)
    ))
  }
  counted <- counted_in_table(model, rows)
  table <- as_tidy_table(data.frame(
    term = colnames(in_term), crossprod(in_term, counted), row.names = NULL
  ))
  totals <- c(n_obs = "N_obs", n_event = "N_event", exposure = "Exposure")
  attributes(table)[totals[colnames(counted)]] <- as.list(colSums(counted))
  table
}

# nolint end

# broom.helpers' name for what the exponent of a coefficient is.
ratio_type <- function(family, link) {
  counts <- family %in% c("poisson", "negative binomial", "negative_binomial")
  if (family == "cox" || link == "cloglog") {
    "prop_hazard"
  } else if (link == "logit" || family == "multinomial") {
    "logistic"
  } else if (link == "log" && family == "binomial") {
    "relative_risk"
  } else if (link == "log" && counts) {
    "poisson"
  } else {
    "generic"
  }
}

# What each row adds to the numbers of rows and events, and to the exposure.
counted_in_table <- function(fit, rows) {
  offset <- stats::model.offset(rows$frame) %||% 0
  response <- rows$frame[[1]]
  rows$weights * if (is_cox(fit$family)) {
    entry <- if (ncol(response) == 3) response[, 1] else 0
    cbind(n_obs = 1, n_event = rows$y,
          exposure = response[, ncol(response) - 1] - entry)
  } else if (model_get_coefficients_type.vrmom_fit(fit) == "poisson") {
    cbind(n_obs = 1, n_event = rows$y, exposure = exp(offset))
  } else {
    binary <- grepl("binomial$", fit$family$family)
    cbind(n_obs = rep(1, length(rows$y)), n_event = if (binary) rows$y)
  }
}
