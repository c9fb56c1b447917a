# Gives an untrusted value the stated shape, or raises an error that names the
# field. Fields that the shape does not name are dropped.
conform <- function(value, shape, field) {
  if (is.character(shape)) {
    return(conform_vector(value, shape, field))
  }
  if (length(value) == 0) value <- list()
  if (!is.list(value) || is.object(value)) refuse_field(field, "a list")
  if (inherits(shape, "vrmom_list_of")) {
    return(lapply(unname(value), conform, unclass(shape), field))
  }
  Map(function(name, part) conform(value[[name]], part, name),
      names(shape), shape)
}

conform_vector <- function(value, shape, field) {
  if (shape == "any") {
    return(value)
  }
  if (is.list(value)) value <- join_scalars(value, field)
  mode <- switch(shape,
    string = ,
    strings = "character",
    flags = "logical",
    values = if (is.null(value)) "logical" else mode(value),
    "numeric"
  )
  if (length(value) == 0) value <- vector(mode)
  if (!is_plain_vector(value, mode)) refuse_field(field, paste("valid", shape))
  if (shape == "string" && length(value) != 1) refuse_field(field, "one string")
  if (shape == "count" && !is_count(value)) refuse_field(field, "a count")
  as.vector(value, mode)
}

join_scalars <- function(values, field) {
  scalar <- lengths(values) == 1 & vapply(values, is.atomic, NA)
  if (!all(scalar) || length(unique(vapply(values, mode, ""))) > 1) {
    refuse_field(field, "a vector")
  }
  unlist(values, use.names = FALSE)
}

is_plain_vector <- function(value, mode) {
  !is.object(value) && mode(value) == mode && switch(mode,
    numeric = all(is.finite(value)),
    character = !anyNA(value) && all(validEnc(value)),
    logical = !anyNA(value),
    FALSE
  )
}

is_count <- function(value) {
  length(value) == 1 && value >= 0 && value <= .Machine$integer.max &&
    value == round(value)
}

refuse_field <- function(field, expected) {
  abort("protocol", "The field `", field, "` is not ", expected, ".")
}
