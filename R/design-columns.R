# A site's columns: their types, and how it gives them the agreed ones.

# Takes off the classes whose stored numbers are not their values, or that
# refuse arithmetic.
plain_column <- function(value) {
  if (!is.object(value)) {
    return(value)
  }
  if (inherits(value, "integer64")) {
    check_installed("bit64", "for integer64 columns")
    return(as.double(value))
  }
  if (inherits(value, "haven_labelled")) {
    plain <- as.vector(unclass(value))
    range <- attr(value, "na_range")
    if (length(range)) plain[plain >= range[1] & plain <= range[2]] <- NA
    return(replace(plain, plain %in% attr(value, "na_values"), NA))
  }
  if (inherits(value, "POSIXlt")) as.POSIXct(value) else value
}

# The columns of `data` that `code` names, as a plain data frame. No ordinary
# column is copied.
plain_columns <- function(data, code) {
  if (is.null(data) || is.environment(data)) {
    return(data)
  }
  columns <- .subset(data, intersect(names(data), all.vars(code)))
  labelled <- any(label_readers %in% all.names(code)) &
    vapply(columns, is_labelled, NA)
  columns[!labelled] <- lapply(columns[!labelled], plain_column)
  if (is.data.frame(data)) {
    columns <- new_data(columns, row_names = .row_names_info(data, 0L))
  }
  columns
}

# `[` would drop value labels unless haven is loaded.
slice_column <- function(value, rows) {
  if (!is_labelled(value)) {
    return(slice_rows(value, rows))
  }
  new_labelled(plain_column(value)[rows], attr(value, "labels"))
}

new_data <- function(columns, rows,
                     row_names = .set_row_names(as.integer(rows))) {
  attributes(columns) <- list(names = as.character(names(columns)),
                              class = "data.frame", row.names = row_names)
  columns
}

column_type <- function(value) {
  if (!is.object(value) || inherits(value, c("AsIs", "haven_labelled"))) {
    return(stored_type(value))
  }
  types <- c(factor = "factor", Date = "date", POSIXt = "time")
  known <- inherits(value, names(types), which = TRUE) > 0
  if (inherits(value, "difftime")) {
    paste("a duration in", units(value))
  } else if (any(known)) {
    types[known][[1]]
  } else {
    stored_type(value)
  }
}

stored_type <- function(value) {
  if (!is.atomic(value)) {
    "a list"
  } else if (NCOL(value) != 1) {
    paste("a matrix of", NCOL(value), "columns")
  } else if (is.factor(value)) {
    "factor"
  } else if (is.na(value[1]) && all(is.na(value))) {
    "empty"
  } else {
    switch(typeof(value), integer = , double = "numeric", character = "text",
           typeof(value))
  }
}

# Where each of `wanted` is among a site's `names`: by its exact spelling, or
# else in another letter case.
locate_columns <- function(wanted, names) {
  found <- match(wanted, names)
  absent <- is.na(found)
  if (any(absent)) {
    spare <- replace(tolower(names), found[!absent], NA)
    found[absent] <- match(tolower(wanted[absent]), spare)
  }
  found
}

conform_columns <- function(data, columns) {
  wanted <- vapply(columns, `[[`, "", "name")
  found <- locate_columns(wanted, names(data))
  if (anyNA(found)) {
    abort("column", "Column `", wanted[is.na(found)][1], "` is missing.")
  }
  if (anyDuplicated(names(data))) {
    twice <- intersect(names(data)[found], names(data)[duplicated(names(data))])
    if (length(twice)) {
      abort("column", "More than one column is named `", twice[1], "`.")
    }
  }
  values <- .subset(data, found)
  for (j in seq_along(values)) {
    values[[j]] <- conform_column(values[[j]], columns[[j]])
  }
  new_data(stats::setNames(values, wanted), nrow(data))
}

conform_column <- function(value, column) {
  if (is_agreed(value, column)) {
    return(value)
  }
  if (length(column[["labels"]])) {
    return(relabel(value, column))
  }
  value <- respell(unlabel(value, column), column)
  if (column$type %in% c("factor", "ordered") && length(column$levels)) {
    text <- value_text(value)
    return(factor(text, union(column$levels, text[!is.na(text)]),
                  ordered = column$type == "ordered"))
  }
  if (length(column[["readings"]])) value <- under_readings(value, column)
  type <- column_type(value)
  if (keeps_type(type, column)) value else convert_column(value, type, column)
}

under_readings <- function(value, column) {
  origin <- intersect(column$readings, names(serial_origins))
  if (length(origin) && is.numeric(value)) {
    from_serial(value, origin[1])
  } else {
    settle_dates(value, column)
  }
}

keeps_type <- function(type, column) {
  column$type == "category" ||
    type == column$type && length(column[["zone"]]) == 0
}

# The usual case, in which there is nothing to do.
is_agreed <- function(value, column) {
  is.null(attributes(value)) &&
    length(column[["from"]]) + length(column[["labels"]]) == 0 &&
    switch(column$type, numeric = is.numeric(value), text = is.character(value),
           FALSE)
}

unlabel <- function(value, column) {
  worded <- column$type %in% c("text", "category", "factor", "ordered")
  if (worded && is_labelled(value) && goes_by_label(value, column)) {
    label_factor(value)
  } else {
    plain_column(value)
  }
}

convert_column <- function(value, type, column) {
  if (type == "empty") value <- rep(NA, length(value))
  agreed <- if (column$type %in% duration_types) "duration" else column$type
  converted <- switch(agreed,
    text = value_text(value),
    numeric = if (is.logical(value)) as.double(value),
    logical = if (all(value %in% c(0, 1, NA))) as.logical(value),
    date = as_date_column(value, type),
    time = as_time_column(value, type, column[["zone"]]),
    duration = as_duration_column(value, type, column$type),
    if (type == "empty") value
  )
  if (is.null(converted)) {
    abort("column", "Column `", column$name, "` is ", type, " here but ",
          column$type, " at the other sites.")
  }
  converted
}
