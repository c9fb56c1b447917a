# A site's one way to compute anything for the master: within its limits, and
# given all that it has sent before.

# The result of an operation. It leaves in `site$limits` the verdict on the
# model, for `coarsen_message()`. `parameters` is the size of the model, where
# that is less than its columns.
guarded_operation <- function(site, operation, model, parameters = NULL) {
  site$prepared <- site$limits <- NULL
  entry <- new_entry(site, operation, model)
  run <- run_limited(site$state, site$rule, entry, parameters,
                     function() earlier_parts(site, entry))
  if (length(run$parts)) {
    entry$whole <- run$whole
    site$pending[[entry$name]] <- entry
  }
  if (!is.null(run$makeup)) {
    site$limits <- list(
      rule = site$rule, makeup = run$makeup, loss = site$state$loss,
      coarse = if (operation == "prepare") {
        plan_coarsening(run$makeup, site$state$loss, site$rule)
      },
      seed = site$secret$seed, left_out = run$left_out
    )
  }
  if (operation == "prepare" && is.null(parameters)) site$prepared <- model
  run$result
}

# Sums over two sets of rows that differ by a few patients give those patients'
# values. Where the earlier set is the smaller, they are left out of this one
# too. `earlier()` gives the parts of the replies that came before.
run_limited <- function(state, rule, entry, parameters, earlier) {
  payload <- site_task(entry$operation, decode_model(entry$model))$payload
  data <- state$data
  on.exit(state$data <- data)
  out <- if (payload$step == "bases") few_incomplete(state, payload, rule)
  repeat {
    kept <- setdiff(seq_len(nrow(data)), out)
    if (length(out)) state$data <- data[kept, , drop = FALSE]
    run <- run_once(state, rule, entry$operation, payload, parameters, kept,
                    earlier)
    exposed <- unlist(lapply(run$checked, function(part) {
      find_difference(part, earlier(), run$patient, rule)
    }))
    if (length(exposed) == 0) break
    used <- intersect(exposed, unlist(lapply(run$checked, `[[`, "rows")))
    out <- c(out, used)
    if (length(used) == 0 ||
          length(unique(run$patient[out])) > most_left_out(run$patient, rule)) {
      decline("earlier", "this and an earlier reply would differ by fewer ",
              "than ", rule$min_category, " patients")
    }
  }
  if (payload$step == "prepare") {
    run$result$dropped <- run$result$dropped + length(out)
  }
  run$left_out <- length(out) > 0
  run$whole <- run$whole && !run$left_out
  run
}

most_left_out <- function(patient, rule) {
  max(2 * rule$min_category, 0.02 * max(patient))
}

# `kept` has the rows of the site's data that are in `state$data`. The parts
# that are returned are in the former; those `checked` are yet to be compared
# with earlier ones.
run_once <- function(state, rule, operation, payload, parameters, kept,
                     earlier) {
  run <- list2env(list(parts = list(), whole = TRUE,
                       patient = seq_len(max(kept, 0))))
  state$design <- state$frame <- NULL
  state$min_category <- 0
  state$rule <- c(rule, admits = function(rows, columns = NULL) {
    part <- new_part(columns %||% model_columns(payload), kept[rows])
    admit_part(run, part, earlier(), rule)
  })
  result <- run_task(state, list(operation = operation, payload = payload))
  if (!is.null(parameters)) state$exposure$parameters <- parameters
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
       parts = c(run$parts, checked), checked = checked, whole = run$whole)
}

admit_part <- function(run, part, earlier, rule) {
  admitted <- !is_few(length(part$rows), rule) &&
    is.null(find_difference(part, c(earlier, run$parts), run$patient, rule))
  if (admitted) run$parts <- c(run$parts, list(part)) else run$whole <- FALSE
  admitted
}

# The rows that `part` would isolate, with the earlier parts that sum one of its
# columns; NULL if there are none.
find_difference <- function(part, earlier, patient, rule) {
  last <- max(unlist(lapply(c(earlier, list(part)), `[[`, "rows")), 0)
  patient <- c(patient, -seq_len(max(last - length(patient), 0)))
  sharing <- unique(lapply(part$columns, function(column) {
    which(vapply(earlier, function(other) column %in% other$columns, NA))
  }))
  for (others in sharing[lengths(sharing) > 0]) {
    found <- find_isolated(c(earlier[others], list(part)), patient,
                           rule$min_category)
    # What left under other limits or from other rows cannot be taken back.
    if (!is.null(found) &&
          is.null(find_isolated(earlier[others], patient, rule$min_category))) {
      return(found$rows)
    }
  }
  NULL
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
  fields
}

# What the master is told of how the reply was limited.
limit_notes <- function(limits) {
  Filter(length, list(coarse = limits$coarse$reason,
                      left_out = if (isTRUE(limits$left_out)) TRUE))
}
