# Agrees on a model with sites whose rows the master never sees.
agree_remote_model <- function(roster, spec) {
  agreed <- agree_remote_terms(roster, spec)
  prepare_remote_sites(roster, agreed$payload, agreed$terms, agreed$spec)
}

# All that must be settled before a site can evaluate the model's variables.
agree_remote_terms <- function(roster, spec) {
  if (!all(vapply(spec$extras, is.language, NA))) {
    abort("argument", "For remote sites, `weights`, `offset` and `subset` ",
          "must be expressions in the sites' columns.")
  }
  payload <- spec[c("formula", "extras", "loss", "na_action")]
  environment(payload$formula) <- baseenv()
  described <- ask_columns(roster, payload)
  check_surv_column(spec, described, roster)
  terms <- expand_terms(spec$formula, common_columns(described, roster),
                        spec$loss)
  code <- model_code(terms, spec$extras)
  check_knots(code)
  names <- select_columns(all.vars(code), described, roster, environment(terms))
  check_known_variables(code, names, environment(terms))
  payload$columns <- agree_columns(
    names, described, roster,
    setdiff(all.vars(spec$extras$cluster), modelled_names(terms, spec$extras))
  )
  warn_of_flags(terms, described, roster)
  payload <- add_formula(payload, terms, code, names)
  payload$columns <- ask_categories(roster, payload, terms, code)
  payload$units <- spec$units <- agree_units(roster, payload, code)
  payload$columns <- agree_nested_factors(roster, payload, code)
  payload$bases <- agree_bases(roster, payload, code)
  spec$unproven <- terms_to_try(code, payload, names)
  predvars <- fix_bases(code, payload$bases, c("poly", "scale"))
  attr(terms, "predvars") <- predvars[seq_along(attr(terms, "variables"))]
  terms <- detach_terms(terms, spec$extras, names, rows = -1)
  list(payload = payload, terms = terms, spec = spec)
}

# The terms that the sites try on their rows, named by position.
terms_to_try <- function(code, payload, columns) {
  fixed <- fix_bases(fix_units(code, payload$units), payload$bases)
  at <- unproven_terms(fixed, columns, environment(payload$formula))
  stats::setNames(as.list(code)[at + 1], at)
}

check_known_variables <- function(code, columns, env) {
  unknown <- Filter(function(name) !exists(name, env),
                    setdiff(all.vars(code), columns))
  # Inside a call, a name can also be a function, a field or an argument.
  if (any(c("$", "::", "function") %in% all.names(code))) unknown <- NULL
  unknown <- union(unknown, setdiff(bare_variables(code), columns))
  if (length(unknown)) {
    abort("formula", "No site has a column ", enumerate(unknown, "`"), ".",
          hint = "Check the formula against the columns of the data.")
  }
}

# The formula goes with what it takes from its environment. Plain values also go
# as `constants`, for back ends that carry no environment.
add_formula <- function(payload, terms, code, columns) {
  env <- slim_environment(code, environment(terms), columns, function(x) TRUE)
  payload$formula <- stats::formula(terms)
  environment(payload$formula) <- env
  values <- Filter(function(value) {
    is.null(attributes(value)) && is_plain_vector(value, mode(value))
  }, as.list(env, all.names = TRUE, sorted = TRUE))
  payload$constants <- unname(Map(function(name, value) {
    list(name = name, value = value)
  }, names(values), values))
  payload
}

agree_nested_factors <- function(roster, payload, code) {
  columns <- payload$columns
  nested <- nested_factors(code, columns)
  if (length(nested) == 0) {
    return(columns)
  }
  summaries <- ask_variables(roster, "levels", payload, length(nested))
  names <- vapply(columns[nested], `[[`, "", "name")
  columns[nested] <- Map(function(column, variable) {
    sorted <- variable$kind == "text" && !is.unsorted(variable$levels)
    if (sorted || !is_categorical(variable)) {
      return(replace(column, "type", "text"))
    }
    column$type <- if (variable$kind == "ordered") "ordered" else "factor"
    c(column, list(levels = variable$levels))
  }, columns[nested], agree_variables(summaries, names, roster))
  columns
}

agree_bases <- function(roster, payload, code) {
  bases <- find_bases(code)
  env <- environment(payload$formula)
  for (basis in bases) moment_count(code[[basis$path]], basis$kind, env)
  payload$bases <- list()
  while (length(payload$bases) < length(bases)) {
    asked <- next_bases(bases, length(payload$bases))
    results <- ask_sites(roster, "bases", payload, function(result) {
      length(result$bases) == length(asked)
    })
    payload$bases <- c(payload$bases, lapply(seq_along(asked), function(j) {
      agree_basis(
        lapply(results, function(result) result$bases[[j]]),
        code[[asked[[j]]$path]], asked[[j]]$kind, roster, payload$columns, env
      )
    }))
  }
  payload$bases
}

# A site that fails to prepare may have brought levels of its own. The model is
# then settled again without it.
prepare_remote_sites <- function(roster, payload, terms, spec) {
  summaries <- summarise_variables(roster, payload, terms, spec$unproven)
  columns <- agree_plain_categories(roster, payload, terms, summaries)
  if (!identical(columns, payload$columns)) {
    payload$columns <- columns
    summaries <- summarise_variables(roster, payload, terms, spec$unproven)
  }
  spec$spellings <- kept_spellings(columns)
  spec$durations <- column_units(stats::setNames(
    vapply(columns, `[[`, "", "type"), vapply(columns, `[[`, "", "name")
  ))
  screen_remote_response(summaries, variable_names(terms)[1], roster, spec$loss)
  sorters <- lapply(term_variables(terms), function(variable) {
    if (is_factor_call(variable) && is.null(match_arguments(variable)$labels)) {
      level_sorter(variable, payload$columns)
    }
  })
  settle <- function() {
    variables <- agree_variables(summaries, variable_names(terms), roster,
                                 sorters)
    classes <- vapply(variables, variable_class, "")
    attributes(terms)$dataClasses <- stats::setNames(classes,
                                                     variable_names(terms))
    settle_model(terms, variables, spec, length(roster$labels))
  }
  settled <- settle()
  repeat {
    payload$variables <- settled$variables
    asked <- active_sites(roster)
    problem <- ask_to_prepare(roster, payload, settled$columns)
    if (!identical(active_sites(roster), asked)) {
      settled <- suppressWarnings(settle())
    }
    if (identical(settled$variables, payload$variables)) {
      warn_of_strangers(roster)
      return(c(problem, list(model = settled$model)))
    }
  }
}

# The sites need not be asked about a model of plain numeric columns.
summarise_variables <- function(roster, payload, terms, unproven) {
  names <- variable_names(terms)
  numeric <- Filter(function(column) column$type == "numeric", payload$columns)
  if (all(names %in% vapply(numeric, `[[`, "", "name")) && !length(unproven) &&
        !has_categories(terms)) {
    summary <- rep(list(describe_variable(0)), length(names))
    return(rep(list(summary), length(roster$labels)))
  }
  ask_variables(roster, "variables", payload, length(names), unproven)
}

# As .MFclass().
variable_class <- function(variable) {
  if (variable$width > 1 || length(variable$names)) {
    paste0("nmatrix.", variable$width)
  } else {
    sub("text", "character", variable$kind)
  }
}

agree_remote_means <- function(roster, spec) {
  payload <- spec[c("loss", "na_action")]
  described <- ask_columns(roster, payload)
  names <- common_columns(described, roster)
  columns <- agree_columns(names, described, roster)
  numeric <- vapply(columns, `[[`, "", "type") %in%
    c("numeric", "logical", "date", "time")
  if (!any(numeric)) abort("column", "The sites share no numeric column.")
  if (!all(numeric)) {
    warn("column", "Left out, as not numeric: ",
         enumerate(clip_text(names[!numeric], 40), "`"), ".")
  }
  check_limits(sum(numeric), length(roster$labels))
  payload$columns <- columns[numeric]
  ask_to_prepare(roster, payload, names[numeric])
}
