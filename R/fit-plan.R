# How a fit is to be made: the checked arguments, with each method's defaults.
# `method` is "guarded", "paper", "gd" or "mean".
new_plan <- function(method, aggregator, control, attack, penalty = NULL,
                     step = NULL, variance = NULL) {
  control <- as_control(control)
  aggregator <- aggregator %||% agg_vrmom(if (method == "guarded") Inf else 10)
  check_class(aggregator, "aggregator", "vrmom_aggregator", "agg_vrmom()")
  if (!is.null(attack)) {
    check_class(attack, "attack", "vrmom_attack", "attack_gaussian(0.1)")
  }
  if (!is.null(penalty)) {
    check_class(penalty, "penalty", "vrmom_penalty", "penalty_lasso()")
  }
  screen <- control$screen && method %in% c("guarded", "mean")
  trusting <- aggregator$name == "mean" && !screen
  guarded <- method == "guarded" && !trusting || method == "mean" && screen
  plan <- list(
    variance = check_choice(variance %||% if (guarded) "sites" else "rows",
                            "variance", variance_choices),
    # The other methods solve, or take their scale, at the master.
    needs_master = !(method == "guarded" || guarded),
    method = method, aggregator = aggregator, attack = attack,
    penalty = penalty, step = step, screen = screen, trusting = trusting,
    tol = control$tol %||% default_tol(method, trusting),
    default_tol = is.null(control$tol) && !trusting,
    max_rounds = control$rounds %||% control$max_rounds %||%
      default_max_rounds(method, penalty),
    fixed_rounds = !is.null(control$rounds), start = control$start,
    reml = control$reml, nodes = control$nodes,
    threads = usable_threads(control$threads), progress = control$progress
  )
  with_choice(plan)
}

default_tol <- function(method, trusting) {
  if (method != "guarded") 1e-4 else if (trusting) 1e-6 else 1e-3
}

default_max_rounds <- function(method, penalty) {
  if (!is.null(penalty)) {
    return(500 * max(length(penalty$lambda), 1))
  }
  c(guarded = 60, paper = 20, gd = 500, mean = 1)[[method]]
}
