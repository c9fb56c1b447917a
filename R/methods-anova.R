#' Test terms and nested fits
#'
#' By default these are Wald tests, which use the coefficients and the
#' covariance that `variance` names. They need no rows and no further rounds,
#' except that nested fits whose coefficients are named differently, such as `x`
#' within `poly(x, 3)`, need the rows at hand.
#'
#' `test = "LRT"` gives likelihood-ratio tests, which take the rows to be
#' independent and the sites to be alike; see [vrmom-likelihood]. Several fits
#' must have used the same sites and rows. For one fit, each smaller model is
#' fitted to the sites that it used, which takes further rounds.
#'
#' Unlike `anova()` of a [glm()], terms are not tested in order unless
#' `type = "I"`. Like `summary()`, the tests assume that no liar is among the
#' used sites.
#'
#' @param object A fit by [rcsl()]. Nested fits may be by [rcsl_fit()].
#' @param ... For `anova()`, further fits to the same rows. Each is compared
#'   with the one before, using the larger of the two.
#' @param test `"F"` or `"Chisq"` for Wald tests, or `"LRT"`. The default is F
#'   when `summary()` shows t tests, so that the two agree.
#' @param variance For Wald tests, `"sites"`, `"rows"` or `"model"`, as in
#'   [rcsl()]. By default, the fit's own.
#' @param type For one fit: `"II"` tests each term after all others but those
#'   that contain it, `"I"` after those before it, and `"III"` after all others.
#' @param scope The terms to test, as labels or a formula. By default, those
#'   that no other term contains.
#' @return A table of class `anova`.
#' @examples
#' set.seed(1)
#' fit <- rcsl(weight ~ Time * Diet, ChickWeight, sites = 10)
#' anova(fit)
#' anova(update(fit, . ~ Time), fit)
#' drop1(fit)
#' @importFrom stats anova
#' @export
anova.vrmom_fit <- function(object, ..., test = NULL,
                            type = c("II", "I", "III"), variance = NULL) {
  if (...length()) {
    return(compare_nested(list(object, ...), test, variance, parent.frame()))
  }
  type <- check_choice(type, "type", c("II", "I", "III"))
  check_formula_fit(object, "anova()")
  test_terms(with_variance(object, variance), labels(terms(object)), type, test,
             parent.frame())
}

#' @rdname anova.vrmom_fit
#' @importFrom stats drop1
#' @export
drop1.vrmom_fit <- function(object, scope, test = NULL, variance = NULL,
                            ...) {
  terms <- check_formula_fit(object, "drop1()")$model$terms
  if (missing(scope)) {
    scope <- stats::drop.scope(terms)
  } else if (inherits(scope, "formula")) {
    scope <- labels(terms(stats::update.formula(formula(terms), scope)))
  }
  unknown <- setdiff(scope, labels(terms))
  if (length(unknown)) {
    abort(
      "argument", "`scope` has terms that the fit lacks: ", enumerate(unknown),
      "."
    )
  }
  test_terms(with_variance(object, variance), scope, "III", test,
             parent.frame())
}

test_terms <- function(fit, labels, type, test, env) {
  terms <- fit$model$terms
  uses <- attr(terms, "factors") > 0
  positions <- match(labels, labels(terms))
  without <- function(term) {
    setdiff(switch(type,
      I = term:ncol(uses),
      II = which(colSums(uses & uses[, term]) == sum(uses[, term])),
      III = term
    ), term)
  }
  by_ratio <- asks_ratio_test(test)
  table <- if (by_ratio) {
    test_terms_by_ratio(fit, positions, without, env)
  } else {
    test_terms_by_wald(fit, positions, without, test)
  }
  as_anova(table, c(
    paste0(if (by_ratio) "Likelihood-ratio" else "Wald", " tests (type ", type,
           ")\n"),
    paste("Response:", deparse1(terms[[2]])),
    switch(type,
      I = "Each term after those before it\n",
      II = "Each term after all others but those that contain it\n",
      III = "Each term after all others\n"
    )
  ))
}

# Testing a term with some others taken to be zero is testing them all, less
# the test of those others.
test_terms_by_wald <- function(fit, positions, without, test) {
  check_covariance(fit)
  test <- choose_test(test, fit$df)
  assign <- coefficient_terms(fit)[!is.na(fit$coefficients)]
  joint <- function(tested) {
    wald_statistic(fit, zero_constraints(assign %in% tested))
  }
  statistic <- vapply(positions, function(term) {
    max(joint(c(term, without(term))) - joint(without(term)), 0)
  }, 0)
  labels <- labels(fit$model$terms)
  table <- wald_table(statistic, tabulate(assign, length(labels))[positions],
                      term_df(fit, positions), test)
  rownames(table) <- labels[positions]
  table
}
