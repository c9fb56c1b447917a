coefficient_names <- function(fit) {
  names(fit$coefficients) %||% as.character(seq_along(fit$coefficients))
}

# The design's columns, which for most models are the coefficients'.
column_names <- function(fit) fit[["columns"]] %||% coefficient_names(fit)

# Coefficients to multiply the columns by: an aliased one has no effect.
fitted_theta <- function(fit) {
  unname(replace(fit$coefficients, is.na(fit$coefficients), 0))
}

# The term of the formula that each coefficient belongs to; 0 for none.
coefficient_terms <- function(fit) {
  column <- fit[["parameters"]]$column %||% seq_along(fit$coefficients)
  c(0L, fit$model$assign)[column + 1]
}

# Positions of the coefficients that `parm` names or numbers.
choose_coefficients <- function(fit, parm) {
  known <- coefficient_names(fit)
  if (is.numeric(parm) && length(parm) && all(-parm %in% seq_along(known))) {
    return(seq_along(known)[parm])
  }
  found <- match(parm, if (is.numeric(parm)) seq_along(known) else known)
  if (!length(found) || anyNA(found)) {
    abort(
      "argument", "`parm` must name or number coefficients of the fit",
      if (length(found)) paste(", unlike", enumerate(parm[is.na(found)])), ".",
      hint = paste0("The fit has ", enumerate(known), ".")
    )
  }
  found
}

standard_errors <- function(fit) {
  if (is.null(fit[["vcov"]])) {
    return(rep(NA_real_, length(fit$coefficients)))
  }
  sqrt(diag(fit$vcov, names = FALSE))
}

wald_interval <- function(estimate, se, df, level) {
  check_level(level)
  margin <- stats::qt((1 + level) / 2, df) * se
  cbind(estimate - margin, estimate + margin)
}

plain_interval <- function(fit, level) {
  wald_interval(fit$coefficients, standard_errors(fit), coefficient_df(fit),
                level)
}

# The exponentials of the coefficients that are `shown`, with their intervals.
ratio_table <- function(fit, name, shown) {
  ratios <- exp(cbind(fit$coefficients, plain_interval(fit, 0.95)))
  dimnames(ratios) <- list(coefficient_names(fit), c(name, "2.5 %", "97.5 %"))
  ratios[shown, , drop = FALSE]
}

# A row for every coefficient, aliased or not, under glm()'s column names.
coefficient_table <- function(fit) {
  se <- standard_errors(fit)
  statistic <- fit$coefficients / se
  table <- cbind(
    fit$coefficients, se, statistic,
    2 * stats::pt(-abs(statistic), coefficient_df(fit))
  )
  letter <- if (is.finite(fit$df)) "t" else "z"
  dimnames(table) <- list(coefficient_names(fit), c(
    "Estimate", "Std. Error", paste(letter, "value"),
    paste0("Pr(>|", letter, "|)")
  ))
  table
}

# As glm() reports it: 1 for the binomial and Poisson families, and none for a
# mean. Only `variance = "model"` depends on it.
reported_dispersion <- function(fit) {
  if (inherits(fit, "rcsl")) {
    if (has_free_dispersion(fit$family)) sigma(fit)^2 else 1
  }
}
