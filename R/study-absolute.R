# predict() of a Cox fit on the scale of risk. The fit holds no baseline hazard,
# so the sites are asked for theirs.

absolute_types <- c("survival", "expected", "absolute")

wants_absolute_risk <- function(fit, type) {
  is_cox(fit$family) && length(type) == 1 && type %in% absolute_types
}

predict_absolute <- function(fit, newdata, type, se.fit, interval, level, times,
                             sites, data, env) {
  check_formula_fit(fit, paste0("type = \"", type, "\""))
  check_flag(se.fit, "se.fit")
  interval <- check_interval(fit, interval, type)
  dropped <- NULL
  if (is.null(newdata)) {
    fitted <- find_rows(fit, data, env)
    newdata <- fitted$data
    dropped <- fitted$na.action
    sites <- fit$sites$site[row_site_positions(fit, fitted)]
  }
  rows <- new_rows(fit, newdata)
  rows$site <- hazard_sites(fit, newdata, sites, nrow(rows$x))
  rows$stratum <- new_strata(fit$model, newdata, nrow(rows$x))
  rows <- c(rows, prediction_span(fit$model, newdata, times, nrow(rows$x)))
  hazard <- expected_events(fit, rows, ask_hazards(fit, rows, data, env),
                            se.fit || interval != "none")
  result <- on_risk_scale(hazard, type, interval, level, rownames(rows$x))
  result <- lapply(result, stats::napredict, omit = dropped)
  if (se.fit) result else result$fit
}

hazard_sites <- function(fit, newdata, sites, count) {
  labels <- new_row_labels(sites %||% named_sites(fit, newdata), newdata, count)
  known <- fit$sites$site[has_answered(fit$sites$status)]
  new <- setdiff(labels, c(known, NA))
  if (length(new)) {
    abort("new_site", "The fit has no baseline hazard for ", quote_sites(new),
          ".", hint = paste0("It can predict at ", quote_sites(known), "."))
  }
  labels
}

# Labels that are the same whichever other rows there are; strata() pads its
# own.
stratum_labels <- function(values, count) {
  labels <- lapply(unname(values), function(value) {
    gsub(" +(,|$)", "\\1", as.character(value))
  })
  if (length(labels) == 0) {
    return(character(count))
  }
  do.call(paste, c(labels, sep = ", "))
}

new_strata <- function(model, newdata, count) {
  code <- term_variables(model$terms)[attr(model$terms, "strata")]
  newdata <- respell_columns(newdata, model$spellings)
  values <- with_newdata_errors(
    lapply(code, eval, newdata, environment(model$terms))
  )
  unknown <- Reduce(`|`, lapply(values, is.na), FALSE)
  replace(stratum_labels(values, count), unknown, NA)
}

# The `start` and `stop` of the time for which each row is predicted.
prediction_span <- function(model, newdata, times, count) {
  if (is.null(times)) {
    response <- term_variables(model$terms)[[1]]
    if (!all(all.vars(response) %in% names(newdata))) {
      abort("newdata", "An absolute risk is the risk by some time.",
            hint = "Give `times`, or `newdata` the variables of the response.")
    }
    span <- split_surv(with_newdata_errors(eval(
      response, in_fitted_units(newdata, model$durations),
      environment(model$terms)
    )))
    return(list(start = span$start %||% rep(-Inf, count), stop = span$stop))
  }
  if (!is.numeric(times) || !length(times) %in% c(1, count) ||
        any(is.infinite(times))) {
    abort("argument", "`times` must be one time, or one a row of `newdata`.")
  }
  list(start = rep(-Inf, count), stop = rep_len(as.double(times), count))
}

# By site label, its strata with their baseline hazards.
ask_hazards <- function(fit, rows, data, env) {
  wanted <- stats::na.omit(unique(rows$site))
  if (length(wanted) == 0) {
    return(list())
  }
  link <- fit_link(fit, data, env, wanted, "hazard")
  on.exit(link$close())
  times <- c(rows$start, rows$stop)
  times <- if (link$exact) numeric() else sort(unique(times[is.finite(times)]))
  check_grid(times)
  results <- link$ask("hazard", list(theta = fitted_theta(fit), times = times))
  finish_link(link, 0)
  combine_summary("hazard", results, link$roster)
}

# Each row's cumulative hazard, and its `error` as predict.coxph() has it.
expected_events <- function(fit, rows, hazards, with_errors) {
  link <- c(rows$x %*% fitted_theta(fit)) + (rows$offset %||% 0)
  found <- list(value = link * NA, error = link * NA)
  known <- !is.na(link + rows$stop) & !is.na(rows$start) & !is.na(rows$site) &
    !is.na(rows$stratum)
  cell <- paste(match(rows$site, rows$site), rows$stratum)
  for (own in split(which(known), cell[known])) {
    baseline <- Find(function(stratum) stratum$label == rows$stratum[own[1]],
                     hazards[[rows$site[own[1]]]])
    if (is.null(baseline)) next
    sums <- hazard_sums(baseline, rows$stop[own], ncol(rows$x)) -
      hazard_sums(baseline, rows$start[own], ncol(rows$x))
    risk <- exp(link[own] - baseline$level)
    found$value[own] <- risk * sums[, 1]
    if (with_errors) {
      along <- rows$x[own, , drop = FALSE] * sums[, 1] -
        sums[, -(1:2), drop = FALSE]
      found$error[own] <- risk * sqrt(sums[, 2] + combination_errors(
        unaliased_columns(fit, along), vcov(fit, complete = FALSE)
      )^2)
    }
  }
  if (anyNA(found$value[known])) {
    warn("no_hazard", "The risk is NA in ",
         format_count(sum(is.na(found$value[known])), "row"), ", at ",
         quote_sites(unique(rows$site[known & is.na(found$value)])), ": the ",
         "site has no such stratum, or too few events on either side of the ",
         "time to disclose its hazard.")
  }
  found
}

# The hazard, variance and moments up to each time; NA where they were withheld.
hazard_sums <- function(baseline, times, width) {
  sums <- rbind(0, matrix(baseline$sums, ncol = width + 2))
  at <- if (baseline$complete) {
    findInterval(times, baseline$time) + 1
  } else {
    match(times, c(-Inf, baseline$time))
  }
  sums[at, , drop = FALSE]
}

# The limits are symmetric in the log of the hazard.
on_risk_scale <- function(hazard, type, interval, level, names) {
  convert <- switch(type, expected = identity, survival = function(h) exp(-h),
                    absolute = function(h) -expm1(-h))
  value <- stats::setNames(hazard$value, names)
  fit <- convert(value)
  if (interval != "none") {
    spread <- ifelse(value > 0, hazard$error / value, 0)
    ends <- convert(value * exp(wald_interval(0, spread, Inf, level)))
    fit <- cbind(fit = fit, lwr = pmin(ends[, 1], ends[, 2]),
                 upr = pmax(ends[, 1], ends[, 2]))
  }
  list(fit = fit, se.fit = hazard$error * exp(-value * (type != "expected")))
}
