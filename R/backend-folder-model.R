# The payload of "describe" and "prepare" as plain values, and back.

encode_model <- function(payload) {
  if (!is.null(payload$loss$rows) || payload$loss$family == "custom") {
    abort("folder_loss", "A loss written in R cannot be sent through a folder.",
          hint = "Use a family of stats, `negative.binomial()` or `huber()`.")
  }
  formula <- payload$formula
  if (is.null(formula)) {
    return(payload)
  }
  check_model_code(formula, payload$extras)
  if (payload$step != "columns") check_carried(payload)
  model <- model_text(payload)
  # What every site would refuse is an error here, where it can be put right.
  decode_model(model)
  model
}

model_text <- function(payload) {
  formula <- payload$formula
  attributes(formula) <- NULL
  payload$formula <- code_text(formula)
  payload$extras <- lapply(payload$extras, code_text)
  payload
}

# The formula's environment holds what it needs from the user's workspace.
check_carried <- function(payload) {
  needed <- as.list(environment(payload$formula), all.names = TRUE)
  listed <- formula_environment()
  same <- vapply(names(needed), function(name) {
    identical(needed[[name]], listed[[name]])
  }, NA)
  sent <- vapply(payload$constants, `[[`, "", "name")
  left <- setdiff(names(needed)[!same], sent)
  if (length(left)) {
    refuse_formula("take ", enumerate(left, "`"), " from your workspace: only ",
                   "plain, finite vectors travel. Write it out in the formula")
  }
}

# In decimals where they give the same numbers back, or else in hexadecimal.
code_text <- function(code) {
  write <- function(...) {
    lines <- deparse(code, 500L, backtick = TRUE,
                     control = c("keepNA", "keepInteger", "niceNames", ...))
    paste(lines, collapse = " ")
  }
  text <- write()
  same <- tryCatch(identical(str2lang(text), code), error = function(e) FALSE)
  if (same) text else write("hexNumeric")
}

parse_code <- function(text, field) {
  text <- conform_vector(text, "string", field)
  if (nchar(text, "bytes") > formula_limits[["characters"]]) {
    refuse_formula("be longer than ", formula_limits[["characters"]],
                   " characters")
  }
  tryCatch(suppressWarnings(str2lang(text)),
           error = function(error) refuse_field(field, "R code"))
}

decode_model <- function(fields) {
  payload <- conform(fields, payload_shape(), "model")
  payload$loss <- decode_loss(payload$loss)
  payload$settings <- fields[["settings"]]
  # Describing the columns makes no use of the model.
  if (is.null(payload$formula) || payload$step == "columns") {
    return(payload[!names(payload) %in% c("formula", "extras")])
  }
  extras <- parse_extras(payload$extras)
  formula <- parse_code(payload$formula, "formula")
  scope <- model_scope(payload)
  check_model_code(formula, extras, scope)
  if (!is.null(extras$subset)) {
    scope$functions$.condition <- check_condition
    extras$subset <- call(".condition", extras$subset)
  }
  payload$formula <- structure(formula, class = "formula",
                               .Environment = scope$functions)
  payload$extras <- extras
  payload
}

# A model can have plain settings of its own, beside those that all have.
decode_loss <- function(loss) {
  shape <- list(family = "string", link = "string", parameters = "numbers",
                intercepts = "strings")
  if (length(loss) > 50) refuse_field("loss", "short")
  own <- setdiff(names(loss), c(names(shape), "rows", ""))
  shape[own] <- "values"
  conform(loss, shape, "loss")
}

parse_extras <- function(extras) {
  extras <- conform(extras, list(
    weights = "strings", offset = "strings", subset = "strings",
    cluster = "strings"
  ), "extras")
  extras <- Filter(length, extras)
  Map(parse_code, extras, names(extras))
}

model_scope <- function(payload) {
  values <- constant_values(payload)
  if (any(lengths(values) > formula_limits[["values"]])) refuse_long_constant()
  if (!all(nzchar(names(values)))) refuse_field("constants", "named")
  functions <- formula_environment()
  list(columns = model_columns(payload),
       functions = functions, env = list2env(values, parent = functions))
}

# Row numbers could repeat one row until it seems to be many.
check_condition <- function(subset) {
  if (!is.logical(subset)) refuse_formula("give `subset` as a list of rows")
  subset
}
