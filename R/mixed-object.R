# The fit of a mixed model: the screen's record of the sites, with the mixed
# model's estimates in place of the screen's.
new_mixed_fit <- function(screened, state, problem, layout, settings, plan) {
  fit <- with_lost_sites(unclass(screened), state)
  estimates <- mixed_estimates(state, layout, settings)
  fit$evidence <- rebase_evidence(fit$evidence, fit$coefficients,
                                  estimates$coefficients)
  fit[names(estimates)] <- estimates
  fit[c("moved", "unprotected", "between", "spread_ratio", "support",
        "sums")] <- NULL
  fit$pull <- mixed_pulls(fit, state)
  if (settings$overdispersed) fit <- with_mixed_theta(fit, state)
  fit$model <- layout$model
  if (layout$ordered) fit$columns <- layout$columns
  fit$fingerprint <- mixed_fingerprint(screened, problem, layout)
  fit$random <- random_part(state, layout, settings, fit)
  fit$baselines <- if (layout$own_intercept) mixed_baselines(fit, state, layout)
  fit$likelihood <- mixed_likelihood(fit, state, settings)
  fit$heterogeneous <- any(fit$random$covariance != 0)
  fit$converged <- state$converged && !state$separated
  fit$rounds <- screened$rounds + length(state$steps)
  fit$history <- mixed_history(state, fit, settings)
  fit$notes <- mixed_notes(fit, screened, problem)
  class(fit) <- c("vrmom_mixed", class(screened))
  state$outcome <- if (state$converged) "converged" else "unsettled"
  if (state$separated) state$outcome <- "separated"
  check_outcome(state, plan)
  warn_of_pull(screened[["moved"]])
  choose_variance(fit, if (is.null(fit$call$variance)) "sites" else
    plan$variance)
}

# A site can fail after the screen. No site counts for less than its rows.
with_lost_sites <- function(fit, state) {
  sites <- fit$sites
  lost <- c(state$silent, state$declined, state$malformed)
  sites$status[state$silent] <- "silent"
  sites$status[state$declined] <- "declined"
  sites$status[state$malformed] <- "malformed"
  sites$reason[lost] <- clip_text(state$reason[lost])
  used <- sites$status == "used"
  sites$reason[which(used & sites$weight < 1)] <- NA
  sites$weight <- as.double(used)
  if (length(lost)) {
    if (2 * sum(used) <= sum(fit$sites$status == "used")) {
      abort("sites_lost", "Half of the sites or more were lost after the ",
            "screen: ", sites_with_reasons(sites, lost), ".",
            hint = "Repair those sites, or leave them out of the data.")
    }
    warn_of_lost_sites(sites, lost)
  }
  fit$findings$action[fit$findings$action == "down-weighted"] <- "none"
  fit[c("sites", "nobs")] <- list(sites, sum(sites$rows[used]))
  fit
}

# The negative binomial's shape is not among the coefficients.
mixed_estimates <- function(state, layout, settings) {
  names <- layout$parameters$name
  values <- stats::setNames(state$path[, ncol(state$path)], names)
  shown <- seq_len(length(names) - settings$overdispersed)
  known <- rowSums(layout$report[, state$free, drop = FALSE] != 0) > 0
  covariance <- state$vcov
  covariance[!known, ] <- covariance[, !known] <- NA
  dimnames(covariance) <- list(names, names)
  residual_df <- if (settings$gaussian) {
    max(state$carried$rows - state$carried$own_intercepts - sum(known), 1)
  } else {
    Inf
  }
  # Maximum likelihood underestimates a variance, by about one site's worth.
  degrees <- pmin(pmax(state$degrees - !settings$reml, 1), residual_df)
  degrees[is.na(degrees) | degrees > 1e6] <- residual_df
  list(
    coefficients = replace(values, !known, NA)[shown], rank = sum(known[shown]),
    vcov = covariance[shown, shown, drop = FALSE], no_vcov = NULL,
    variances = list(degrees = degrees[shown], residual_df = residual_df),
    dispersion = state$dispersion,
    parameters = lapply(layout$parameters, `[`, shown)
  )
}

# In standard errors. An excluded site was not asked.
mixed_pulls <- function(fit, state) {
  names <- names(fit$coefficients)
  pull <- matrix(NA_real_, nrow(fit$sites), length(names),
                 dimnames = list(fit$sites$site, names))
  pull[fit$sites$status == "used", ] <- 0
  pull[state$chosen, ] <- t(state$pulls[seq_along(names), , drop = FALSE] /
                              standard_errors(fit))
  round(pull, 3)
}

with_mixed_theta <- function(fit, state) {
  last <- nrow(state$path)
  set_theta(fit, state$path[last, ncol(state$path)],
            sqrt(state$vcov[last, last]))
}

# The deviance is that of the full likelihood, also for a fit by REML.
mixed_likelihood <- function(fit, state, settings) {
  list(
    value = state$log_likelihood, deviance = -2 * state$full_likelihood,
    df = fit$rank + sum(choose(table(settings$blocks) + 1, 2)) +
      settings$gaussian + settings$overdispersed +
      count_intercepts(fit$sites, settings$own_intercept),
    nobs = fit$nobs
  )
}

# The sites' own estimates are kept as distances from the fit's.
rebase_evidence <- function(evidence, before, after) {
  if (is.null(evidence)) {
    return(NULL)
  }
  from <- match(names(after), names(before))
  from[is.na(before[from])] <- NA
  taken <- function(values, none) {
    rows <- as.matrix(values)[from, , drop = FALSE]
    rows[is.na(from), ] <- none
    if (is.matrix(values)) rows else c(rows)
  }
  shift <- ((before[from] - after) / evidence$scale[from])
  nothing <- c(value = 0, variance = Inf, noise = Inf, scale = 1,
               dispersion = 1, skewness = 0)
  evidence[names(nothing)] <- Map(taken, evidence[names(nothing)], nothing)
  evidence$value <- evidence$value + replace(unname(shift), is.na(shift), 0)
  evidence
}

mixed_fingerprint <- function(screened, problem, layout) {
  fingerprint <- screened[["fingerprint"]]
  if (!is.null(fingerprint) &&
        layout$intercept != has_intercept_column(problem$model$terms)) {
    ones <- fingerprint_design(list(x = list(NULL), y = problem$design$y))
    fingerprint$sums <- cbind(ones$sums[, 1], fingerprint$sums)
  }
  fingerprint
}

# `modes` has a row a site. `errors` and `with_coefficients` have a slice a
# site: the covariance of its modes' errors, and theirs with the coefficients'.
# `centers` has the means of the effects' columns at sites with an intercept.
random_part <- function(state, layout, settings, fit) {
  names <- colnames(layout$map)
  size <- c(length(names), nrow(fit$sites))
  # As in lme4, effects this small on the linear predictor count as none.
  singular <- any(abs(diag(state$factor)) < 1e-4)
  loading <- state$basis %*% replace(state$factor, abs(state$factor) < 1e-6, 0)
  covariance <- state$dispersion * tcrossprod(loading)
  dimnames(covariance) <- list(names, names)
  modes <- matrix(NA_real_, size[2], size[1],
                  dimnames = list(fit$sites$site, names))
  modes[state$chosen, ] <- t(state$modes * (diag(covariance) > 0))
  errors <- array(NA_real_, size[c(1, 1, 2)])
  errors[, , state$chosen] <- state$mode_covariances
  shown <- which(!is.na(fit$coefficients))
  with_coefficients <- array(0, c(length(shown), size))
  with_coefficients[, , state$chosen] <- state$with_parameters[shown, ]
  centers <- matrix(0, size[2], size[1])
  if (layout$own_intercept) {
    columns <- seq_len(nrow(layout$map) - 1)
    centers[state$chosen, ] <- state$means[, columns, drop = FALSE] %*%
      layout$map[-1, , drop = FALSE]
  }
  c(layout[c("group", "bars", "fixed", "map", "blocks")],
    settings[c("reml", "nodes")], state[c("carried", "basis", "factor")], list(
      covariance = covariance, singular = singular, modes = modes,
      errors = errors, with_coefficients = with_coefficients, centers = centers,
      zeros = rownames(layout$map)[layout$zeros]
    ))
}

mixed_baselines <- function(fit, state, layout) {
  count <- nrow(fit$sites)
  level <- variance <- rep(NA_real_, count)
  level[state$chosen] <- state$levels
  level[state$lowest] <- -Inf
  level[state$highest] <- Inf
  variance[state$chosen] <- state$level_variances
  means <- matrix(0, count, length(fit$coefficients))
  own <- state$means %*% t(layout$report[, -1, drop = FALSE])
  shown <- seq_len(ncol(means))
  means[state$chosen, ] <- own[, shown]
  utils::modifyList(fit$baselines,
                    list(level = level, means = means, variance = variance))
}

mixed_history <- function(state, fit, settings) {
  coefficients <- t(state$path[seq_along(fit$coefficients), , drop = FALSE])
  colnames(coefficients) <- names(fit$coefficients)
  list(coefficients = coefficients, tol = settings$tol,
       step = replace(state$steps, !is.finite(state$steps), NA),
       unit = "Step, in standard errors")
}

mixed_notes <- function(fit, screened, problem) {
  zeros <- fit$random$zeros
  aliased <- setdiff(names(which(is.na(fit$coefficients))), zeros)
  flat <- sum(is.infinite(fit$baselines$level) & fit$sites$status == "used")
  c(
    describe_singular(fit$random),
    if (identical(fit[["theta"]], Inf)) {
      "The counts vary no more than Poisson ones, so theta is infinite."
    },
    if (length(zeros)) {
      paste0("Held at zero, as the formula has them only in a bar: ",
             enumerate(zeros, "`"), ".")
    },
    aliased_note(aliased),
    if (flat > 0) {
      paste("Sites with one value of the response, which say nothing of the",
            paste0("slopes: ", flat, "."))
    },
    dropped_note(sum(fit$sites$dropped)),
    if (screened$screened && !screened$converged) {
      "The screen's own fit did not settle, so it may have missed a fault."
    },
    problem$notes, if (!is.null(problem$late_notes)) problem$late_notes()
  )
}

describe_singular <- function(random) {
  none <- names(which(diag(random$covariance) == 0))
  if (length(none)) {
    paste0("The variance between sites is estimated at zero for ",
           enumerate(none, "`"), ". VarCorr() shows how large it may be.")
  } else if (random$singular) {
    paste("The fit is singular: a combination of the random effects is",
          "estimated not to vary, as when a correlation is 1 or -1.")
  }
}

warn_of_pull <- function(moved) {
  if (length(moved)) {
    warn(
      "pull", "A minority of the kept sites pull one way on ",
      enumerate(short_label(moved, 60), "`"), ", and a mixed model does not ",
      "hold them back.",
      hint = paste("See `plot(fit, \"forest\")`. Let that slope vary by site,",
                   "or leave sites out with `exclude`.")
    )
  }
}
