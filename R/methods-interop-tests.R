#' Use a fit with other packages
#'
#' A fit works with these packages, none of which vrmom needs:
#'
#' * broom: [tidy()][tidy.vrmom_fit], `glance()` and `augment()`.
#' * gtsummary: `tbl_regression()`, with odds, rate and hazard ratios labelled.
#'   Without the rows [at hand][vrmom-rows], it has the total number of rows but
#'   no counts by level.
#' * lmtest: `coeftest()`, `coefci()` and `waldtest()`.
#' * car: `linearHypothesis()` and `deltaMethod()`; with the rows at hand,
#'   `Anova()` and `vif()`. With an intercept for each site, `vif()` measures
#'   collinearity within sites.
#' * emmeans: `emmeans()`, `emtrends()` and `ref_grid()`. Without the rows, give
#'   any `data` that has the predictors.
#' * marginaleffects: `predictions()`, `comparisons()`, `slopes()`, their
#'   averages, and `datagrid()`. Without the rows, give `newdata`. With an
#'   intercept for each site, a grid has a column of sites, and standard errors
#'   include those of the intercepts. For a Cox model, as with `coxph()`, they
#'   leave out that of the baseline hazard.
#' * parameters: `model_parameters()` and `standardize_parameters()`.
#' * performance: `model_performance()` gives AIC and BIC where the fit has a
#'   likelihood. With the rows at hand it adds the RMSE, and R-squared for a
#'   linear model or a binary response without random effects.
#' * mice: `pool()`.
#'
#' Counts and averages over rows, such as the reference grid of emmeans, take in
#' only the sites that were used.
#'
#' All use the fit's covariance, and so assume that no liar is among the used
#' sites. `coeftest()`, `coefci()` and emmeans take each coefficient's degrees
#' of freedom, and agree with `summary()`; a combination has the least of those
#' that it uses. So do `linearHypothesis()` and `Anova()`. In
#' marginaleffects tests are normal unless you give `df = fit$df`.
#'
#' mice has one number of complete-data degrees of freedom for all coefficients.
#' It gets the least that any slope has in the first fit. If you need the
#' intercept's interval, which often has fewer, give `pool()` that fit's `df` as
#' `dfcom`.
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
    table <- structure(table, degrees = degrees,
                       class = c("vrmom_coeftest", class(table)))
  }
  table
}

#' @export
confint.vrmom_coeftest <- function(object, parm = NULL, level = 0.95, ...) {
  ends <- NextMethod()
  rows <- match(rownames(ends), rownames(object))
  ends[] <- wald_interval(object[rows, 1], object[rows, 2],
                          attr(object, "degrees")[rows], level)
  ends
}

#' @exportS3Method lmtest::coefci
coefci.vrmom_fit <- function(x, parm = NULL, level = 0.95, vcov. = NULL,
                             df = NULL, ...) {
  if (is.null(df) && !is.null(x[["degrees"]])) {
    return(confint(coeftest.vrmom_fit(x, vcov., ...), parm, level))
  }
  lmtest::coefci.default(x, parm, level, vcov. = vcov., df = df %||% x$df, ...)
}

#' @exportS3Method car::linearHypothesis
linearHypothesis.vrmom_fit <- function(model, hypothesis.matrix, rhs = NULL,
                                       test = NULL, error.df = NULL, ...) {
  error.df <- error.df %||% hypothesis_df(model, hypothesis.matrix, rhs)
  car::linearHypothesis.default(
    model, hypothesis.matrix,
    rhs = rhs, test = choose_test(test, min(error.df, model$df)),
    error.df = error.df, ...
  )
}

#' @exportS3Method car::Anova
Anova.vrmom_fit <- function(mod, type = "II", test.statistic = NULL, ...) {
  check_formula_fit(mod, "Anova()")
  if (identical(test.statistic, "Wald")) test.statistic <- "Chisq"
  test <- choose_test(test.statistic, mod$df)
  # car takes the coefficients for the columns of the model matrix.
  if (inherits(mod, "vrmom_categorical")) {
    check_no_dots("Anova", ...)
    type <- switch(as.character(type), `2` = "II", `3` = "III", type)
    return(stats::anova(mod, type = type, test = test))
  }
  table <- utils::getS3method("Anova", "default", envir = asNamespace("car"))(
    mod,
    type = type, test.statistic = test, error.df = df.residual(mod), ...
  )
  if (test == "F") {
    term <- match(rownames(table), c("(Intercept)", labels(mod))) - 1
    rows <- which(!is.na(term))
    table[rows, "Pr(>F)"] <- stats::pf(table[rows, "F"], table[rows, "Df"],
                                       term_df(mod, term[rows]),
                                       lower.tail = FALSE)
  }
  table
}

# nolint end

hypothesis_df <- function(fit, hypothesis, rhs) {
  names <- names(coef(fit, complete = FALSE))
  if (is.character(hypothesis)) {
    hypothesis <- rbind(car::makeHypothesis(names, hypothesis, rhs))
    hypothesis <- hypothesis[, seq_along(names), drop = FALSE]
  }
  hypothesis <- rbind(hypothesis)
  if (ncol(hypothesis) != length(names)) {
    return(fit$df)
  }
  min(combination_df(fit, hypothesis))
}
