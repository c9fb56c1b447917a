# A mixed model: the guarded fit of the fixed part screens the sites, and the
# core then maximises the likelihood of those that were kept.

fit_mixed <- function(parts, prepare, family, plan, call) {
  check_mixed_plan(family, plan)
  fit_after <- function(intercepts) {
    loss <- c(model_loss(family, intercepts, plan), random = "site")
    problem <- prepare(loss)
    if (!is.null(problem$close)) on.exit(problem$close())
    fit <- screen_and_fit(problem, parts, family, loss, plan, call)
    conclude_fit(fit, problem)
  }
  if (parts$intercepts == "site" || !screens_within_sites(parts)) {
    return(fit_after(parts$intercepts))
  }
  # Where no column varies within a site, only the baselines can be compared.
  tryCatch(fit_after("site"),
           vrmom_error_no_slopes = function(error) fit_after("common"))
}

screens_within_sites <- function(parts) {
  fixed <- stats::terms(parts$formula, allowDotAsName = TRUE)
  attr(fixed, "intercept") == 1 && length(labels(fixed)) > 0 &&
    any(vapply(parts$random, has_random_intercept, NA))
}

has_random_intercept <- function(block) {
  attr(stats::terms(block), "intercept") == 1
}

check_mixed_plan <- function(family, plan) {
  check_mixed_family(family)
  refused <- c(
    "`method = \"paper\"`" = plan$method == "paper",
    "`byzantine_gd()`" = plan$method == "gd",
    "a `penalty`" = !is.null(plan$penalty), "`start`" = !is.null(plan$start),
    "an `attack`" = !is.null(plan$attack), "`cluster`" = isTRUE(plan$clustered)
  )
  if (any(refused)) {
    abort("unsupported", "Random effects cannot be used with ",
          names(which(refused))[1], ".",
          hint = "Leave out one of them. See `?vrmom-mixed`.")
  }
}

check_mixed_family <- function(family) {
  latent <- c("logit", "probit", "cloglog")
  links <- list(gaussian = "identity", binomial = latent, poisson = "log",
                negative_binomial = "log", proportional_odds = latent)
  loss <- as_loss(family)
  if (!isTRUE(loss$link %in% links[[loss$family]]) ||
        startsWith(family$family, "quasi")) {
    abort(
      "unsupported", "Random effects cannot be used with the ", family$family,
      " family and the ", family$link, " link.",
      hint = c(
        paste("They need `gaussian()`, `binomial()`, `poisson()`,",
              "`negative_binomial()` or `proportional_odds()`."),
        "`site_heterogeneity()` describes how the sites of any fit differ."
      )
    )
  }
}

screen_and_fit <- function(problem, parts, family, loss, plan, call) {
  layout <- mixed_layout(problem, parts, family, loss)
  settings <- mixed_settings(problem, layout, loss, plan)
  sharing <- share_trips(problem, layout, settings)
  screened <- screen_sites(sharing$problem, parts, family, loss, plan, call)
  settings$unused <- which(screened$sites$status != "used")
  settings$rows <- as.double(screened$sites$rows)
  settings$round <- screened$rounds
  check_mixed_rows(screened$sites, settings)
  bar <- new_progress(plan$max_rounds, "Rounds", plan$progress)
  on.exit(bar$close())
  state <- with_core(core_mixed_fit(
    problem, loss, settings, first_point(screened, layout), sharing$rounds(),
    bar$tick
  ))
  new_mixed_fit(screened, state, problem, layout, settings, plan)
}

# What the screen would say of its own estimate is beside the point.
screen_sites <- function(problem, parts, family, loss, plan, call) {
  plan$judges_baselines <- parts$intercepts != "site"
  plan$screens_only <- TRUE
  if (plan$default_tol) {
    # Its estimate is only a start, which is worth no trip of its own.
    trips <- isTRUE(problem$claimed_sizes)
    plan$tol <- if (trips) 0.5 else default_tol(plan$method, trusting = FALSE)
    plan$default_tol <- !trips
  }
  muffle <- function(warning) invokeRestart("muffleWarning")
  withCallingHandlers(
    fit_regression(problem, family, loss, plan, call,
                   has_intercept_column(problem$model$terms)),
    vrmom_warning_small_sites = function(warning) {
      if (plan$judges_baselines) muffle()
    },
    vrmom_warning_separation = muffle, vrmom_warning_not_converged = muffle,
    vrmom_warning_theta = muffle,
    vrmom_error_singular = function(error) {
      if (plan$judges_baselines && asks_site_intercepts(loss)) {
        abort("no_slopes", conditionMessage(error))
      }
    }
  )
}

mixed_settings <- function(problem, layout, loss, plan) {
  gaussian <- loss$family == "gaussian"
  nodes <- if (gaussian) 1 else plan$nodes
  if (nodes > 1 && ncol(layout$map) > 1) {
    abort("unsupported", "`nodes` above 1 needs a single random effect, and ",
          "the model has ", ncol(layout$map), ".",
          hint = "Leave it at 1, for Laplace's approximation.")
  }
  trips <- isTRUE(problem$claimed_sizes)
  small <- sum(problem$rows) * length(problem$columns) < 2e4
  taken <- c("map", "blocks", "report", "intercept", "own_intercept", "zeros")
  c(layout[taken], list(
    gaussian = gaussian, reml = gaussian && plan$reml, nodes = nodes,
    overdispersed = loss$family == "negative_binomial", trips = trips,
    # The steps are Newton's, so what is left is about the last one's square.
    tol = if (trips && plan$default_tol) 0.15 else max(plan$tol, 1e-3),
    max_rounds = plan$max_rounds, threads = if (small) 1 else plan$threads,
    screen_parameters = nrow(layout$screen)
  ))
}

check_mixed_rows <- function(sites, settings) {
  rows <- sites$rows[sites$status == "used"]
  if (settings$gaussian && all(rows == 1)) {
    abort("singular", "Every site has one row, so the variance between sites ",
          "cannot be told from that within them.",
          hint = "Fit without random effects.")
  }
}

# The screen's slopes and shapes are where the sites first answer.
first_point <- function(screened, layout) {
  theta <- screened$coefficients
  if (!is.null(screened[["theta"]])) theta <- c(theta, 1 / screened[["theta"]])
  screen_point(replace(theta, is.na(theta) | !screened$converged, 0), layout)
}

screen_point <- function(theta, layout) {
  point <- qr.coef(qr(layout$screen), theta)
  shapes <- seq_along(point) > nrow(layout$map)
  point[is.na(point)] <- 0
  if (layout$ordered && is.unsorted(c(0, point[shapes]), strictly = TRUE)) {
    point[shapes] <- 2 * seq_len(sum(shapes)) / sum(shapes)
  }
  unname(replace(point, shapes, pmax(point[shapes], 0)))
}
