# The sites of a fit again, for a check of it.

# A link (see protocol-summary-link.R) to the sites labelled `wanted`, each with
# its design. `env` is where the user called from.
fit_link <- function(fit, data, env, wanted, purpose) {
  if (is.null(data) && is.null(fit$fingerprint)) data <- find_sites(fit, env)
  left_out <- setdiff(fit$sites$site, wanted)
  if (is_remote(data)) {
    return(remote_fit_link(fit, data, left_out, purpose))
  }
  rows <- find_rows(fit, data, env, rebuild_summary_rows)
  roster <- new_roster(fit$sites$site, list(guard = FALSE))
  leave_out_labels(roster, left_out)
  memory_link(rows, roster)
}

# The labels of the sites that the fit used, less those of `exclude`.
checked_sites <- function(fit, exclude) {
  roster <- new_roster(fit$sites$site, list(guard = FALSE))
  leave_out(roster, exclude)
  fit$sites$site[fit$sites$status == "used" & !roster$left_out]
}

find_sites <- function(fit, env) {
  for (place in places_to_look(fit, env)) {
    sites <- tryCatch(eval(fit$call$data, place), error = function(error) NULL)
    if (is_remote(sites)) {
      return(sites)
    }
  }
  abort("no_rows", "The fitted rows are at their sites, and the fit's call no ",
        "longer finds those.", hint = "Give the sites object as `data`.")
}

rebuild_summary_rows <- function(fit, data, place, source) {
  rebuilt <- rebuild_problem(fit, data, place, source)
  problem <- rebuilt$problem
  index <- source$index
  site <- if (is.null(index) || !identical(index$labels, fit$sites$site)) {
    match(row_sites(fit, problem, rebuilt$data, place, index), fit$sites$site)
  } else if (is.null(problem$frame$kept)) {
    index$index
  } else {
    index$index[problem$frame$kept]
  }
  if (length(site) != length(problem$design$y) || anyNA(site)) {
    abort("no_rows", "The site of each fitted row cannot be found.",
          hint = "Fit again, with `sites` as a formula.")
  }
  list(design = problem$design, loss = fitted_loss(fit), frame = problem$frame,
       data = problem$data, variables = problem$variables, family = fit$family,
       site = site, sites = nrow(fit$sites), memo = new.env())
}

remote_fit_link <- function(fit, sites, left_out, purpose) {
  model <- fit$model
  if (is.null(model$agreed)) {
    abort("refit", "This needs what the sites agreed on, which a fit holds ",
          "only if this vrmom made it from such sites.",
          hint = "Refit the model.")
  }
  # A mixed model was screened, and so agreed on, with other intercepts.
  payload <- c(replace(model$agreed, "loss", list(fitted_loss(fit))), list(
    formula = stats::formula(model$terms),
    extras = Filter(is.language, model[c("weights", "offset", "subset",
                                         "cluster")])
  ))
  link <- remote_link(
    sites, c(payload[c("formula", "extras")], guard = TRUE), purpose = purpose,
    function(roster) {
      absent <- setdiff(fit$sites$site, c(roster$labels, left_out))
      if (length(absent)) {
        abort("rows_changed", "`data` lacks the fit's site ",
              quote_sites(absent), ".")
      }
      wanted <- setdiff(fit$sites$site, left_out)
      leave_out_labels(roster, setdiff(roster$labels, wanted))
      payload
    }
  )
  replace(link, "ask", list(with_fitted_rows(link, fit)))
}

# Asks, and fails the sites whose rows are no longer the fit's. A site that
# limits what it discloses may leave out a few.
with_fitted_rows <- function(link, fit) {
  roster <- link$roster
  fitted <- fit$sites$rows[match(roster$labels, fit$sites$site)]
  slack <- if (link$exact) 0 else pmax(10, 0.05 * fitted)
  function(step, settings) {
    results <- link$ask(step, settings)
    changed <- lengths(results) > 0 &
      abs(result_sums(results, "rows") - fitted) > slack
    fail_sites(roster, which(changed),
               "Its rows are not those that were fitted.")
    of_active_sites(results, roster)
  }
}

check_plain_fit <- function(fit, caller, also = character()) {
  check_formula_fit(fit, caller)
  kinds <- c(vrmom_mixed = "a mixed model",
             vrmom_multinomial = "`multinomial()`",
             vrmom_ordinal = "`proportional_odds()`")
  kinds <- kinds[setdiff(names(kinds), also)]
  found <- c(kinds[inherits(fit, names(kinds), which = TRUE) > 0],
             if (!is.null(fit[["penalty"]])) "a penalised fit")
  if (length(found)) {
    abort("unsupported", "`", caller, "` is not available for ", found[1], ".",
          hint = if (inherits(fit, "vrmom_mixed")) {
            "Use the fit without its random effects."
          })
  }
}
