check_formula <- function(formula, env) {
  if (is.character(formula) && length(formula) == 1) {
    formula <- tryCatch(
      {
        call <- str2lang(formula)
        if (identical(call[[1]], quote(`~`))) eval(call, env)
      },
      error = function(error) NULL
    )
  }
  if (!inherits(formula, "formula") || length(formula) != 3) {
    abort("argument", "`formula` must be a formula with a response, ",
          "such as `y ~ x`.")
  }
  formula <- stats::formula(formula)
  if (is.null(environment(formula))) environment(formula) <- env
  formula
}

# As glm(), `weights`, `offset` and `subset` are looked up where the formula
# was made. What is not there is taken from the caller.
with_caller_values <- function(formula, extras, env) {
  home <- environment(formula)
  absent <- Filter(function(name) !is_value(name, home) && is_value(name, env),
                   named_variables(extras))
  if (length(absent)) {
    values <- mget(absent, env, inherits = TRUE)
    environment(formula) <- list2env(values, parent = home)
  }
  formula
}

is_value <- function(name, env) {
  value <- tryCatch(get0(name, env), error = function(error) NULL)
  !is.null(value) && !is.function(value)
}

# The terms of a formula in which `.` stands for `columns`.
expand_terms <- function(formula, columns, loss) {
  apart <- if ("." %in% all.vars(formula)) {
    columns %in% attr(formula, "not_dot")
  }
  if (any(apart)) {
    columns <- mark_numeric(columns[!apart],
                            columns[!apart] %in% attr(columns, "numeric"))
  }
  with_formula_errors({
    formula <- bundle_columns(formula, columns)
    if ("." %in% all.vars(formula)) {
      if (length(setdiff(columns, all.vars(formula[[2]]))) == 0) {
        abort("formula", "`.` in `formula` stands for no column.",
              hint = "Give `data`, or name the terms.")
      }
      empty <- list2DF(sapply(columns, function(name) 0, simplify = FALSE))
      # terms() warns needlessly of a variable that is not among the columns.
      formula <- stats::formula(
        suppressWarnings(stats::terms(formula, data = empty))
      )
    }
    baseline_terms(stats::terms(formula), loss)
  })
}

with_formula_errors <- function(expr) {
  tryCatch(expr, error = function(error) {
    if (inherits(error, "vrmom_error")) stop(error)
    abort("formula", "The model cannot be evaluated: ", conditionMessage(error),
          hint = "Check the formula against the columns of the data.")
  })
}

term_variables <- function(terms) as.list(attr(terms, "variables"))[-1]

# The names that model.frame() gives the variables.
variable_names <- function(terms) {
  vapply(term_variables(terms), function(variable) {
    if (is.symbol(variable)) {
      return(as.character(variable))
    }
    paste(deparse(variable, width.cutoff = 500L, backtick = TRUE),
          collapse = " ")
  }, "")
}

# Which variables are predictors. After `y ~ . - id`, `id` is a variable but not
# a predictor.
is_predictor <- function(terms) {
  used <- logical(length(term_variables(terms)))
  factors <- attr(terms, "factors")
  if (length(factors)) {
    used <- .rowSums(factors, nrow(factors), ncol(factors)) > 0
  }
  used & seq_along(used) != attr(terms, "response")
}

# Which variables have levels that matter: the response and the predictors.
is_modelled <- function(terms) replace(is_predictor(terms), 1, TRUE)
