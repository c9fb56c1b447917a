# Likelihood-ratio tests, for anova() and drop1().

asks_ratio_test <- function(test) isTRUE(test %in% c("LRT", "LR"))

check_ratio_test <- function(fit) {
  check_likelihood(fit, "A likelihood-ratio test")
  if (!is.null(fit[["clusters"]])) {
    abort("unsupported", "A likelihood-ratio test takes the rows to be ",
          "independent, and this fit has clusters.",
          hint = "Leave out `test` for a Wald test, which allows for them.")
  }
}

is_held_back <- function(fit) {
  length(fit[["moved"]]) > 0 ||
    any(fit$sites$weight[fit$sites$status == "used"] < 1, na.rm = TRUE)
}

check_not_held_back <- function(fit, hint = NULL) {
  if (is_held_back(fit)) {
    abort("held_back", "A likelihood-ratio test needs fits that maximise the ",
          "likelihood, and one was held back from sites that pull it.",
          hint = c(call_to_write(on_sites(fit, used_sites(fit))), hint))
  }
}

# As anova.glm(): a dispersion that is not fixed is that of the largest model.
ratio_test <- function(smaller, larger, largest) {
  gain <- if (inherits(larger, "vrmom_mixed")) {
    deviance(smaller) - deviance(larger)
  } else if (has_free_dispersion(larger$family)) {
    (deviance(smaller) - deviance(larger)) / largest$dispersion
  } else {
    2 * (smaller$likelihood$loss - larger$likelihood$loss)
  }
  c(df = larger$likelihood$df - smaller$likelihood$df, statistic = max(gain, 0))
}

# A restricted likelihood cannot compare fixed effects.
ml_criterion <- function(fit) stats::AIC(logLik(fit, REML = FALSE))

ratio_chances <- function(df, statistic) {
  replace(stats::pchisq(statistic, abs(df), lower.tail = FALSE), df %in% 0, NA)
}

# `pairs` has the smaller and the larger fit of each comparison.
compare_likelihoods <- function(fits, pairs) {
  lapply(fits, check_ratio_test)
  check_same_sites(fits)
  lapply(fits, check_not_held_back, "Or leave out `test` for a Wald test.")
  sizes <- vapply(fits, function(fit) fit$likelihood$df, 0)
  statistic <- c(NA, vapply(pairs, function(pair) {
    ratio_test(fits[[pair[1]]], fits[[pair[2]]], fits[[which.max(sizes)]])[[2]]
  }, 0))
  df <- c(NA, diff(sizes))
  data.frame(
    Parameters = sizes, logLik = vapply(fits, function(fit) c(logLik(fit)), 0),
    Deviance = vapply(fits, deviance, 0), Df = df, LRT = statistic,
    "Pr(>Chi)" = ratio_chances(df, statistic), check.names = FALSE
  )
}

# A function that gives the fit without some terms, on the same sites and rows.
# Each is made once. It gives NULL where no coefficient would be left.
term_refitter <- function(fit, env) {
  check_ratio_test(fit)
  labels <- labels(fit$model$terms)
  call <- on_sites(fit, used_sites(fit))
  scope <- refit_scope(fit, env)
  for (name in intersect(c("data", "sites"), names(scope))) {
    call[[name]] <- as.symbol(name)
  }
  if (has_site_intercepts(fit)) call$intercepts <- "site"
  call[c("start", "attack")] <- NULL
  made <- list()
  function(dropped) {
    key <- paste(c(0, sort(dropped)), collapse = " ")
    if (length(dropped) == length(labels) &&
          !has_intercept_column(fit$model$terms)) {
      return(NULL)
    }
    if (length(dropped) == 0 && !is_held_back(fit)) {
      return(fit)
    }
    # A term that is subtracted keeps its variables, and so the same rows.
    formula <- formula(fit)
    for (term in labels[dropped]) {
      formula[[3]] <- call("-", formula[[3]], str2lang(term))
    }
    environment(formula) <- list2env(as.list(environment(formula), TRUE),
                                     parent = env)
    call$formula <- formula
    made[[key]] <<- made[[key]] %||% check_refitted(eval(call, scope, env), fit)
    made[[key]]
  }
}

# The data and the sites as they were, if the fit still holds them.
refit_scope <- function(fit, env) {
  source <- held_source(fit)
  if (is.null(source)) {
    return(list())
  }
  scope <- list()
  scope$data <- source_data(fit, source, env)
  if (is.null(fit$model$site_column)) {
    scope$sites <- source$index$labels[source$index$index]
  } else if (!is.null(fit$model$site_code)) {
    scope$sites <- stats::as.formula(call("~", fit$model$site_code), env)
  }
  if (is_split(scope$data)) scope$sites <- NULL
  scope
}

check_refitted <- function(refit, fit) {
  if (refit$nobs != fit$nobs || !setequal(used_sites(refit), used_sites(fit))) {
    abort("rows_changed", "The rows found are not those that were fitted.",
          hint = "Fit again, or leave out `test` for Wald tests.")
  }
  refit
}

# Each of the terms at `positions` is tested with `without(term)` left out.
test_terms_by_ratio <- function(fit, positions, without, env) {
  refit <- term_refitter(fit, env)
  tests <- vapply(positions, function(term) {
    smaller <- refit(c(term, without(term)))
    if (is.null(smaller)) {
      warn("no_null_model", "No model is left without `",
           labels(fit$model$terms)[term], "`, so it has no test.",
           hint = "Leave out `test` for a Wald test.")
      return(rep(NA_real_, 4))
    }
    c(ratio_test(smaller, refit(without(term)), refit(integer())),
      deviance(smaller), ml_criterion(smaller))
  }, numeric(4))
  table <- data.frame(
    Df = tests[1, ], Deviance = tests[3, ], AIC = tests[4, ], LRT = tests[2, ],
    "Pr(>Chi)" = ratio_chances(tests[1, ], tests[2, ]), check.names = FALSE,
    row.names = labels(fit$model$terms)[positions]
  )
  whole <- refit(integer())
  rbind("<none>" = c(NA, deviance(whole), ml_criterion(whole), NA, NA), table)
}
