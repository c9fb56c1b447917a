# The language in which a master may state a model to a site that does not trust
# it. A site parses the text, checks every call in it, and evaluates it where
# nothing else can be reached. The checks also keep each value a function of its
# own row, and the work in proportion to the rows.

formula_limits <- c(characters = 5e4, depth = 20, terms = 1000, values = 1000,
                    degree = 20, knots = 50)

# Their first argument comes from the rows, and the others must be fixed.
shaping_functions <- c("factor", "ordered", "relevel", "cut", "scale", "poly",
                       "ns", "bs", "%in%")
matrix_functions <- c("poly", "ns", "bs", "cbind")

# The help page of sites_folder() lists these.
formula_functions <- list(
  base = c(
    "(", "+", "-", "*", "/", "^", "%%", "%/%", ":", "%in%", "==", "!=", "<",
    ">", "<=", ">=", "&", "|", "!", "I", "abs", "as.character", "as.factor",
    "as.integer", "as.logical", "as.numeric", "c", "cbind", "ceiling", "cos",
    "cut", "exp", "expm1", "factor", "floor", "ifelse", "is.na", "list", "log",
    "log10", "log1p", "log2", "ordered", "pmax", "pmin", "round", "scale",
    "sign", "sin", "sqrt"
  ),
  stats = c("offset", "poly", "relevel"),
  splines = c("bs", "ns"),
  haven = "as_factor",
  survival = c("Surv", "strata")
)

formula_environment <- function() {
  env <- list2env(list(pi = pi, `T` = TRUE, `F` = FALSE), parent = emptyenv())
  # Only a model that uses haven or survival needs it.
  delayedAssign("Surv", survival::Surv, assign.env = env)
  delayedAssign("strata", survival::strata, assign.env = env)
  delayedAssign("as_factor", haven::as_factor, assign.env = env)
  for (package in setdiff(names(formula_functions), c("haven", "survival"))) {
    for (name in formula_functions[[package]]) {
      env[[name]] <- getExportedValue(package, name)
    }
  }
  # `splines::ns` is the `ns` here; no package is loaded by name.
  env$`::` <- function(package, name) env[[as.character(substitute(name))]]
  env
}

refuse_formula <- function(...) {
  abort("formula_refused", "A model sent through a folder cannot ", ..., ".",
        hint = paste("See `?sites_folder` for what a formula can hold, or have",
                     "each site add the column to its data."))
}

# The name of the function that `call` calls, if it is on the list.
listed_function <- function(call) {
  head <- call[[1]]
  listed <- unlist(formula_functions)
  if (is.call(head) && identical(head[[1]], quote(`::`)) && length(head) == 3 &&
        is.symbol(head[[2]])) {
    listed <- formula_functions[[as.character(head[[2]])]]
    head <- head[[3]]
  }
  if (!is.symbol(head)) refuse_formula("call a function that has no name")
  if (!as.character(head) %in% listed) {
    refuse_formula("call `", clip_text(as.character(head), 40), "()`")
  }
  as.character(head)
}

# `scope` holds the names of the `columns`, and the `env` of the constants.
# Without `columns`, only the functions and the size are checked.
check_model_code <- function(formula, extras, scope = NULL) {
  if (!is.call(formula) || !identical(formula[[1]], quote(`~`)) ||
        length(formula) != 3) {
    refuse_field("formula", "a formula with a response")
  }
  check_variable(formula[[2]], scope)
  count_terms(formula[[3]], scope)
  lapply(extras, check_variable, scope)
  invisible()
}

# The most terms that the right side of a formula can expand to.
count_terms <- function(code, scope, depth = 0) {
  if (depth > formula_limits[["depth"]]) refuse_formula("nest calls so deeply")
  # A long sum is a deep tree, so it is walked in a loop.
  total <- 0
  while (is_operation(code, c("+", "-")) && length(code) == 3) {
    total <- limit_terms(total + count_terms(code[[3]], scope, depth + 1))
    code <- code[[2]]
  }
  if (!is_operation(code, c("+", "-", "(", ":", "*", "/", "%in%", "^"))) {
    check_variable(code, scope)
    return(limit_terms(total + 1))
  }
  sizes <- vapply(as.list(code)[-1], count_terms, 0, scope, depth + 1)
  limit_terms(total + switch(as.character(code[[1]]),
    ":" = prod(sizes),
    "*" = prod(sizes + 1) - 1,
    "^" = sum(choose(sizes[1], seq_len(term_power(code)))),
    sum(sizes)
  ))
}

is_operation <- function(code, operators) {
  is_call_to(code, operators) && length(code) %in% 2:3 &&
    !has_empty_argument(code)
}

limit_terms <- function(count) {
  if (count > formula_limits[["terms"]]) {
    refuse_formula("have more than ", formula_limits[["terms"]], " terms")
  }
  count
}

term_power <- function(call) {
  power <- call[[length(call)]]
  if (!is.numeric(power) || !power %in% seq_len(formula_limits[["degree"]])) {
    refuse_formula("raise terms to a power outside 1 to ",
                   formula_limits[["degree"]])
  }
  power
}
