# R gives `end - start` the unit that suits the smallest difference among the
# rows at hand. So the unit of all the rows is found once, and then written into
# the call wherever that is evaluated. `units` is a list of `call` and `unit`.

# The calls in `code` that may be such a difference, by their text.
find_differences <- function(code, times) {
  if (!is.call(code)) {
    return(list())
  }
  inner <- unlist(unname(lapply(Filter(is.call, as.list(code)),
                                find_differences, times)), recursive = FALSE)
  subtracts <- called_name(code) == "-" && length(code) == 3 &&
    (any(all.vars(code) %in% times) ||
       any(all.names(code) %in% time_makers))
  if (subtracts || lacks_units(code)) {
    inner[[deparse1(code)]] <- code
  }
  as.list(inner[!duplicated(names(inner))])
}

time_makers <- c("as.POSIXct", "as.POSIXlt", "strptime", "ISOdatetime",
                 ".POSIXct", "as_datetime")

lacks_units <- function(call) {
  if (called_name(call) != "difftime") {
    return(FALSE)
  }
  units <- with_formula_errors(match.call(difftime, call))$units
  is.null(units) || identical(units, "auto")
}

# The formula may make a time of text.
time_columns <- function(columns) {
  times <- Filter(function(column) column$type %in% c("time", "text"), columns)
  vapply(times, `[[`, "", "name")
}

# The unit that R gives `call` on these rows: "" if they have no value, and
# "none" if it is no difference of times.
difference_unit <- function(call, data, env) {
  evaluate <- function(code) {
    tryCatch(suppressWarnings(eval(code, data, env)), error = function(e) NULL)
  }
  value <- evaluate(call)
  automatic <- inherits(value, "difftime") &&
    (called_name(call) == "difftime" || inherits(evaluate(call[[2]]), "POSIXt"))
  if (!automatic) "none" else if (all(is.na(value))) "" else units(value)
}

# For rows that are all at hand.
pooled_units <- function(code, data, env) {
  if (!any(c("-", "difftime") %in% all.names(code))) {
    return(NULL)
  }
  times <- Filter(function(name) {
    value <- if (name %in% names(data)) data[[name]] else get0(name, env)
    inherits(value, "POSIXt") || is.character(value)
  }, all.vars(code))
  calls <- find_differences(code, times)
  unit_list(names(calls), vapply(calls, difference_unit, "", data, env))
}

unit_list <- function(calls, units) {
  known <- units %in% duration_units
  if (any(known)) {
    unname(Map(list, call = calls[known], unit = unname(units[known])))
  }
}

# The operands keep their places, so paths into the code stay valid.
fix_units <- function(code, units) {
  if (length(units) == 0 || !is.call(code)) {
    return(code)
  }
  found <- match(deparse1(code), vapply(units, `[[`, "", "call"))
  for (i in which(vapply(as.list(code), is.call, NA))) {
    code[[i]] <- fix_units(code[[i]], units)
  }
  if (!is.na(found)) {
    if (called_name(code) == "-") code[[1]] <- quote(difftime)
    code$units <- units[[found]]$unit
  }
  code
}

describe_units <- function(state, payload) {
  model <- site_model(state, payload)
  calls <- find_differences(model$code, time_columns(payload$columns))
  list(units = unname(
    vapply(calls, difference_unit, "", model$data, environment(model$terms))
  ))
}
