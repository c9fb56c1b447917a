# The fit without each site in turn, by Newton steps from the full fit.

# A refit is settled when its next step, in standard errors of the site's mean
# prediction, would be under `near`; or under `exact`, while all the refits
# together need no more than `rows` rows to be read, or `messages` to be sent.
refit_limits <- c(near = 0.05, exact = 1e-6, rows = 5e6, messages = 2e4,
                  rounds = 25)

# The settings of "validation", and `notes` on how near its refits are.
refit_without_each <- function(fit, link) {
  shape <- shape_settings(fit)
  theta <- c(fitted_theta(fit), shape$shape)
  free <- unname(c(!is.na(fit$coefficients), shape$shape > 0))
  ask <- function(thetas) {
    ask_scores(link, matrix(thetas, length(theta)), shape$scale)
  }
  guesses <- if (!link$exact) refit_guesses(fit, link$roster, theta)
  first <- ask(cbind(theta, guesses$thetas))
  sites <- active_sites(link$roster)
  refits <- lapply(sites, function(site) {
    k <- match(site, guesses$sites, nomatch = 0)
    refit <- step_refit(first, k + 1, site, free, fit)
    replace(refit, "shown", k > 0)
  })
  budget <- refit_budget(link, first, sites)
  for (round in seq_len(refit_limits[["rounds"]])) {
    chosen <- unsettled_refits(refits, budget)
    if (length(chosen) == 0) break
    budget <- budget - length(chosen)
    for (batch in split(chosen, seq_along(chosen) %/% most_refits_asked)) {
      scores <- ask(vapply(refits[batch], `[[`, theta, "theta"))
      if (!identical(active_sites(link$roster), sites)) {
        return(refit_without_each(fit, link))
      }
      refits[batch] <- Map(step_refit, list(scores), seq_along(batch),
                           sites[batch], list(free), list(fit))
    }
  }
  shown <- vapply(refits, `[[`, NA, "shown")
  list(
    settings = c(first$total(1), list(
      theta = theta, free = free, scale = shape$scale,
      keys = result_sums(first$results[sites[shown]], "key"),
      refits = as.double(unlist(lapply(refits[shown], `[[`, "theta")))
    )),
    notes = refit_notes(refits, link$roster$labels[sites])
  )
}

# The `results`, and functions for the sums at the `k`th of the `thetas`.
ask_scores <- function(link, thetas, scale) {
  width <- nrow(thetas)
  results <- link$ask("scores", list(thetas = c(thetas), width = width,
                                     scale = scale))
  sums <- combine_summary("scores", results, list())
  at <- function(sums, k) {
    list(gradient = matrix(sums$gradients, width)[, k],
         curvature = matrix(sums$curvatures, width^2)[, k])
  }
  list(results = results, thetas = thetas, total = function(k) at(sums, k),
       own = function(k, site) at(results[[site]], k))
}

# A trip is saved by starting the most influential sites' refits where the fit's
# own record of their pull puts them.
refit_guesses <- function(fit, roster, theta, most = 8) {
  pull <- fit[["pull"]]
  if (is.null(pull) || is.null(fit[["vcov"]])) {
    return(NULL)
  }
  sites <- active_sites(roster)
  at <- match(roster$labels[sites], fit$sites$site)
  pull <- replace(pull, is.na(pull), 0)[at, , drop = FALSE]
  share <- fit$sites$rows[at] / sum(fit$sites$rows[at])
  chosen <- utils::head(order(-rowSums(pull^2)), most)
  errors <- replace(standard_errors(fit), is.na(fit$coefficients), 0)
  moves <- t(pull / (1 - share))[, chosen, drop = FALSE] * errors
  shape <- matrix(0, length(theta) - nrow(moves), length(chosen))
  list(sites = sites[chosen], thetas = theta - rbind(moves, shape))
}

# One step of the refit without `site`. Newton's method squares its error, so
# the next step is about the square of this one's move of the linear predictor.
step_refit <- function(scores, k, site, free, fit) {
  total <- scores$total(k)
  step <- step_without(total, scores$own(k, site), free)
  refit <- list(theta = scores$thetas[, k], shown = TRUE, error = 0,
                lacking = anyNA(step))
  if (!all(is.finite(unlist(total)))) {
    return(replace(refit, "error", NA))
  }
  step[is.na(step)] <- 0
  refit$theta <- refit$theta + step
  curvature <- matrix(total$curvature, length(step))
  move <- sum(step * (curvature %*% step))
  # The information on a common level, whether or not the model has one.
  level <- information_on_level(fit, curvature)
  share <- scores$results[[site]]$weight /
    sum(result_sums(scores$results, "weight"))
  linear <- is_quadratic(fit$family)
  refit$error <- if (linear) 0 else move / level * sqrt(share * level) / 2
  refit
}

information_on_level <- function(fit, curvature) {
  if (has_intercept_column(fit$model$terms)) {
    return(curvature[1, 1])
  }
  if (is_cox(fit$family)) {
    return(max(count_events(fit), 1))
  }
  variances <- fit[["baselines"]]$variance[fit$sites$status == "used"]
  max(sum(1 / variances, na.rm = TRUE), 1)
}

# How many more refits can be evaluated for the sake of exactness alone.
refit_budget <- function(link, scores, sites) {
  if (!link$exact) {
    return(0)
  }
  min(refit_limits[["rows"]] / sum(result_sums(scores$results, "rows")),
      refit_limits[["messages"]] / length(sites))
}

unsettled_refits <- function(refits, budget) {
  errors <- vapply(refits, `[[`, 0, "error")
  inexact <- which(errors > refit_limits[["exact"]])
  far <- which(errors > refit_limits[["near"]])
  if (length(inexact) <= budget) inexact else far
}

refit_notes <- function(refits, labels) {
  errors <- vapply(refits, `[[`, 0, "error")
  unsettled <- is.na(errors) | errors > refit_limits[["near"]]
  if (any(unsettled)) {
    warn("not_converged", "The fit without ", quote_sites(labels[unsettled]),
         " did not converge, so its figures are not to be trusted.")
  }
  lacking <- vapply(refits, `[[`, NA, "lacking") & !unsettled
  c(
    if (any(errors[!unsettled] > refit_limits[["exact"]])) {
      paste0("The fits without each site are Newton steps from the full fit, ",
             "within about ", format_like(max(errors[!unsettled]), digits = 1),
             " standard errors of a refit.")
    },
    if (any(lacking)) {
      paste0("Some coefficients keep their values from the full fit, as only ",
             "the site itself informs them, at ", quote_sites(labels[lacking]),
             ".")
    }
  )
}
