# The site's end of the steps that agree on a model; see protocol-operations.R.

# The site's columns and the model's code, both as agreed so far.
site_model <- function(state, payload) {
  shared <- payload$shared
  shared$code <- shared$code %||% site_code(payload)
  c(shared$code, list(data = conform_columns(state$data, payload$columns)))
}

site_code <- function(payload) {
  if (!inherits(payload$formula, "formula")) {
    refuse_field("formula", "a formula")
  }
  constants <- constant_values(payload)
  terms <- with_formula_errors(stats::terms(payload$formula))
  terms <- baseline_terms(terms, payload$loss)
  if (length(payload$units)) constants$difftime <- difftime
  environment(terms) <- list2env(constants, parent = environment(terms))
  extras <- Filter(is.language, as.list(payload$extras))
  extras <- extras[intersect(c("weights", "offset", "subset", "cluster"),
                             names(extras))]
  code <- model_code(terms, extras)
  fixed <- fix_bases(fix_units(code, payload$units), payload$bases)
  variables <- seq_along(attr(terms, "variables"))
  attr(terms, "predvars") <- fixed[variables]
  extras[] <- as.list(fixed)[-variables]
  unproven <- if (payload$step == "variables") {
    unproven_terms(fixed, model_columns(payload),
                   environment(terms))
  }
  list(terms = terms, extras = extras, code = code, fixed = fixed,
       unproven = unproven, plain = plain_names(terms, extras, payload$columns))
}

constant_values <- function(payload) {
  stats::setNames(lapply(payload$constants, `[[`, "value"),
                  vapply(payload$constants, `[[`, "", "name"))
}

model_columns <- function(payload) {
  vapply(payload$columns, `[[`, "", "name")
}

# The variables' names, if the model has nothing to evaluate but its columns.
plain_names <- function(terms, extras, columns) {
  variables <- term_variables(terms)
  if (length(extras) == 0 && all(vapply(variables, is.symbol, NA))) {
    names <- variable_names(terms)
    if (all(names %in% vapply(columns, `[[`, "", "name"))) names
  }
}

site_frame <- function(model, payload) {
  action <- if (identical(payload$na_action, "omit")) "omit" else "fail"
  evaluate_frame(model$terms, model$data, model$extras, action, model$plain)
}

is_category <- function(value) {
  is.factor(value) || is.character(value) || is.logical(value)
}

# The factor columns that the model uses inside a call. Their levels must be the
# same everywhere before that call is evaluated.
nested_factors <- function(code, columns) {
  nested <- called_variables(code)
  which(vapply(columns, function(column) {
    column$type == "category" && column$name %in% nested
  }, NA))
}

describe_levels <- function(state, payload) {
  model <- site_model(state, payload)
  values <- .subset(model$data, nested_factors(model$code, payload$columns))
  state$exposure$categories <- lapply(values, count_levels)
  list(variables = unname(lapply(values, describe_category)))
}

describe_bases <- function(state, payload) {
  model <- site_model(state, payload)
  env <- environment(model$terms)
  bases <- next_bases(find_bases(model$code), length(payload$bases))
  list(bases = lapply(bases, function(basis) {
    call <- model$fixed[[basis$path]]
    summary <- summarise_basis(call, basis$kind, model$data, env,
                               attr(state$data, "copies"))
    exposure <- state$exposure
    exposure$parameters <- exposure$parameters + length(summary$moments)
    if (summary$rows > 0) exposure$rows <- min(exposure$rows, summary$rows)
    if (basis$kind == "factor") {
      value <- eval(match_arguments(call)$x, model$data, env)
      exposure$categories[[deparse1(call)]] <- count_levels(value)
    }
    state$exposure <- exposure
    summary
  }))
}

describe_variables <- function(state, payload) {
  model <- site_model(state, payload)
  pooled <- find_pooled_terms(model)
  if (length(pooled)) {
    return(list(variables = list(), pooled = pooled))
  }
  frame <- site_frame(model, payload)
  values <- modelled_values(frame)
  state$exposure <- frame_exposure(frame, frame$weights)
  # A factor also shows the levels of rows that were dropped.
  if (!is.null(frame$kept) && any(vapply(values, is.factor, NA))) {
    whole <- stats::model.frame(model$terms, model$data, na.action = NULL)
    shown <- as.list(whole)[vapply(values, is.factor, NA)]
    state$exposure$categories <- c(state$exposure$categories,
                                   lapply(shown, count_levels))
  }
  variables <- unname(lapply(values, describe_variable))
  # A site may lack some numbers, so their order is for the master to find.
  if (isTRUE(frame$numbered) && variables[[1]]$kind == "factor") {
    variables[[1]]$kind <- "text"
  }
  list(variables = variables,
       status_codes = status_codes(model, state$quote))
}

# Where rows have clusters, it is those that are counted.
frame_exposure <- function(frame, weights) {
  values <- Filter(is_category, modelled_values(frame))
  all <- seq_along(kept_rows(frame))
  counted <- counted_rows(list(weights = weights), all)
  count_in <- function(value, rows) {
    value <- value[rows]
    if (!is.null(frame$cluster)) {
      pairs <- frame$cluster[rows] * length(rows) + match(value, value)
      value <- value[!duplicated(pairs)]
    }
    count_levels(value)
  }
  categories <- lapply(values, count_in, all)
  if (length(counted) < length(all)) {
    categories <- c(categories, lapply(values, count_in, counted))
  }
  units <- unique(frame$cluster[counted]) %||% counted
  list(rows = length(units), parameters = 0, categories = categories)
}

prepare_site <- function(state, payload) {
  state$design <- NULL
  state$loss <- payload$loss
  if (is.null(payload$formula)) {
    return(prepare_site_means(state, payload))
  }
  frame <- site_frame(site_model(state, payload), payload)
  if (!is.null(state$rule)) state$frame <- frame
  variables <- payload$variables
  shared <- payload$shared
  shared$size <- shared$size %||% checked_size(frame$terms, variables)
  parameters <- shared$size
  check_site_variables(frame, variables)
  if (length(kept_rows(frame))) {
    shared$plan <- shared$plan %||% design_plan(frame$terms, variables)
    state$design <- build_design(frame, variables, payload$loss, shared$plan)
  }
  state$exposure <- frame_exposure(frame, state$design$weights)
  state$exposure$parameters <- parameters
  result <- count_copies(state, frame, list(
    rows = length(counted_rows(state$design, kept_rows(frame))),
    dropped = length(frame$dropped), parameters = parameters,
    missing = lengths(frame$missing %||% list(), use.names = FALSE)
  ))
  # With this the fit starts where it would in memory; see `starting_site()`.
  if (state$quote) result$weight <- sum(state$design$weights %||% result$rows)
  result
}

checked_size <- function(terms, variables) {
  if (length(variables) != length(term_variables(terms))) {
    refuse_field("variables", "the model's")
  }
  if (!all(vapply(variables, is_valid_variable, NA))) {
    refuse_field("variables", "valid")
  }
  check_model_size(terms, variables, 1)
}

check_site_variables <- function(frame, variables) {
  values <- modelled_values(frame)
  for (j in seq_along(values)) {
    variable <- variables[[j]]
    own <- list(kind = variable_kind(values[[j]]), width = NCOL(values[[j]]))
    same <- own$kind == variable$kind ||
      is_categorical(own) && is_categorical(variable)
    if (own$kind != "empty" && !(same && own$width == variable$width)) {
      abort("column", "`", names(values)[j], "` has another type or width ",
            "here than at the other sites.")
    }
  }
}

prepare_site_means <- function(state, payload) {
  blocks <- mean_blocks(conform_columns(state$data, payload$columns))
  action <- if (identical(payload$na_action, "omit")) "omit" else "fail"
  complete <- complete_blocks(blocks, action)
  state$design <- mean_design(complete$blocks)
  columns <- block_names(blocks)
  result <- list(
    rows = NROW(complete$blocks[[1]]), dropped = length(complete$dropped),
    parameters = length(columns)
  )
  state$exposure <- c(result[c("rows", "parameters")], list(columns = columns))
  result
}
