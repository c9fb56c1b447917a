# anova() of several fits: each against the one before.
compare_nested <- function(fits, test, variance, env) {
  if (any(vapply(fits, inherits, NA, "vrmom_mixed")) &&
        !isTRUE(test %in% c("F", "Wald"))) {
    return(compare_mixed(fits, test, env))
  }
  check_comparable(fits)
  fits <- lapply(fits, with_variance, variance)
  ranks <- vapply(fits, function(fit) sum(!is.na(fit$coefficients)), 0)
  pairs <- lapply(seq_along(fits)[-1], function(second) {
    c(second - 1, second)[order(ranks[c(second - 1, second)])]
  })
  constraints <- lapply(pairs, function(pair) {
    nested_constraints(fits[[pair[1]]], fits[[pair[2]]], env) %||% abort(
      "not_nested", "Fit ", pair[1], " is not nested in fit ", pair[2], ".",
      hint = "Compare each with a fit that has the terms of both."
    )
  })
  models <- paste0("Model ", seq_along(fits), ": ", vapply(fits, function(fit) {
    deparse1(if (is.null(fit$model)) fit$call$x else formula(fit))
  }, ""))
  if (asks_ratio_test(test)) {
    return(as_anova(compare_likelihoods(fits, pairs),
                    c("Likelihood-ratio tests\n", models)))
  }
  test <- choose_test(test, fits[[which.max(ranks)]]$df)
  tests <- mapply(function(pair, constraints) {
    larger <- check_covariance(fits[[pair[2]]])
    c(wald_statistic(larger, constraints),
      min(combination_df(larger, constraints), max(coefficient_df(larger))))
  }, pairs, constraints)
  table <- wald_table(
    c(NA, tests[1, ]), c(NA, diff(ranks)), c(NA, tests[2, ]), test
  )
  as_anova(cbind(Coefs = ranks, table), c("Wald tests\n", models))
}

check_comparable <- function(fits) {
  is_fit <- vapply(fits, inherits, TRUE, "vrmom_fit")
  if (!all(is_fit)) {
    abort(
      "argument", "Argument ", which(!is_fit)[1], " of `anova()` is not a fit ",
      "by `rcsl()`.",
      hint = "The only other arguments are `test`, `type` and `variance`."
    )
  }
  facts <- lapply(fits, function(fit) {
    check_regression(fit, "anova()")
    terms <- fit$model$terms
    offsets <- as.list(attr(terms, "variables"))[attr(terms, "offset") + 1]
    list(
      response = deparse1(terms[[2]]),
      family = c(fit$family$family, fit$family$link),
      offset = sort(as.character(c(offsets, fit$call$offset))),
      baselines = list(has_site_intercepts(fit), fit$family[["ties"]],
                       variable_names(terms)[attr(terms, "strata")]),
      weights = deparse1(fit$call$weights),
      "number of rows" = as.numeric(sum(fit$sites$rows, na.rm = TRUE))
    )
  })
  for (other in facts[-1]) {
    differs <- !mapply(identical, other, facts[[1]])
    if (any(differs)) {
      abort(
        "not_nested", "The fits differ in their ", names(which(differs))[1],
        ".",
        hint = "Fit them to the same rows, and change only the terms."
      )
    }
  }
}

# What must be zero in the larger fit for the smaller to hold, or NULL when the
# smaller is not nested in it.
nested_constraints <- function(smaller, larger, env) {
  inner <- variable.names(smaller)
  outer <- variable.names(larger)
  if (share_columns(smaller, larger) && all(inner %in% outer)) {
    return(zero_constraints(!outer %in% inner))
  }
  columns <- lapply(list(smaller, larger), function(fit) {
    unaliased_columns(fit, predictor_rows(fit, find_rows(fit, NULL, env)$x))
  })
  if (nrow(columns[[1]]) != nrow(columns[[2]])) {
    return(NULL)
  }
  decomposition <- qr(columns[[2]], tol = 1e-11)
  left <- colSums(qr.resid(decomposition, columns[[1]])^2)
  if (any(left > 1e-14 * colSums(columns[[1]]^2))) {
    return(NULL)
  }
  # In the larger fit's orthonormal basis, the directions that the smaller
  # cannot reach.
  reached <- qr.qty(decomposition, columns[[1]])[seq_along(outer), ]
  basis <- qr.Q(qr(reached, tol = 1e-11), complete = TRUE)
  beyond <- basis[, seq_along(outer) > length(inner), drop = FALSE]
  constraints <- crossprod(beyond, qr.R(decomposition))
  constraints[, order(decomposition$pivot), drop = FALSE]
}

# What each coefficient adds to each row's linear predictors, one after another.
predictor_rows <- function(fit, x) {
  if (!inherits(fit, "vrmom_categorical")) {
    return(x)
  }
  do.call(rbind, lapply(links_of(fit, x, 0), `[[`, "x"))
}

# Whether equal names mean equal columns. They need not under other contrasts,
# nor in matrices, whose names may only be positions.
share_columns <- function(smaller, larger) {
  if (is.null(smaller$model) || is.null(larger$model)) {
    return(FALSE)
  }
  contrasts <- smaller$model$contrasts
  all(vapply(names(contrasts), function(name) {
    identical(contrasts[[name]], larger$model$contrasts[[name]])
  }, TRUE))
}
