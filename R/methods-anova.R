#' Wald tests of terms and of nested fits
#'
#' A fit has no deviance, so these tests use the coefficients and their
#' covariance. They need no rows and no further rounds, except that nested fits
#' whose coefficients are named differently, such as `x` within `poly(x, 3)`,
#' need the rows at hand.
#'
#' Unlike `anova()` of a [glm()], terms are not tested in order unless
#' `type = "I"`. Like `summary()`, the tests assume that no liar is among the
#' used sites.
#'
#' @param object A fit by [rcsl()]. Nested fits may be by [rcsl_fit()].
#' @param ... For `anova()`, further fits to the same rows. Each is compared
#'   with the one before, using the larger of the two.
#' @param test `"F"` or `"Chisq"`. The default is F when `summary()` shows t
#'   tests, so that the two agree.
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
                            type = c("II", "I", "III")) {
  if (...length()) {
    return(compare_nested(list(object, ...), test, parent.frame()))
  }
  type <- check_choice(type, "type", c("II", "I", "III"))
  check_formula_fit(object, "anova()")
  test_terms(object, labels(terms(object)), type, test)
}

#' @rdname anova.vrmom_fit
#' @importFrom stats drop1
#' @export
drop1.vrmom_fit <- function(object, scope, test = NULL, ...) {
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
  test_terms(object, scope, "III", test)
}

# Testing a term with some others taken to be zero is testing them all, less
# the test of those others.
test_terms <- function(fit, labels, type, test) {
  check_covariance(fit)
  test <- choose_test(test, fit$df)
  terms <- fit$model$terms
  uses <- attr(terms, "factors") > 0
  assign <- fit$model$assign[!is.na(fit$coefficients)]
  joint <- function(tested) {
    wald_statistic(fit, zero_constraints(assign %in% tested))
  }
  positions <- match(labels, labels(terms))
  statistic <- vapply(positions, function(term) {
    others <- setdiff(switch(type,
      I = term:ncol(uses),
      II = which(colSums(uses & uses[, term]) == sum(uses[, term])),
      III = term
    ), term)
    max(joint(c(term, others)) - joint(others), 0)
  }, 0)
  df <- tabulate(assign, length(labels(terms)))[positions]
  table <- wald_table(statistic, df, term_df(fit, positions), test)
  rownames(table) <- labels
  as_anova(table, c(
    paste0("Wald tests (type ", type, ")\n"),
    paste("Response:", deparse1(terms[[2]])),
    switch(type,
      I = "Each term after those before it\n",
      II = "Each term after all others but those that contain it\n",
      III = "Each term after all others\n"
    )
  ))
}
