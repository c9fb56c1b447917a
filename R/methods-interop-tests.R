#' Use a fit with other packages
#'
#' A fit works with these packages, none of which vrmom needs:
#'
#' * broom: [tidy()][tidy.vrmom_fit], `glance()` and `augment()`.
#' * lmtest: `coeftest()`, `coefci()` and `waldtest()`.
#' * car: `linearHypothesis()` and `deltaMethod()`; with the rows
#'   [at hand][vrmom-rows], `Anova()` and `vif()`.
#' * emmeans: `emmeans()`, `emtrends()` and `ref_grid()`. Without the rows, give
#'   any `data` that has the predictors.
#' * marginaleffects: `predictions()`, `comparisons()`, `slopes()` and their
#'   averages. Without the rows, give `newdata`.
#'
#' All use the fit's covariance, and so assume that no liar is among the used
#' sites. `coeftest()`, `coefci()` and emmeans take each coefficient's degrees of
#' freedom, and agree with `summary()`; a combination has the least of those that
#' it uses. `linearHypothesis()` and `Anova()` take the least of all. In
#' marginaleffects tests are normal unless you give `df = fit$df`.
#'
#' Averages over rows, such as the reference grid of emmeans, take in the rows
#' of excluded sites too. Give `data` or `newdata` to leave those out.
#'
#' marginaleffects accepts only classes on its list, so loading vrmom adds
#' `"rcsl"` to the option `marginaleffects_model_classes`.
#'
#' @examples
#' set.seed(1)
#' fit <- rcsl(weight ~ Time + Diet, ChickWeight, sites = 10)
#' if (requireNamespace("lmtest", quietly = TRUE)) lmtest::coeftest(fit)
#' if (requireNamespace("emmeans", quietly = TRUE)) {
#'   emmeans::emmeans(fit, "Diet")
#' }
#' @name vrmom-interop
NULL

# The defaults of lmtest and car would take df.residual(), or a chi-square,
# whatever the fit's own tests use.

# nolint start: object_name_linter.

#' @exportS3Method lmtest::coeftest
coeftest.vrmom_fit <- function(x, vcov. = NULL, df = NULL, ...) {
  table <- lmtest::coeftest.default(x, vcov. = vcov., df = df %||% x$df, ...)
  if (is.null(df) && !is.null(x[["degrees"]])) {
    degrees <- x$degrees[match(rownames(table), coefficient_names(x))]
    table[, 4] <- 2 * stats::pt(-abs(table[, 3]), degrees)
  }
  table
}

#' @exportS3Method lmtest::coefci
coefci.vrmom_fit <- function(x, parm = NULL, level = 0.95, vcov. = NULL,
                             df = NULL, ...) {
  ends <- lmtest::coefci.default(x, parm, level, vcov. = vcov., df = df %||% x$df, ...)
  if (is.null(df) && !is.null(x[["degrees"]])) {
    table <- coeftest.vrmom_fit(x, vcov., ...)[rownames(ends), , drop = FALSE]
    degrees <- x$degrees[match(rownames(ends), coefficient_names(x))]
    ends[] <- wald_interval(table[, 1], table[, 2], degrees, level)
  }
  ends
}

#' @exportS3Method car::linearHypothesis
linearHypothesis.vrmom_fit <- function(model, hypothesis.matrix, rhs = NULL,
                                       test = NULL, error.df = model$df, ...) {
  car::linearHypothesis.default(
    model, hypothesis.matrix,
    rhs = rhs, test = choose_test(test, error.df), error.df = error.df, ...
  )
}

#' @exportS3Method car::Anova
Anova.vrmom_fit <- function(mod, type = "II", test.statistic = NULL, ...) {
  check_formula_fit(mod, "Anova()")
  if (identical(test.statistic, "Wald")) test.statistic <- "Chisq"
  test <- choose_test(test.statistic, mod$df)
  utils::getS3method("Anova", "default", envir = asNamespace("car"))(
    mod,
    type = type, test.statistic = test, error.df = df.residual(mod), ...
  )
}

# nolint end
