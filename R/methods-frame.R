# The fitted rows of a problem in memory, as the tables that glm() would give:
# the model frame, and the same rows of the data.
fitted_tables <- function(fit, problem, env) {
  frame <- problem$frame
  data <- source_table(fit, problem$data, frame$rows, env)
  dropped <- dropped_rows(fit, frame, data, env)
  if (!is.null(frame$kept)) data <- data[frame$kept, , drop = FALSE]
  values <- frame$values
  for (name in names(fit$model$xlevels)) {
    values[[name]] <- factor(
      values[[name]], fit$model$xlevels[[name]],
      exclude = NULL
    )
  }
  values[["(weights)"]] <- frame$weights
  values[["(offset)"]] <- frame$offset
  model_frame <- structure(
    values,
    class = "data.frame", row.names = attr(data, "row.names"),
    terms = fit$model$terms, na.action = dropped
  )
  list(frame = model_frame, data = data, na.action = dropped)
}

# The data, with the variables that the formula took from outside it.
source_table <- function(fit, data, rows, env) {
  table <- list2DF(nrow = rows)
  if (is.data.frame(data)) table <- as.data.frame(data)
  code <- model_code(fit$model$terms, fit$model[c("weights", "offset")])
  for (name in setdiff(all.vars(code), names(table))) {
    value <- try(eval(as.symbol(name), data, env), silent = TRUE)
    if (is.atomic(value) && NROW(value) == rows) table[[name]] <- value
  }
  table
}

# Positions count within the subset, and the class says whether results are
# padded with NA there, as they are under na.exclude().
dropped_rows <- function(fit, frame, data, env) {
  if (!length(frame$dropped)) {
    return(NULL)
  }
  rows <- stats::setNames(seq_len(frame$rows), rownames(data))
  rows <- rows[eval(fit$model$subset, data, env) %||% TRUE]
  dropped <- stats::setNames(!rows %in% frame$kept, names(rows))
  # A fit of the first release has only its call to tell by.
  class <- fit$model$na_class %||% na_class(eval(fit$call$na.action, env))
  structure(which(dropped), class = class)
}
