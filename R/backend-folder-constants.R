# Which names in a formula are columns is not known before the first trip, and
# the master's workspace may hold rows under the same names. So the first
# request takes only values that stand where a formula must have a constant, and
# single values that stand beside another name.
likely_constants <- function(payload, workspace, columns) {
  terms <- with_formula_errors(
    stats::terms(payload$formula, allowDotAsName = TRUE)
  )
  code <- model_code(terms, payload$extras)
  fixed <- fixed_arguments(code)
  names <- setdiff(all.vars(code), c(lone_names(code), columns))
  values <- lapply(names, function(name) {
    tryCatch(get0(name, workspace), error = function(error) NULL)
  })
  sent <- vapply(seq_along(names), function(j) {
    value <- values[[j]]
    most <- if (names[j] %in% fixed) formula_limits[["values"]] else 1
    length(value) %in% seq_len(most) && is.null(attributes(value)) &&
      is_plain_vector(value, mode(value)) &&
      !identical(value, get0(names[j], baseenv()))
  }, NA)
  unname(Map(list, name = names[sent], value = values[sent]))
}

# A variable needs a column, so its only name is one.
lone_names <- function(code) {
  unlist(lapply(as.list(code)[-1], function(variable) {
    if (called_name(variable) %in% c("Surv", "cbind")) {
      lone_names(variable)
    } else if (length(all.vars(variable)) == 1) {
      all.vars(variable)
    }
  }))
}

fixed_arguments <- function(code) {
  arguments <- as.list(code)[-1]
  shaped <- called_name(code) %in% shaping_functions &&
    c(names(arguments), "")[1] %in% c("", "x")
  c(if (shaped) named_variables(arguments[-1]),
    unlist(lapply(Filter(is.call, arguments), fixed_arguments)))
}
