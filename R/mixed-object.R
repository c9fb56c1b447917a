# The fit of a mixed model: the screen's record of the sites, with the mixed
# model's estimates in place of the screen's.
new_mixed_fit <- function(screened, state, problem, layout, settings, plan) {
  fit <- with_lost_sites(unclass(screened), state)
  estimates <- mixed_estimates(state, layout, settings)
  fit$evidence <- rebase_evidence(fit$evidence, fit$coefficients,
                                  estimates$coefficients)
  fit[names(estimates)] <- estimates
  fit[c("moved", "unprotected", "between", "spread_ratio", "support", "pull",
        "tallies", "sums")] <- NULL
  fit$model <- layout$model
  fit$fingerprint <- mixed_fingerprint(screened, problem, layout)
  fit$random <- random_part(state, layout, settings, fit)
  fit$baselines <- if (layout$own_intercept) mixed_baselines(fit, state)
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
  choose_variance.vrmom_mixed(fit, if (is.null(fit$call$variance)) "sites" else
    plan$variance)
}

# A site can fail after the screen. No site counts for less than its rows.
with_lost_sites <- function(fit, state) {
  sites <- fit$sites
  lost <- c(state$silent, state$malformed)
  sites$status[state$silent] <- "silent"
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
    warn("sites_lost", "The fit went on without ",
         sites_with_reasons(sites, lost), ".",
         hint = "`site_report()` lists every site.")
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
  estimates <- list(
    coefficients = replace(values, !known, NA)[shown], rank = sum(known[shown]),
    vcov = covariance[shown, shown, drop = FALSE], no_vcov = NULL,
    variances = list(degrees = degrees[shown], residual_df = residual_df),
    dispersion = state$dispersion, parameters = layout$parameters
  )
  if (settings$overdispersed) {
    estimates$theta <- 1 / values[[length(names)]]
    estimates$SE.theta <- sqrt(diag(covariance)[[length(names)]]) *
      estimates$theta^2
  }
  estimates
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
  c(layout[c("group", "bars", "map", "blocks")], settings[c("reml", "nodes")],
    state[c("log_likelihood", "full_likelihood", "carried", "basis", "factor")],
    list(
      covariance = covariance, singular = singular, modes = modes,
      errors = errors, with_coefficients = with_coefficients,
      estimated = fit$rank + sum(choose(table(layout$blocks) + 1, 2)) +
        settings$gaussian + settings$overdispersed +
        count_intercepts(fit$sites, layout$own_intercept)
    ))
}

mixed_baselines <- function(fit, state) {
  count <- nrow(fit$sites)
  level <- variance <- rep(NA_real_, count)
  level[state$chosen] <- state$levels
  level[state$lowest] <- -Inf
  level[state$highest] <- Inf
  variance[state$chosen] <- state$level_variances
  means <- matrix(0, count, ncol(state$means))
  means[state$chosen, ] <- state$means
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
  aliased <- names(which(is.na(fit$coefficients)))
  flat <- sum(is.infinite(fit$baselines$level) & fit$sites$status == "used")
  c(
    describe_singular(fit$random),
    if (identical(fit[["theta"]], Inf)) {
      "The counts vary no more than Poisson ones, so theta is infinite."
    },
    if (length(aliased)) {
      paste0("Not estimated, as other columns explain them: ",
             enumerate(aliased, "`"), ".")
    },
    if (flat > 0) {
      paste("Sites with one value of the response, which say nothing of the",
            paste0("slopes: ", flat, "."))
    },
    if (sum(fit$sites$dropped) > 0) {
      paste0("Rows dropped for missing values: ", sum(fit$sites$dropped), ".")
    },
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
      enumerate(displayable(moved, 60), "`"), ", and a mixed model does not ",
      "hold them back.",
      hint = paste("See `plot(fit, \"forest\")`. Let that slope vary by site,",
                   "or leave sites out with `exclude`.")
    )
  }
}
