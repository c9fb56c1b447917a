# A site's one way to compute anything for the master: within its limits, and
# given all that it has sent before.

# The result of an operation. It leaves in `site$limits` the verdict on the
# model, for `coarsen_message()`. `parameters` is the size of the model, where
# that is less than its columns.
guarded_operation <- function(site, operation, model, parameters = NULL) {
  site$prepared <- site$limits <- site$left_out <- NULL
  entry <- new_entry(site, operation, model)
  run <- run_limited(site, site$state, site$rule, entry, parameters)
  site$left_out <- run$left_out > 0 && operation != "describe"
  if (length(run$parts)) {
    entry$whole <- run$whole
    site$pending[[entry$name]] <- entry
  }
  if (!is.null(run$makeup)) {
    site$limits <- list(
      rule = site$rule, makeup = run$makeup, loss = site$state$loss,
      coarse = plan_coarsening(run$makeup, site$state$loss, site$rule),
      seed = site$secret$seed
    )
  }
  if (operation == "prepare" && is.null(parameters)) site$prepared <- model
  if (operation != "summarise") {
    return(run$result)
  }
  result <- coarsen_check(run$result, model[["settings"]], site$limits)
  if (identical(result, run$result)) site$limits <- NULL
  result
}

# Runs an entry on as many of the site's rows as its earlier replies allow.
run_limited <- function(site, state, rule, entry, parameters = NULL) {
  payload <- site_task(entry$operation, decode_model(entry$model))$payload
  earlier <- function() earlier_parts(site, entry)
  data <- state$data
  on.exit(state$data <- data)
  run_without <- function(out) {
    kept <- setdiff(seq_len(nrow(data)), out)
    state$data <- if (length(out)) data[kept, , drop = FALSE] else data
    run_once(state, rule, entry$operation, payload, parameters, kept, earlier)
  }
  out <- if (payload$step == "bases") few_incomplete(state, payload, rule)
  run <- run_apart(run_without, out, earlier, site, rule)
  if (payload$step == "prepare") {
    run$result$dropped <- run$result$dropped + run$left_out
  }
  if (inherits(run$result, "error")) stop(run$result)
  run$whole <- run$whole && run$left_out == 0
  run
}

# `kept` has the rows of the site's data that are in `state$data`. The parts
# that are returned are in the former; those `checked` are yet to be compared
# with earlier ones. The `unadmitted` rows kept a figure of a summary back.
run_once <- function(state, rule, operation, payload, parameters, kept,
                     earlier) {
  run <- list2env(list(parts = list(), whole = TRUE,
                       patient = seq_len(max(kept, 0))))
  state$design <- state$frame <- NULL
  state$rule <- c(rule, admits = function(rows, columns = NULL) {
    part <- new_part(columns %||% model_columns(payload), kept[rows])
    admit_part(run, part, earlier(), rule)
  })
  # A summary that declines for want of an admission may yet be had without the
  # rows that stood in the way.
  result <- tryCatch(
    run_task(state, list(operation = operation, payload = payload)),
    vrmom_error_disclosure = identity
  )
  if (!is.null(state$design)) {
    state$exposure$parameters <-
      count_parameters(state, parameters %||% state$exposure$parameters)
    patients <- counted_rows(state$design, state$design$cluster)
    if (length(patients)) state$exposure$rows <- length(unique(patients))
  }
  response <- if (!is.null(payload$formula)) deparse1(payload$formula[[2]])
  check_exposure(state, rule, response)
  checked <- list()
  limited <- rule$min_category > 1
  if (limited && payload$step == "bases") {
    checked <- basis_parts(state, payload, rule)
  } else if (limited && !is.null(state$design) && state$exposure$rows > 0) {
    run$makeup <- model_makeup(state, payload)
    check_makeup(run$makeup, state$loss, rule)
    checked <- list(run$makeup$part)
    run$patient <- run$patient + max(run$makeup$patient)
    run$patient[kept[run$makeup$rows]] <- run$makeup$patient
  }
  checked <- lapply(checked, function(part) {
    replace(part, "rows", list(kept[part$rows]))
  })
  list(result = result, makeup = run$makeup, patient = run$patient,
       parts = c(run$parts, checked), checked = checked, whole = run$whole,
       unadmitted = run$unadmitted)
}

admit_part <- function(run, part, earlier, rule) {
  few <- is_few(length(part$rows), rule)
  exposed <- if (!few) {
    find_difference(part, c(earlier, run$parts), run$patient, rule)
  }
  run$unadmitted <- union(run$unadmitted, intersect(exposed, part$rows))
  admitted <- !few && is.null(exposed)
  if (admitted) run$parts <- c(run$parts, list(part)) else run$whole <- FALSE
  admitted
}

# The variables whose moments poly() and scale() ask for in this step.
basis_variables <- function(state, payload) {
  model <- site_model(state, payload)
  env <- environment(model$terms)
  bases <- next_bases(find_bases(model$code), length(payload$bases))
  bases <- Filter(function(basis) basis$kind != "factor", bases)
  lapply(bases, function(basis) {
    call <- model$fixed[[basis$path]]
    code <- match_arguments(call)$x
    list(name = deparse1(code), columns = all.vars(code),
         value = as.double(with_formula_errors(eval(code, model$data, env))),
         degree = moment_count(call, basis$kind, env) / 2)
  })
}

# The model will leave out incomplete rows. If those are few, so must its bases.
few_incomplete <- function(state, payload, rule) {
  complete <- stats::complete.cases(site_model(state, payload)$data)
  extra <- vapply(basis_variables(state, payload), function(variable) {
    sum(!complete & !is.na(variable$value))
  }, 0)
  if (is_few(extra, rule)) which(!complete)
}

basis_parts <- function(state, payload, rule) {
  lapply(basis_variables(state, payload), function(variable) {
    rows <- which(!is.na(variable$value))
    value <- variable$value[rows]
    if (length(unique(value)) > 1) {
      centered <- value - stats::median(value)
      powers <- lapply(seq_len(variable$degree), function(k) centered^k)
      check_measurement(list(name = variable$name, value = value,
                             columns = powers, is_response = FALSE),
                        seq_along(rows), rule)
    }
    new_part(variable$columns, rows)
  })
}

# A round's message, from the model last prepared.
limited_message <- function(site, round) {
  limits <- site$limits
  # A coarse spread is made from the curvature.
  borrowed <- !is.null(limits$coarse) && identical(round[["spread"]], 1) &&
    !identical(round[["curvature"]], 1)
  if (borrowed) round$curvature <- 1
  fields <- coarsen_message(site_operation(site$state, "answer", round), limits)
  if (borrowed) fields$curvature <- NULL
  if (!is.null(limits$coarse) && length(fields$extra)) {
    fields$extra <- blur_hessians(fields$extra,
                                  mixed_hessians(round, limits$loss), limits)
  }
  fields
}

# What the master is told of how the reply was limited.
limit_notes <- function(site) {
  Filter(length, list(coarse = site$limits$coarse$reason,
                      left_out = if (isTRUE(site$left_out)) TRUE))
}
