# A new environment with only the functions and constants that `code` takes from
# `env`, so that a saved fit or a payload carries no rows and still works in
# another process. `keep(value)` says whether a value is a constant.
slim_environment <- function(code, env, columns, keep, parent = globalenv(),
                             copies = new.env()) {
  slim <- new.env(parent = parent)
  shared <- if (isNamespace(parent)) parent else baseenv()
  copy <- function(name, mode) {
    value <- tryCatch(get0(name, env, mode), error = function(error) NULL)
    if (is.null(value) || identical(value, get0(name, shared, mode))) {
      return()
    }
    if (is.function(value)) {
      assign(name, slim_function(value, keep, copies), slim)
    } else if (!is.environment(value) && keep(value)) {
      assign(name, value, slim)
    }
  }
  lapply(called_functions(code), copy, "function")
  lapply(setdiff(all.vars(code), columns), copy, "any")
  slim
}

# `copies` remembers the functions met so far, since they may call one another.
slim_function <- function(fun, keep, copies) {
  home <- environment(fun)
  if (is.null(home) || isNamespace(home)) {
    return(fun)
  }
  met <- Position(function(other) identical(other, fun), copies$from)
  if (!is.na(met)) {
    return(copies$to[[met]])
  }
  top <- topenv(home)
  if (!isNamespace(top)) top <- globalenv()
  slim <- utils::removeSource(fun)
  attributes(slim) <- NULL
  environment(slim) <- new.env(parent = top)
  copies$from <- c(copies$from, fun)
  copies$to <- c(copies$to, slim)
  code <- as.call(c(quote(list), formals(fun), body(fun)))
  needed <- slim_environment(code, home, names(formals(fun)), keep, top, copies)
  list2env(as.list(needed, all.names = TRUE), environment(slim))
  slim
}

# Small, and not one value per row. The serialised size is what counts, as it
# includes the environments that a list may hold.
is_constant <- function(value, rows) {
  NROW(value) != rows && utils::object.size(value) < 2^18 &&
    length(serialize(value, NULL)) < 2^18
}

model_code <- function(terms, extras) {
  expressions <- c(term_variables(terms), Filter(is.language, extras))
  as.call(c(quote(list), unname(expressions)))
}
