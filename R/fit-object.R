# The fields that regressions and means share. `estimated_dispersion` gives t
# rather than normal intervals, as in glm().
new_fit <- function(problem, plan, state, call, estimated_dispersion = FALSE,
                    intercept = FALSE) {
  sites <- site_verdicts(problem, state)
  findings <- if (method_name(plan) == "guarded" && !plan$needs_master) {
    finding_table(problem, state, sites, intercept)
  }
  if (!is.null(findings)) sites <- with_finding_reasons(sites, findings)
  trusted <- trusts_master(problem, plan)
  check_sites(sites, state, if (trusted) state$master)
  if (!is.null(findings)) warn_of_findings(findings, state, plan)
  check_outcome(state, plan)
  names <- parameter_names(problem)
  named <- function(values) {
    values <- if (length(values)) values else rep(NA_real_, length(names))
    values[c(state$aliased, which(is.nan(values)))] <- NA
    stats::setNames(values, names)
  }
  nobs <- sum(sites$rows[sites$status == "used"])
  rank <- length(names) - length(state$aliased)
  fitted <- rank + count_intercepts(sites, isTRUE(plan$site_intercepts))
  residual_df <- if (estimated_dispersion) max(nobs - fitted, 1) else Inf
  variances <- kept_variances(state, names, residual_df, max(nobs - fitted, 1))
  support <- named(state$support)
  if (isTRUE(problem$may_hold_password)) call <- without_passwords(call)
  fit <- list(
    format_version = newest_fit_format, call = without_values(call),
    method = method_name(plan), screened = plan$screen,
    aggregator = plan$aggregator[!vapply(plan$aggregator, is.function, NA)],
    master = problem$labels[state$master], trusted = trusted,
    coefficients = named(state$coefficients), vcov = NULL,
    no_vcov = if (is.null(variances)) why_no_covariance(plan),
    df = residual_df, variances = variances,
    rank = rank, nobs = nobs, converged = state$outcome == "converged",
    rounds = length(state$steps),
    covariance = "within", heterogeneous = isTRUE(state$variances$clear),
    between = named(sqrt(state$variances$between %||% numeric())),
    spread_ratio = named(state$variances$ratio), support = support,
    moved = moved_names(state, names), findings = findings,
    alike = state$choice$alike, keeps_all = state$choice$keeps_all,
    sums = state$sums,
    unprotected = unprotected_names(support, sites),
    sites = sites, empty = which(state$status == "empty"),
    cutoff = if (is.nan(state$cutoff)) NA_real_ else state$cutoff,
    evidence = state$evidence,
    history = fit_history(state, plan, names),
    penalty = fitted_penalty(plan$penalty, state, names),
    notes = c(fit_notes(state, sites, variances$rows, names), problem$notes,
              if (!is.null(problem$late_notes)) problem$late_notes())
  )
  fit <- choose_variance(fit, if (state$split) "rows" else plan$variance)
  warn_of_choice(fit, state, plan)
  c(fit, list(pull = pull_in_errors(state, fit[["vcov"]], sites, names)))
}

# The coefficients that the leash moved by enough to show.
moved_names <- function(state, names) {
  if (length(state$held_back) == 0) {
    return(character())
  }
  size <- abs(state$held_back) / sqrt(diag(state$variances$rows))
  names[which(size > 0.01)]
}

method_name <- function(plan) {
  if (plan$method != "mean") {
    return(plan$method)
  }
  if (plan$screen) "guarded" else "paper"
}

check_outcome <- function(state, plan) {
  if (state$outcome == "separated") {
    warn(
      "separation", "Some coefficients grow without limit: the columns ",
      "predict some responses perfectly (separation).",
      hint = "Drop or merge the terms with huge estimates, or add a `penalty`."
    )
  } else if (state$outcome != "converged" && !plan$fixed_rounds) {
    warn(
      "not_converged", "The fit did not converge in ", plan$max_rounds,
      " rounds.",
      hint = paste(
        "`plot(fit, \"convergence\")` shows the steps. If they are shrinking,",
        "raise `max_rounds`; if not, liars may be changing their messages."
      )
    )
  }
}

# do.call() puts values in the call, and a fit holds no rows.
without_values <- function(call) {
  slim <- function(part) {
    if (inherits(part, "formula")) {
      attributes(part) <- NULL
    } else if (is.function(part) || is.list(part) || is.environment(part) ||
                 is.atomic(part) && length(part) > 100) {
      part <- as.symbol(paste0("<", class(part)[1], ">"))
    }
    part
  }
  as.call(lapply(as.list(call), slim))
}

why_no_covariance <- function(plan) {
  if (is.null(plan$penalty)) {
    paste0("No formula is known for the covariance of this aggregator: ",
           plan$aggregator$label, ".")
  } else {
    "Usual intervals do not hold for coefficients that a penalty selected."
  }
}

# Coefficients that a handful of sites inform, though more sites took part.
unprotected_names <- function(support, sites) {
  rows <- (sites$rows * sites$weight)[sites$status == "used"]
  overall <- sum(rows)^2 / sum(rows^2)
  names(support)[which(support < min(4.5, 0.75 * overall))]
}

pull_in_errors <- function(state, vcov, sites, names) {
  if (is.null(state[["pull"]])) {
    return(NULL)
  }
  used <- sites$status == "used"
  errors <- if (is.null(vcov)) {
    state$evidence$scale / sqrt(sum(used))
  } else {
    sqrt(diag(vcov))
  }
  # Three decimals of a standard error are enough, and compress well.
  pull <- round(t(state$pull / errors), 3)
  pull[is.nan(pull) | !has_answered(sites$status)] <- NA
  dimnames(pull) <- list(sites$site, names)
  pull
}

fit_history <- function(state, plan, names) {
  coefficients <- t(state$history)
  colnames(coefficients) <- names
  relative <- plan$method %in% c("paper", "gd")
  list(
    coefficients = coefficients, tol = plan$tol,
    step = replace(state$steps, !is.finite(state$steps), NA),
    unit = if (relative) "Squared relative step" else "Step, in standard errors"
  )
}

fit_notes <- function(state, sites, vcov, names) {
  exact <- if (!is.null(vcov)) names[which(diag(vcov) == 0)]
  explained <- setdiff(state$aliased, state$baselines$flat)
  c(
    character(),
    aliased_note(names[explained]),
    site_term_notes(state, names),
    dropped_note(sum(sites$dropped)),
    if (state$split) "Sites look split by the response: none was screened.",
    if (length(exact)) {
      paste0("No variation was seen, so the standard error is 0 for ",
             enumerate(exact, "`"), ".")
    }
  )
}

aliased_note <- function(names) {
  if (length(names)) {
    paste0("Not estimated, as other columns explain them: ",
           enumerate(names, "`"), ".")
  }
}

dropped_note <- function(rows) {
  if (rows > 0) paste0("Rows dropped for missing values: ", rows, ".")
}
