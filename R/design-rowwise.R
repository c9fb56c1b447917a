# A remote site evaluates the model on its own rows, which is right only if each
# value depends on its own row alone. What is not known to do so is tried.

# Each value of these depends only on the same place in their arguments.
elementwise_functions <- c(
  "(", "+", "-", "*", "/", "^", "%%", "%/%", "==", "!=", "<", ">", "<=", ">=",
  "&", "|", "!", "I", "abs", "as.character", "as.double", "as.integer",
  "as.logical", "as.numeric", "cbind", "ceiling", "cos", "exp", "expm1",
  "floor", "ifelse", "is.na", "log", "log10", "log1p", "log2", "offset", "pmax",
  "pmin", "round", "sign", "sin", "sqrt"
)

# The positions in `code`, a call to list(), of what has to be tried.
unproven_terms <- function(code, columns, env) {
  proven <- vapply(as.list(code)[-1], function(term) {
    is_rowwise(term, columns, env, outermost = TRUE)
  }, NA)
  which(!proven)
}

is_rowwise <- function(code, columns, env, outermost = FALSE) {
  if (!any(all.vars(code) %in% columns)) {
    return(length(fixed_part(code, env)) == 1)
  }
  if (!is.call(code)) {
    return(TRUE)
  }
  is_standard_call(code, env) && is_rowwise_call(code, columns, env, outermost)
}

is_rowwise_call <- function(code, columns, env, outermost) {
  arguments <- as.list(code)[-1]
  rowwise <- function(part) is_rowwise(part, columns, env)
  # The labels of strata depend on other rows, but never leave the site.
  if (called_name(code) %in% c(elementwise_functions, "strata")) {
    # ifelse() has the length of its test.
    tested <- called_name(code) != "ifelse" ||
      any(all.vars(code[[2]]) %in% columns)
    return(tested && all(vapply(arguments, rowwise, NA)))
  }
  rest <- arguments[-1]
  if (called_name(code) == "difftime") rest <- Filter(Negate(rowwise), rest)
  rowwise(arguments[[1]]) && !any(named_variables(rest) %in% columns) &&
    has_fixed_shape(code, env, outermost)
}

fixed_part <- function(code, env) {
  if (is_fixed(code, env)) {
    tryCatch(suppressWarnings(eval(code, env)), error = function(error) NULL)
  }
}

# Not, for one, runif(1).
is_fixed <- function(code, env) {
  !is.call(code) || is_standard_call(code, env) &&
    all(vapply(as.list(code)[-1], is_fixed, NA, env))
}

# The user may have a function of the same name.
is_standard_call <- function(call, env) {
  name <- called_name(call)
  known <- c(elementwise_functions, shaping_functions, "as.factor", "as_factor",
             "difftime", "c", ":", "strata")
  if (!name %in% known || has_empty_argument(call)) {
    return(FALSE)
  }
  home <- if (is.call(call[[1]])) {
    as.character(call[[1]][[2]])
  } else {
    fun <- get0(name, env, "function")
    if (is.primitive(fun)) "base" else environmentName(environment(fun))
  }
  isTRUE(home %in% c("base", "stats", "splines", "haven", "forcats",
                     "survival"))
}

# Whether a call that could adapt to its first argument has been told not to.
# The levels of an outermost factor are agreed afterwards.
has_fixed_shape <- function(call, env, outermost) {
  name <- called_name(call)
  switch(name,
    `%in%` = ,
    relevel = TRUE,
    c = length(call) == 2,
    as_factor = outermost && length(call) == 2,
    difftime = !lacks_units(call),
    cut = length(fixed_part(match.call(cut.default, call)$breaks, env)) > 1,
    poly = is.null(basis_kind(call, FALSE)),
    scale = is.numeric(call$center) && is.numeric(call$scale),
    # `check_knots()` has seen to these.
    ns = ,
    bs = TRUE,
    factor = ,
    ordered = ,
    as.factor = !is_factor_call(call) || outermost && length(call) == 2,
    FALSE
  )
}
