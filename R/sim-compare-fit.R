# Each method of a study becomes list(label, method, aggregator, control).
as_study_methods <- function(methods, model) {
  if (inherits(methods, "vrmom_aggregator")) methods <- list(methods)
  if (length(methods) == 0) abort("argument", "`methods` must not be empty.")
  with_labels(lapply(methods, as_study_method, model), "methods")
}

as_study_method <- function(given, model) {
  if (is.character(given)) given <- list(method = given)
  if (inherits(given, "vrmom_aggregator")) {
    given <- list(method = "paper", aggregator = given)
  }
  known <- names(given) %in% c("method", "aggregator", "control")
  if (!is.list(given) || sum(known) < length(given)) {
    abort(
      "argument", "Each element of `methods` must be a string, an aggregator, ",
      "or a list of `method`, `aggregator` and `control`."
    )
  }
  method <- check_choice(
    given$method %||% "guarded", "methods",
    c("guarded", "paper", "oracle", if (model != "mean") "gd")
  )
  check_study_aggregator(given$aggregator, method, model)
  control <- given$control %||% rcsl_control()
  check_class(control, "control", class(rcsl_control()), "rcsl_control()")
  # Runs are spread over the cores, and the study has its own bar.
  control$threads <- 1L
  control$progress <- FALSE
  list(
    label = toString(c(method, given$aggregator$label)), method = method,
    aggregator = given$aggregator, control = control
  )
}

check_study_aggregator <- function(aggregator, method, model) {
  if (is.null(aggregator)) {
    return(invisible())
  }
  check_class(aggregator, "aggregator", "vrmom_aggregator", "agg_vrmom()")
  if (method == "oracle") {
    abort("argument", "The method \"oracle\" takes no `aggregator`.")
  }
  if (model == "mean" && !aggregator$name %in% c("vrmom", "median")) {
    abort(
      "argument", "In `methods`, the mean model takes only `agg_vrmom()` and ",
      "`agg_median()`, not ", aggregator$label, ".",
      hint = "Use `model = \"linear\"` to compare other aggregators."
    )
  }
}

no_figures <- function() {
  c(error = NA_real_, coverage = NA, width = NA, rounds = NA, converged = NA)
}

# Fits every cell to one data set. All cells start from one seed, so that a
# cell's figures do not depend on which others are in the study.
measure_cells <- function(sim, cells, methods, attacks, level) {
  sim$x <- do.call(cbind, sim$data[names(sim$truth)])
  seed <- draw_seed()
  results <- Map(function(method, attack, fraction) {
    attack <- attacks[[attack]]
    if (fraction > 0) attack[c("fraction", "liars")] <- list(fraction, NULL)
    set.seed(seed)
    catch_failure(
      score_fit(fit_method(methods[[method]], sim, attack), sim$truth, level)
    )
  }, cells$method, cells$attack, cells$fraction, USE.NAMES = FALSE)
  list(
    figures = t(vapply(results, `[[`, no_figures(), "figures")),
    failure = vapply(results, `[[`, "", "failure")
  )
}

# A method that fails is a finding; a wrong argument is not.
catch_failure <- function(figures) {
  tryCatch(
    list(
      figures = suppressWarnings(figures, classes = "vrmom_warning"),
      failure = NA_character_
    ),
    vrmom_error = function(error) {
      if (inherits(error, "vrmom_error_argument")) stop(error)
      list(figures = no_figures(), failure = conditionMessage(error))
    }
  )
}

fit_method <- function(method, sim, attack) {
  family <- if (sim$model == "logistic") "binomial" else "gaussian"
  if (method$method == "oracle") {
    fit_oracle(method, sim, family, attack)
  } else if (sim$model == "mean") {
    fit_mean_method(method, sim, attack)
  } else if (method$method == "gd") {
    byzantine_gd(
      y ~ . - 1, sim, family = family, attack = attack,
      aggregator = method$aggregator %||% agg_vrmom(), control = method$control
    )
  } else {
    rcsl_fit(
      sim$x, sim$data$y, sim$sites, family = family, method = method$method,
      aggregator = method$aggregator, attack = attack, control = method$control
    )
  }
}

fit_mean_method <- function(method, sim, attack) {
  aggregator <- method$aggregator %||% agg_vrmom()
  arguments <- list(
    quote(sim$x), quote(sim$sites), screen = method$method == "guarded",
    attack = attack, control = method$control
  )
  arguments$K <- aggregator$K
  do.call(if (aggregator$name == "median") "mom" else "vrmom", arguments)
}

fit_oracle <- function(method, sim, family, attack) {
  rows <- tabulate(sim$sites)
  labels <- as.character(seq_along(rows))
  liars <- if (!is.null(attack)) {
    plan_attack(attack, labels, choose_master(NULL, labels, rows))$liars
  }
  honest <- !sim$sites %in% liars
  x <- sim$x[honest, , drop = FALSE]
  if (sim$model == "mean") {
    return(pooled_mean(x))
  }
  method$control$screen <- FALSE
  rcsl_fit(
    x, sim$data$y[honest], sim$sites[honest], family = family,
    aggregator = agg_mean(), control = method$control
  )
}

pooled_mean <- function(x) {
  list(
    coefficients = colMeans(x), vcov = stats::var(x) / nrow(x),
    df = nrow(x) - 1, rounds = 1, converged = TRUE
  )
}

score_fit <- function(fit, truth, level) {
  miss <- fit$coefficients - truth
  se <- if (is.null(fit$vcov)) NA else sqrt(diag(fit$vcov))
  reach <- stats::qt((1 + level) / 2, coefficient_df(fit)) * se
  c(
    error = sqrt(sum(miss^2)), coverage = mean(abs(miss) <= reach),
    width = mean(2 * reach), rounds = fit$rounds, converged = fit$converged
  )
}
