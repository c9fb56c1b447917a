# A site's end of an opening; see backend-folder-opening.R. Every answer passes
# the checks that it would pass if the master had asked for it alone.

# Returns the `answers`, and the `error` that cut them short, if any.
open_site <- function(site, request) {
  opening <- list2env(list(
    site = site, answers = list(), trials = isTRUE(request[["trials"]]),
    first_message = isTRUE(request[["first_message"]])
  ))
  model <- request[["model"]]
  step <- conform(model, list(step = "string"), "model")$step
  error <- tryCatch(
    {
      switch(step,
        columns = open_columns(opening, model),
        variables = open_variables(opening, model),
        prepare = open_agreed(opening, model),
        abort("protocol", "The site was asked for an unknown operation.")
      )
      NULL
    },
    error = identity
  )
  if (length(opening$answers) == 0) stop(error)
  list(answers = opening$answers, error = error)
}

# Adds the value of `result` to the answers, or else the refusal of `steps`.
add_answer <- function(opening, model, result, steps = model$step) {
  add <- function(step, ...) {
    model$step <- step
    assumed <- if (step == "columns") character() else payload_digest(model)
    answer <- list(step = step, assumed = assumed, ...)
    opening$answers <- c(opening$answers, list(answer))
  }
  result <- tryCatch(result, error = function(error) {
    for (step in steps) {
      add(step, refusal = public_reason(error),
          declined = declined_cause(error))
    }
    stop(error)
  })
  if (!is.null(result)) add(model$step, result = result)
  result
}

open_columns <- function(opening, model) {
  described <- guarded_operation(opening$site, "describe", model)
  add_answer(opening, model, described)
  spec <- own_spec(model, described$names)
  # The formula's spelling of a name is the one that will be agreed.
  wanted <- named_variables(c(spec$formula, spec$extras))
  wanted <- setdiff(wanted, names(environment(spec$formula)))
  found <- locate_columns(wanted, described$names)
  respelt <- match(described$details$columns, described$names)
  described$names[found[!is.na(found)]] <- wanted[!is.na(found)]
  described$details$columns[!is.na(respelt)] <-
    described$names[respelt[!is.na(respelt)]]
  payload <- agree_alone(opening, spec, described)
  if (!is.null(payload)) {
    open_variables(opening, replace(model_text(payload), "step", "variables"))
  }
}

# The model as the user wrote it, checked before any of it is evaluated.
own_spec <- function(model, columns) {
  payload <- conform(model, payload_shape(), "model")
  formula <- parse_code(payload$formula, "formula")
  extras <- parse_extras(payload$extras)
  scope <- model_scope(payload)
  check_model_code(formula, extras)
  names <- setdiff(named_variables(c(formula, extras)), ".")
  absent <- is.na(locate_columns(names, columns))
  lacking <- Filter(function(name) !is_value(name, scope$env), names[absent])
  if (length(lacking)) {
    abort("column", "Column `", clip_text(lacking[1], 60), "` is missing.")
  }
  scope$columns <- c(names[!absent], columns)
  if ("." %in% all.vars(formula)) {
    limit_terms(length(columns))
    each <- join_summands(lapply(columns[nzchar(columns)], as.symbol))
    check_model_code(do.call(substitute, list(formula, list(. = each))), extras)
  }
  check_model_code(formula, extras, scope)
  formula <- structure(formula, class = "formula", .Environment = scope$env)
  list(formula = formula, extras = extras, loss = decode_model(model)$loss,
       na_action = payload$na_action, guard = FALSE)
}

# The master's agreement, run with this site as the only one. NULL if it cannot
# be settled without the others.
agree_alone <- function(opening, spec, described) {
  needs_others <- function(payload) {
    any(lengths(lapply(payload$bases, `[[`, "levels")) == 0)
  }
  refusal <- NULL
  roster <- new_roster("this site", spec)
  roster$call <- function(operation, payload, asked) {
    if (payload$step == "columns") {
      return(list(described))
    }
    if (needs_others(payload)) abort("basis", "It needs the other sites.")
    model <- model_text(payload)
    list(withCallingHandlers(
      add_answer(opening, model,
                 guarded_operation(opening$site, operation, model)),
      error = function(error) refusal <<- error
    ))
  }
  payload <- tryCatch(
    suppressWarnings(agree_remote_terms(roster, spec))$payload,
    vrmom_error = function(error) if (!is.null(refusal)) stop(refusal)
  )
  if (!needs_others(payload)) payload
}

open_variables <- function(opening, model) {
  # For a model of plain numbers the master goes straight to "prepare".
  described <- add_answer(opening, model,
                          guarded_operation(opening$site, "describe", model),
                          steps = c("variables", "prepare"))
  if (length(described$pooled) == 0) {
    model$step <- "prepare"
    add_answer(opening, model, prepare_alone(opening, model,
                                             described$variables))
  }
}

# NULL if the site can say only once the columns are agreed.
prepare_alone <- function(opening, model, described) {
  payload <- decode_model(model)
  terms <- baseline_terms(stats::terms(payload$formula), payload$loss)
  if (described[[1]]$kind == "empty") {
    # It has no usable row, and only counts those that it dropped.
    model$variables <- rep(list(describe_variable(0)), length(described))
    return(prepare_counts(guarded_operation(opening$site, "prepare", model)))
  }
  own <- lapply(described, own_variable)
  if (max(lengths(lapply(own, `[[`, "levels"))) > most_folder_columns) {
    return(NULL)
  }
  model$variables <- lapply(own, with_indicators)
  if (count_columns(terms, model$variables) > most_folder_columns) {
    return(NULL)
  }
  # Indicators for every cell of an interaction may set apart rows that the
  # agreed columns do not.
  crossed <- any(vapply(term_codes(terms, own), function(codes) {
    kinds <- vapply(own[codes > 0], `[[`, "", "kind")
    length(kinds) > 1 && any(kinds != "numeric")
  }, NA))
  tryCatch(
    own_messages(opening, model, described[[1]], count_columns(terms, own),
                 has_categories(terms)),
    vrmom_error_disclosure = function(error) if (!crossed) stop(error)
  )
}

own_messages <- function(opening, model, response, parameters, categories) {
  levels <- lapply(model$variables, `[`, "levels")
  messages <- list()
  readings <- if (categories) likely_levels else likely_failures
  for (failure in readings(response)) {
    if (is_categorical(response)) {
      used <- levels[[1]]$levels
      first <- if (length(failure)) failure else paste0("not ", used)
      model$variables[[1]] <- replace(own_variable(response), "levels",
                                      list(union(first, used)))
    }
    prepared <- guarded_operation(opening$site, "prepare", model, parameters)
    messages <- c(messages, first_message(opening, failure))
  }
  c(prepare_counts(prepared), list(levels = levels, messages = messages))
}

# The level of the response that will count as failure. A site that has only one
# cannot know whether that is it, and answers both ways.
likely_failures <- function(response) {
  used <- response$levels[response$used]
  if (response$kind == "text") used <- sort(used)
  c(list(utils::head(used, 1)), if (length(used) == 1) list(character()))
}

# The categories of the response, in the order that is likely to be agreed. A
# factor declares those that the site lacks.
likely_levels <- function(response) {
  levels <- response$levels
  if (response$kind == "text") levels <- sort_categories(levels, sort)
  list(if (length(levels) == 1) c(levels, paste("not", levels)) else levels)
}

open_agreed <- function(opening, model) {
  add_answer(opening, model, {
    prepared <- guarded_operation(opening$site, "prepare", model)
    c(prepare_counts(prepared), list(
      messages = if (prepared$parameters <= most_folder_columns) {
        first_message(opening, character())
      }
    ))
  })
}

prepare_counts <- function(prepared) prepared[c("rows", "dropped", "missing")]

first_message <- function(opening, failure) {
  state <- opening$site$state
  if (opening$first_message && state$exposure$rows > 0) {
    fields <- with_core(core_opening(
      state$design, state$loss, is.null(state$design$x[[1]]), opening$trials
    ))
    list(list(failure = failure,
              fields = coarsen_message(fields, opening$site$limits)))
  }
}

# A site's variable with only the levels that it uses, in an order that does not
# depend on its rows' or its locale's.
own_variable <- function(variable) {
  variable$levels <- sort(enc2utf8(variable$levels[variable$used]),
                          method = "radix")
  variable$used <- NULL
  variable$coding <- as_coding(NULL)
  variable
}

with_indicators <- function(variable) {
  if (variable$kind != "numeric") {
    variable$coding <- as_coding(diag(length(variable_levels(variable))))
  }
  variable
}
