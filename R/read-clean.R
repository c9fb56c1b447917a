# The one way from what a reader returns to a site's table, so that a cell means
# the same in every format. The reader's attribute "source" may say:
#   untyped     text may be numbers, as in a text file or a sheet
#   delimited   text is raw bytes, with the quotes and padding of its file
#   dec         the decimal mark
#   dec_shown   the user or some cell showed that mark
#   skipped     the kinds of rows that were left out, from `observed_rows()`
#   units       each column's cell in a row of units
#   zoneless    the format keeps no time zone
#   sheets      how many sheets have rows, if none was chosen
#   unfinished  the last line has no end
# The table keeps "unfinished". Its attribute "guessed" names the columns whose
# type was guessed, and "details" is for `describe_details()`.
clean_table <- function(data, options) {
  source <- attr(data, "source")
  options$na_codes <- options$na_codes %||% missing_codes(options$na)
  wanted <- is_wanted(names(data), options)
  columns <- .subset(data, wanted)
  names <- as.character(names(columns))
  as_text <- tolower(names) %in% tolower(options$text)
  guessed <- isTRUE(source$untyped) & !as_text
  details <- vector("list", length(columns))
  plain <- vapply(columns, function(value) {
    is.numeric(value) && !is.object(value)
  }, NA)
  # Most columns are plain numbers, with nothing to clean.
  idle <- plain & !as_text & !length(c(options$na_codes, options$date_format))
  for (j in which(!idle)) {
    cleaned <- clean_dated_column(columns[[j]], list(
      as_text = as_text[j], na = options$na, na_codes = options$na_codes,
      date_format = named_date_format(options, names[j])
    ), source)
    columns[[j]] <- cleaned$value
    details[j] <- list(cleaned$details)
    guessed[j] <- guessed[j] || isTRUE(cleaned$guessed)
  }
  details <- with_table_details(details, source, wanted)
  structure(
    new_data(columns, nrow(data)), guessed = names[guessed],
    details = stats::setNames(details, names)[lengths(details) > 0],
    unfinished = isTRUE(source$unfinished)
  )
}

# What holds for the whole table is said of each column.
with_table_details <- function(details, source, wanted) {
  shared <- c(if (isTRUE(source$sheets > 1)) c(sheets = ""),
              name_each(as.character(source$skipped), "skipped"))
  if (length(shared)) details <- lapply(details, c, shared)
  units <- source$units[wanted]
  for (j in which(nzchar(units))) {
    details[[j]] <- c(details[[j]], unit = units[j])
  }
  details
}

# `date_format` can also name the origin of dates that are counts of days.
clean_dated_column <- function(value, rule, source) {
  origin <- rule$date_format
  if (!isTRUE(origin %in% names(serial_origins))) {
    return(clean_column(value, rule, source))
  }
  cleaned <- clean_column(value, rule[names(rule) != "date_format"], source)
  if (is.numeric(cleaned$value)) {
    cleaned$value <- from_serial(plain_column(cleaned$value), origin)
  }
  cleaned
}

# Returns the `value`, and its `details`: strings, each named by its kind.
clean_column <- function(value, rule, source) {
  if (inherits(value, "POSIXlt")) value <- as.POSIXct(value)
  if (!is.atomic(value) || NCOL(value) != 1) {
    list(value = value)
  } else if (is.factor(value)) {
    clean_factor(value, rule)
  } else if (is_labelled(value)) {
    clean_labelled(value, rule)
  } else if (is.character(value)) {
    clean_text(value, rule, source)
  } else {
    clean_numbers(without_codes(value, rule), rule, source)
  }
}

# Also dates, times and flags.
clean_numbers <- function(value, rule, source) {
  if (rule$as_text && has_lost_digits(value)) {
    abort("file", "A column in `text` is stored as numbers of over 15 digits, ",
          "which cannot be read exactly. Save it as text.")
  }
  if (rule$as_text || holds_date_digits(value, rule$date_format)) {
    return(clean_text(value_text(value), rule, NULL))
  }
  zoneless <- inherits(value, "POSIXct") && isTRUE(source$zoneless)
  list(value = value, details = if (zoneless) c(zoneless = ""))
}

# Each distinct cell is cleaned once.
clean_text <- function(value, rule, source) {
  distinct <- unique(value)
  cells <- as.vector(distinct)
  if (isTRUE(source$delimited)) {
    # fread() leaves the doubled quotes of a quoted field as they are.
    cells <- gsub("\"\"", "\"", as_utf8(cells), fixed = TRUE)
  } else {
    cells <- native_as_utf8(cells)
  }
  trimmed <- trim_cells(cells)
  missing <- find_missing(trimmed, rule, keep_marks = !isTRUE(source$untyped))
  trimmed[missing$cells] <- NA
  typed <- if (!rule$as_text) guess_cells(trimmed, rule, source)
  padded <- !is.na(trimmed) & trimmed != cells
  if (is.null(typed) && isTRUE(source$untyped)) {
    typed <- list(value = trimmed, details = if (any(padded)) c(trimmed = ""))
  }
  typed$value <- typed$value %||% replace(cells, missing$cells, NA)
  list(value = typed$value[match(value, distinct)], guessed = typed$guessed,
       details = c(missing$details, typed$details))
}

clean_factor <- function(value, rule) {
  levels <- trim_cells(native_as_utf8(levels(value)))
  missing <- find_missing(levels, rule)
  used <- missing$details %in% levels[tabulate(value, length(levels)) > 0]
  if (any(missing$cells)) {
    value <- factor(value, levels(value)[!missing$cells], exclude = NULL)
  }
  list(value = value, details = missing$details[used])
}

# A value is missing if its code or its label says so.
clean_labelled <- function(value, rule) {
  labels <- attr(value, "labels")
  codes <- without_codes(plain_column(value), rule)
  if (is.character(codes)) {
    codes[find_missing(trim_cells(codes), rule)$cells] <- NA
  }
  missing <- find_missing(trim_cells(as.character(names(labels))), rule)
  used <- missing$details %in% trim_cells(names(labels)[labels %in% codes])
  codes[codes %in% labels[missing$cells & nzchar(names(labels))]] <- NA
  list(
    value = if (rule$as_text) {
      value_text(codes)
    } else {
      new_labelled(codes, labels[!missing$cells])
    },
    details = missing$details[used]
  )
}

# Whole numbers in full, whatever the options: as.character() gives "1e+05".
value_text <- function(value) {
  if (is.object(value) || !is.numeric(value)) {
    return(as.character(value))
  }
  value <- as.double(value)
  text <- sprintf("%.15g", value)
  long <- which(abs(value) >= 1e15 & abs(value) <= 2^53)
  text[long] <- sprintf("%.0f", value[long])
  replace(text, is.na(value), NA)
}

# Beyond this a double cannot tell neighbouring whole numbers apart.
has_lost_digits <- function(value) {
  is.double(value) && !is.object(value) &&
    any(abs(value[is.finite(value)]) >= 2^53)
}

# A table of clean columns and `untyped` ones, which are text that may be
# numbers. `about` holds the attributes of the clean ones.
retype_columns <- function(columns, rows, untyped, options, about) {
  dec <- options$dec %||%
    shown_decimal(unlist(lapply(columns[untyped], utils::head, head_lines)))
  source <- list(untyped = TRUE, dec = dec, dec_shown = !is.null(dec))
  retyped <- clean_table(structure(new_data(columns[untyped], rows),
                                   source = source), options)
  columns[untyped] <- as.list(retyped)
  structure(new_data(columns, rows),
            guessed = union(about$guessed, attr(retyped, "guessed")),
            details = c(about$details, attr(retyped, "details")))
}
