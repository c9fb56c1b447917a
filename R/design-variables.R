# A model variable apart from its rows: its kind, width, levels and contrasts.

describe_variable <- function(value) {
  variable <- list(
    kind = variable_kind(value), width = NCOL(value),
    names = as.character(colnames(value)), levels = character(),
    used = logical(), coding = as_coding(NULL)
  )
  if (is.factor(value) && length(value)) {
    variable$levels <- level_names(value)
    variable$used <- tabulate(value, nlevels(value)) > 0
    variable$coding <- as_coding(attr(value, "contrasts"), nlevels(value))
  } else if (is.character(value)) {
    variable$levels <- as.vector(unique(value[!is.na(value)]))
    variable$used <- rep(TRUE, length(variable$levels))
  }
  variable
}

variable_kind <- function(value) {
  if (NROW(value) == 0) {
    "empty"
  } else if (is.factor(value)) {
    if (is.ordered(value)) "ordered" else "factor"
  } else {
    switch(typeof(value), character = "text", logical = "logical", "numeric")
  }
}

is_categorical <- function(variable) {
  variable$kind %in% c("text", "factor", "ordered")
}

# addNA() makes a level of NA, which a message cannot hold.
level_names <- function(value) {
  replace(levels(value), is.na(levels(value)), na_level)
}

na_level <- "<NA>"

# As glm(), which also drops contrasts that were set for the full levels.
drop_unused <- function(variable, name) {
  if (!all(variable$used) && has_coding(variable$coding)) {
    warn("contrasts", "The contrasts of `", name, "` are dropped, as some of ",
         "its levels have no rows.", hint = "Set them after `droplevels()`.")
    variable$coding <- as_coding(NULL)
  }
  variable$levels <- variable$levels[variable$used]
  variable$used <- NULL
  variable
}

standard_contrasts <- c(
  "contr.treatment", "contr.poly", "contr.sum", "contr.helmert", "contr.SAS"
)

# Contrasts as plain values. A site calls no function that the master names,
# other than the standard ones.
as_coding <- function(contrasts, levels = NULL) {
  coding <- list(name = character(), values = numeric(), columns = character())
  if (is.null(contrasts)) {
    return(coding)
  }
  if (is.character(contrasts)) {
    if (contrasts %in% standard_contrasts) {
      return(replace(coding, "name", unname(contrasts)))
    }
    contrasts <- match.fun(contrasts)(levels)
  }
  coding$values <- as.double(as.matrix(contrasts))
  coding$columns <- as.character(colnames(contrasts))
  coding
}

has_coding <- function(coding) length(coding$name) + length(coding$values) > 0

is_valid_coding <- function(coding, levels) {
  width <- length(coding$values) / max(levels, 1)
  length(coding$name) <= 1 && all(coding$name %in% standard_contrasts) &&
    width == round(width) && width <= levels &&
    length(coding$columns) %in% c(0, width)
}

coding_matrix <- function(coding, levels) {
  if (length(coding$name)) {
    return(getExportedValue("stats", coding$name)(levels))
  }
  matrix(coding$values, length(levels),
         dimnames = list(levels, if (length(coding$columns)) coding$columns))
}

variable_levels <- function(variable) {
  if (variable$kind == "logical") {
    return(c("FALSE", "TRUE"))
  }
  replace(variable$levels, variable$levels == na_level, NA)
}

# One made-up row of the variable, from which model.matrix() can name columns.
variable_prototype <- function(variable) {
  if (variable$kind == "numeric") {
    if (variable$width == 1 && length(variable$names) == 0) {
      return(0)
    }
    names <- if (length(variable$names)) variable$names
    return(matrix(0, 1, variable$width, dimnames = list(NULL, names)))
  }
  levels <- variable_levels(variable)
  value <- factor(levels[1], levels, exclude = NULL,
                  ordered = variable$kind == "ordered")
  if (length(variable$coding$name)) {
    attr(value, "contrasts") <- variable$coding$name
  } else if (has_coding(variable$coding)) {
    attr(value, "contrasts") <- coding_matrix(variable$coding, levels)
  }
  value
}

# Each row's position among the variable's agreed levels. A factor that has
# these levels already is not copied.
level_codes <- function(value, variable, name) {
  if (is.logical(value)) {
    return(value + 1L)
  }
  if (is.factor(value) && identical(level_names(value), variable$levels)) {
    return(value)
  }
  codes <- if (is.factor(value)) {
    match(level_names(value), variable$levels)[value]
  } else {
    match(value, variable$levels)
  }
  if (anyNA(codes)) {
    abort("column", "`", name, "` has a level that the model lacks.")
  }
  codes
}

# Whether an untrusted description holds together.
is_valid_variable <- function(variable) {
  levels <- variable$levels
  kinds <- c("empty", "numeric", "logical", "text", "factor", "ordered")
  all(
    variable$kind %in% kinds, variable$width >= 1, !anyDuplicated(levels),
    length(variable$names) %in% c(0, variable$width),
    is.null(variable$used) | length(variable$used) == length(levels),
    if (is_categorical(variable)) variable$width == 1 else length(levels) == 0,
    is_valid_coding(variable$coding, length(variable_levels(variable)))
  )
}
