# From the agreed variables to the model that a fit keeps. Returns that model,
# the names of its columns, and the variables with their contrasts settled.
settle_model <- function(terms, variables, spec, sites) {
  names <- variable_names(terms)
  predictor <- is_predictor(terms)
  kind <- model_of(spec$loss)
  variables[[1]] <- kind$agree(variables[[1]], names[1])
  check_offset_taken(kind, length(attr(terms, "offset")) > 0 ||
                       !is.null(spec$extras$offset))
  variables <- Map(drop_unused, variables, names)
  Map(check_predictor, variables[predictor], names[predictor])
  Map(warn_of_marks, variables[is_modelled(terms)], names[is_modelled(terms)])
  columns <- check_model_size(terms, variables, sites)
  if (!spec$penalised) check_matrix_limits(columns, 1)
  values <- rep(list(0), length(names))
  values[predictor] <- lapply(variables[predictor], variable_prototype)
  prototype <- new_data(stats::setNames(values, names), 1)
  x <- model_matrix(terms, prototype,
                    check_contrasts(spec$contrasts, values, names))
  if (ncol(x) == 0) {
    abort("formula", "`formula` has no coefficient to estimate.")
  }
  contrasts <- attr(x, "contrasts")
  for (j in match(names(contrasts), names)) {
    variables[[j]]$coding <- as_coding(contrasts[[names[j]]],
                                       variable_levels(variables[[j]]))
  }
  levels <- stats::setNames(lapply(variables, variable_levels), names)
  categorical <- vapply(variables, is_categorical, NA)
  model <- list(
    terms = terms, xlevels = levels[predictor & categorical],
    ylevels = if (categorical[1]) levels[[1]], contrasts = contrasts,
    assign = attr(x, "assign"), offset = kept_extra(spec$extras, "offset"),
    weights = kept_extra(spec$extras, "weights"),
    subset = kept_extra(spec$extras, "subset"), site_column = spec$site_column
  )
  model$cluster <- spec$extras$cluster
  model$spellings <- spec$spellings
  model$units <- spec$units
  model$durations <- spec$durations
  model$na_class <- spec$na_class
  model$site_code <- spec$site_code
  list(model = model, columns = colnames(x), variables = unname(variables))
}

check_offset_taken <- function(kind, has_offset) {
  if (has_offset && !kind$takes_offset) {
    abort("unsupported", kind$label, " cannot be used with an offset.",
          hint = "Add the variable as a term.")
  }
}

# Returns the number of columns. A factor's contrasts take the square of its
# levels, whatever the penalty.
check_model_size <- function(terms, variables, sites) {
  levels <- lengths(lapply(variables, `[[`, "levels")) * is_predictor(terms)
  refuse_above(
    max(levels), 2000,
    paste0("levels of `", variable_names(terms)[which.max(levels)], "`"),
    "Merge levels, or convert the column if it holds numbers."
  )
  columns <- count_columns(terms, variables)
  check_limits(columns, sites)
  columns
}

model_matrix <- function(terms, frame, contrasts) {
  attr(frame, "terms") <- terms
  x <- with_formula_errors(stats::model.matrix(terms, frame, contrasts))
  colnames(x) <- unbundled_names(x, terms)
  if (is.null(attr(terms, "own_baseline"))) x else without_intercept(x)
}

check_predictor <- function(variable, name) {
  if (is_categorical(variable) && length(variable$levels) < 2) {
    abort("column", "`", name, "` has only the level \"",
          clip_text(variable$levels, 40), "\" in the rows used.",
          hint = "Take it out of the formula.")
  }
  if (variable$kind == "logical" && variable$width != 1) {
    abort("column", "`", name, "` is a logical matrix.",
          hint = "Multiply it by 1.")
  }
}

check_contrasts <- function(contrasts, values, names) {
  factors <- names[vapply(values, is.factor, NA)]
  if (length(contrasts) == 0) {
    return(NULL)
  }
  if (!is.list(contrasts) || is.null(names(contrasts))) {
    abort("argument", "`contrasts` must be a list named by factor.")
  }
  unknown <- setdiff(names(contrasts), factors)
  if (length(unknown)) {
    warn("contrasts", "`contrasts` for ", enumerate(unknown, "`"),
         " are ignored: the model has no such factor.")
  }
  contrasts <- contrasts[names(contrasts) %in% factors]
  if (length(contrasts)) contrasts
}

# do.call() passes values in place of expressions, and a fit keeps no rows.
kept_extra <- function(extras, name) {
  extra <- extras[[name]]
  if (is.null(extra) || is.language(extra)) {
    extra
  } else {
    as.symbol(paste0("(", name, ")"))
  }
}

# The terms, with an environment that holds no rows.
detach_terms <- function(terms, extras, columns, rows) {
  environment(terms) <- slim_environment(
    model_code(terms, extras), environment(terms), columns,
    function(value) is_constant(value, rows)
  )
  terms
}
