# The model matrix and offset of new rows, as predict.glm() makes them. Rows
# with missing values are kept.
model_rows <- function(model, newdata) {
  if (is.matrix(newdata)) newdata <- as.data.frame(newdata)
  if (!is.list(newdata)) abort("argument", "`newdata` must be a data frame.")
  terms <- stats::delete.response(model$terms)
  extras <- Filter(length, model["offset"])
  data <- plain_columns(newdata, model_code(terms, extras))
  data <- in_fitted_units(respell_columns(data, model$spellings),
                          model$durations)
  attr(terms, "predvars") <- fix_units(attr(terms, "predvars"), model$units)
  extras <- lapply(extras, fix_units, model$units)
  frame <- with_newdata_errors(
    stats::model.frame(terms, data, na.action = NULL)
  )
  if (is.data.frame(data) && nrow(frame) != nrow(data)) {
    abort("newdata", "`newdata` lacks the variables of the model.")
  }
  extras <- with_newdata_errors(lapply(extras, eval, data, environment(terms)))
  extras <- Map(check_row_numbers, extras, names(extras), nrow(frame))
  values <- Map(plain_variable, as.list(frame), names(frame))
  predictor <- is_predictor(terms)
  frame[!predictor] <- list(numeric(nrow(frame)))
  frame[predictor] <- Map(as_fitted, values[predictor], names(frame)[predictor],
                          list(model))
  list(
    x = model_matrix(terms, frame, model$contrasts),
    offset = add_offsets(c(values[attr(terms, "offset")], list(extras$offset)))
  )
}

with_newdata_errors <- function(expr) {
  tryCatch(expr, error = function(error) {
    abort("newdata", "The model cannot be evaluated on `newdata`: ",
          conditionMessage(error),
          hint = "Give it every column of the formula and of the offset.")
  })
}

# Gives a predictor the type and levels that it had in the fit.
as_fitted <- function(value, name, model) {
  levels <- model$xlevels[[name]]
  fitted <- if (length(levels)) {
    "factor"
  } else if (name %in% names(model$contrasts)) {
    "logical"
  } else {
    "numeric"
  }
  given <- variable_kind(value)
  if (given %in% c("text", "ordered")) given <- "factor"
  if (given != fitted && !all(is.na(value))) {
    abort("newdata", "`", name, "` is of type ", given, " in `newdata`, but ",
          "was ", fitted, " in the fit.")
  }
  switch(fitted,
    factor = with_levels(value, levels, name),
    logical = as.logical(value),
    as_block(value)
  )
}

with_levels <- function(value, levels, name) {
  codes <- if (is.factor(value)) {
    match(levels(value), levels)[value]
  } else {
    match(value, levels)
  }
  new <- unique(as.character(value[is.na(codes) & !is.na(value)]))
  if (length(new)) {
    abort("new_level", "`", name, "` has the new ",
          ngettext(length(new), "level ", "levels "), enumerate(new),
          " in `newdata`.", hint = paste0("The fit knows ", enumerate(levels),
                                          "."))
  }
  structure(codes, levels = levels, class = "factor")
}
