choose_test <- function(test, df) {
  if (is.null(test) || identical(test, "Wald")) {
    return(if (is.finite(df)) "F" else "Chisq")
  }
  if (isTRUE(test %in% c("Rao", "Cp"))) {
    abort("unsupported", "There is no `test = \"", test, "\"`.",
          hint = "Use \"Chisq\" or \"F\" for a Wald test, or \"LRT\".")
  }
  check_choice(test, "test", c("F", "Chisq"))
}

zero_constraints <- function(tested) {
  diag(length(tested))[tested, , drop = FALSE]
}

# For the hypothesis that `constraints` times the unaliased coefficients is 0.
wald_statistic <- function(fit, constraints) {
  if (!nrow(constraints)) {
    return(0)
  }
  covariance <- constraints %*% vcov(fit, complete = FALSE) %*% t(constraints)
  se <- sqrt(diag(covariance))
  spectrum <- if (all(is.finite(se) & se > 0)) {
    eigen(covariance / outer(se, se), symmetric = TRUE)
  }
  if (is.null(spectrum) || min(spectrum$values) < 1e-14) {
    abort(
      "singular", "The covariance of the ", nrow(constraints),
      " coefficients under test is singular.",
      hint = "Test fewer at once, or use more sites."
    )
  }
  z <- constraints %*% coef(fit, complete = FALSE) / se
  sum(crossprod(spectrum$vectors, z)^2 / spectrum$values)
}

wald_table <- function(statistic, df, residual_df, test) {
  statistic[df %in% 0] <- NA
  size <- abs(df)
  if (test == "F") {
    ratio <- statistic / size
    data.frame(
      Df = df, Den.Df = rep_len(residual_df, length(df)), F = ratio,
      "Pr(>F)" = stats::pf(ratio, size, residual_df, lower.tail = FALSE),
      check.names = FALSE
    )
  } else {
    data.frame(
      Df = df, Chisq = statistic,
      "Pr(>Chi)" = stats::pchisq(statistic, size, lower.tail = FALSE),
      check.names = FALSE
    )
  }
}

as_anova <- function(table, heading) {
  structure(table, heading = heading, class = c("anova", "data.frame"))
}
