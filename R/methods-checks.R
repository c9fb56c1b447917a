newest_fit_format <- 3L

# Every method starts here, so that no later layout is misread.
check_fit <- function(fit) {
  check_class(fit, "fit", "vrmom_fit", "rcsl()")
  version <- fit[["format_version"]]
  if (!is.numeric(version) || !isTRUE(version <= newest_fit_format)) {
    abort(
      "format_version", "This fit has format version ",
      toString(version %||% "none"), ", and this vrmom reads up to version ",
      newest_fit_format, ".",
      hint = "Update the vrmom package, or fit the model again."
    )
  }
  invisible(fit)
}

# Format 1 has no findings, no choice of variance and no sites' own estimates.
check_refit <- function(fit, field, caller, why = NULL) {
  check_format_since(check_fit(fit), 2, caller)
  if (is.null(fit[[field]])) {
    abort("unsupported", caller, " is not available for this fit.", hint = why)
  }
}

check_format_since <- function(fit, version, caller) {
  if (fit$format_version < version) {
    abort("refit", caller, " needs more than this fit holds, as it was saved ",
          "by an earlier vrmom.", hint = "Refit the model.")
  }
}

check_evidence <- function(fit, caller) {
  check_refit(fit, "evidence", caller, "Fit without a penalty.")
  fit$evidence
}

check_covariance <- function(fit) {
  check_fit(fit)
  if (is.null(fit[["vcov"]])) {
    abort(
      "no_covariance", "This fit has no covariance. ", fit[["no_vcov"]],
      hint = paste(
        "For standard errors, fit without a penalty and with `agg_vrmom()`,",
        "`agg_median()` or `agg_mean()`."
      )
    )
  }
  invisible(fit)
}

check_regression <- function(fit, caller) {
  check_fit(fit)
  if (!inherits(fit, "rcsl")) {
    abort(
      "unsupported", "`", caller, "` needs a regression, and this is a mean.",
      hint = "Use `coef()` for the estimate, or fit `rcsl(y ~ 1, ...)`."
    )
  }
  invisible(fit)
}

check_formula_fit <- function(fit, caller) {
  check_regression(fit, caller)
  if (is.null(fit[["model"]])) {
    abort(
      "unsupported", "`", caller, "` needs a formula, and a fit by ",
      "`rcsl_fit()` has none.",
      hint = "Fit with `rcsl()`."
    )
  }
  invisible(fit)
}
