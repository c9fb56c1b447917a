# The likelihood of a mixed model, and the tests that compare it.

#' @export
logLik.vrmom_mixed <- function(object, REML = NULL, ...) {
  value <- NextMethod()
  if (is.null(REML)) {
    return(value)
  }
  if (check_flag(REML, "REML") && !object$random$reml) {
    abort("argument", "This fit is not by REML.")
  }
  if (REML) value else replace(value, 1, -deviance(object) / 2)
}

# anova() of several fits, of which some are mixed: each against the one before.
compare_mixed <- function(fits, test, env) {
  check_comparable(fits)
  if (!is.null(test)) check_choice(test, "test", c("LRT", "Chisq", "F", "Wald"))
  for (fit in fits) {
    check_ratio_test(fit)
    check_not_held_back(fit)
  }
  check_same_sites(fits)
  nodes <- unique(unlist(lapply(fits, function(fit) fit[["random"]]$nodes)))
  if (length(nodes) > 1) {
    abort("not_nested", "The fits differ in their `nodes`.",
          hint = "Give them the same `control`.")
  }
  likelihoods <- lapply(fits, stats::logLik, REML = FALSE)
  sizes <- vapply(likelihoods, attr, 0, "df")
  for (second in seq_along(fits)[-1]) {
    pair <- c(second - 1, second)
    check_mixed_nested(fits, pair[order(sizes[pair])], env)
  }
  values <- vapply(likelihoods, c, 0)
  df <- c(NA, diff(sizes))
  statistic <- c(NA, pmax(2 * diff(values) * sign(df[-1]), 0))
  table <- data.frame(
    Parameters = sizes, AIC = vapply(likelihoods, stats::AIC, 0),
    BIC = vapply(likelihoods, stats::BIC, 0), logLik = values, Df = df,
    LRT = statistic, "Pr(>Chi)" = ratio_chances(df, statistic),
    check.names = FALSE
  )
  models <- vapply(fits, function(fit) deparse1(formula(fit)), "")
  as_anova(table, c("Likelihood-ratio tests, by maximum likelihood\n",
                    paste0("Model ", seq_along(fits), ": ", models)))
}

# `pair` has the positions of the smaller and the larger fit.
check_mixed_nested <- function(fits, pair, env) {
  smaller <- fits[[pair[1]]]
  larger <- fits[[pair[2]]]
  bars_of <- function(fit) {
    random <- fit[["random"]]
    if (!is.null(random)) split(colnames(random$map), random$blocks)
  }
  is_held <- function(bar) {
    any(vapply(bars_of(larger), function(other) all(bar %in% other), NA))
  }
  if (!all(vapply(bars_of(smaller), is_held, NA)) ||
        is.null(nested_constraints(smaller, larger, env))) {
    abort("not_nested", "Fit ", pair[1], " is not nested in fit ", pair[2], ".",
          hint = "Compare them by `AIC()`, or each with a fit that holds both.")
  }
}
