# The response and weights as doubles, read as glm() reads them.
as_response <- function(y, weights, loss) {
  check_weights(weights)
  check_surv_family(inherits(y, "Surv"), loss)
  if (inherits(y, "Surv")) check_surv_type(y)
  model_of(loss)$response(y, weights, loss)
}

# A factor of several levels is more likely meant for another family.
agree_glm_response <- function(response, name, loss) {
  levels <- response$levels[response$used]
  if (!is_binomial(loss) && response$kind == "ordered") {
    error <- new_condition(
      "error", "response", paste0("The response `", name, "` is an ordered ",
                                  "factor, which this family cannot fit."),
      "Use `family = proportional_odds()`."
    )
    stop(structure(error, class = c("vrmom_error_ordered", class(error))))
  }
  if (is_binomial(loss) && length(levels) > 2) {
    warn("dichotomised", "The response `", name, "` has ", length(levels),
         " levels, and `binomial()` sets \"", clip_text(levels[1], 40),
         "\" against all the others.",
         hint = paste("To keep them apart, use `proportional_odds()` if they",
                      "are ordered, or else `multinomial()`."))
  }
  response
}

glm_response <- function(y, weights, loss) {
  kind <- loss[["response"]] %||% loss$family
  if (kind == "binomial" && is.factor(y)) y <- as.integer(y) != 1L
  if (!is.numeric(y) && !is.logical(y)) {
    abort("response", "The response must be numeric for this family.",
          hint = paste("For `binomial()` it can be a factor, logical or 0 and",
                       "1. For more categories, use `proportional_odds()` or",
                       "`multinomial()`."))
  }
  if (NCOL(y) == 2 && kind == "binomial") {
    return(from_trials(y, weights))
  }
  if (NCOL(y) != 1) {
    abort("response",
          "The response must be one column, or two for `binomial()`.")
  }
  y <- check_all_finite(as.double(y), "The response")
  check_response_range(y, weights, kind)
  list(y = y, weights = if (!is.null(weights)) as.double(weights))
}

check_weights <- function(weights) {
  if (any(weights < 0)) {
    abort("response", "`weights` is negative in row ", which(weights < 0)[1],
          ".")
  }
}

from_trials <- function(counts, weights) {
  check_all_finite(as.double(rowSums(counts)), "The response")
  if (any(counts < 0)) {
    abort("response", "The counts of successes and failures must not be ",
          "negative, as in row ", which(rowSums(counts < 0) > 0)[1], ".")
  }
  trials <- as.double(rowSums(counts))
  list(y = ifelse(trials > 0, as.double(counts[, 1]) / trials, 0),
       weights = trials * as.double(weights %||% 1))
}

check_all_finite <- function(values, name) {
  if (!core_all_finite(values)) {
    row <- which(!is.finite(values))[1]
    abort("not_finite", name, " is ", values[row], " in row ", row, ".")
  }
  values
}

check_response_range <- function(y, weights, kind) {
  if (kind %in% c("gaussian", "huber", "custom") || length(y) == 0) {
    return()
  }
  is_valid <- function(y) y >= 0 & (kind != "binomial" | y <= 1)
  if (all(is_valid(core_range(y)))) {
    return()
  }
  row <- which(!is_valid(y) & (weights %||% 1) > 0)[1]
  if (!is.na(row)) {
    abort(
      "response", "The response must be ",
      if (kind == "binomial") "between 0 and 1" else "at least 0",
      " for this family, and is ", y[row], " in row ", row, "."
    )
  }
}
