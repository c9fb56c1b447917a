# Checks one variable of a model that is sent through a folder, from the inside
# out, so that nothing is evaluated before it is checked. See
# backend-folder-formula.R.
check_variable <- function(code, scope, depth = 0) {
  if (!is.call(code)) {
    return(invisible())
  }
  if (depth > formula_limits[["depth"]]) refuse_formula("nest calls so deeply")
  name <- listed_function(code)
  if (has_empty_argument(code)) refuse_formula("leave an argument empty")
  if (depth > 0 && name %in% c(matrix_functions, formula_functions$survival)) {
    refuse_formula("have `", name, "()` inside another call")
  }
  # strata() labels every combination of its arguments' values.
  if (name == "strata" && length(code) != 2) {
    refuse_formula("give `strata()` several arguments; add one for each")
  }
  lapply(as.list(code)[-1], check_variable, scope, depth + 1)
  if (is.null(scope)) {
    return(invisible())
  }
  if (uses_rows(code, scope)) {
    check_row_call(code, name, scope)
  } else {
    check_fixed_call(code, name, scope)
  }
}

uses_rows <- function(code, scope) any(all.vars(code) %in% scope$columns)

fixed_value <- function(code, scope) {
  with_formula_errors(suppressWarnings(eval(code, scope$env)))
}

check_fixed_call <- function(call, name, scope) {
  if (name %in% c("cut", matrix_functions, formula_functions$survival)) {
    refuse_formula("call `", name, "()` on no column")
  }
  most <- formula_limits[["values"]]
  long <- name == ":" && {
    ends <- unlist(lapply(as.list(call)[-1], fixed_value, scope))
    !is.numeric(ends) || !isTRUE(diff(range(ends)) < most)
  }
  if (long || length(unlist(fixed_value(call, scope))) > most) {
    refuse_long_constant()
  }
}

refuse_long_constant <- function() {
  refuse_formula("hold a constant of more than ", formula_limits[["values"]],
                 " values")
}

check_row_call <- function(call, name, scope) {
  if (name %in% c("c", "list", ":")) {
    refuse_formula("apply `", name, "` to a column inside a call")
  }
  if (!name %in% c(shaping_functions, "ifelse")) {
    return()
  }
  definition <- if (name == "cut") cut.default else scope$functions[[name]]
  arguments <- as.list(with_formula_errors(match.call(definition, call)))[-1]
  first <- names(arguments) %in% c("x", "test") & seq_along(arguments) == 1
  rows <- vapply(arguments, uses_rows, NA, scope)
  if (!any(rows & first)) {
    refuse_formula("call `", name, "()` with no column in its first argument")
  }
  if (name != "ifelse" && sum(rows) > 1) {
    refuse_formula("call `", name, "()` with a column past its first argument")
  }
  if (name %in% c("cut", matrix_functions)) {
    check_basis_size(name, lapply(arguments[-1], fixed_value, scope))
  }
}

check_basis_size <- function(name, settings) {
  if (name == "cut") {
    # With a count of intervals, the labels would show the site's range.
    if (length(settings[["breaks"]]) < 2) {
      refuse_formula("call `cut()` without its breaks")
    }
    return()
  }
  long <- names(settings) %in% c("knots", "Boundary.knots", "coefs")
  small <- vapply(settings[!long], function(value) {
    mode(value) %in% c("numeric", "logical") &&
      isTRUE(value <= formula_limits[["degree"]])
  }, NA)
  if (!all(small) || length(settings) > 5 ||
        any(lengths(settings) > formula_limits[["knots"]])) {
    refuse_formula("call `", name, "()` with a degree above ",
                   formula_limits[["degree"]], " or more than ",
                   formula_limits[["knots"]], " knots")
  }
}
