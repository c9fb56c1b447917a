# How to read a site's file; see `sites_files()`. A fit adds `columns`, the
# names in its model, so that no other column is cleaned or kept.
read_options <- function(na = c("", "NA"), text = NULL, sep = NULL, dec = NULL,
                         encoding = NULL, date_format = NULL, sheet = NULL) {
  if (is.numeric(na)) na <- value_text(na)
  check_strings(na, "na")
  check_strings(text, "text")
  if (!is.null(sep)) sep <- check_choice(sep, "sep", c(separators, " "))
  if (!is.null(dec)) dec <- check_choice(dec, "dec", c(".", ","))
  check_encoding(encoding)
  check_date_format(date_format)
  if (!is.null(sheet) && !(is.character(sheet) && length(sheet) == 1)) {
    check_number(sheet, "sheet", 1, whole = TRUE)
  }
  list(na = na, text = text, sep = sep, dec = dec, encoding = encoding,
       date_format = date_format, sheet = sheet,
       na_codes = missing_codes(na))
}

# For the functions that take these options through `...`.
read_options_of <- function(caller, settings,
                            known = names(formals(read_options))) {
  unknown <- setdiff(names_or(settings, rep("...", length(settings))), known)
  if (length(unknown)) {
    abort("argument", "`", caller, "()` has no argument ",
          enumerate(unknown, "`"), ".")
  }
  do.call(read_options, settings)
}

check_encoding <- function(encoding) {
  known <- is.null(encoding) || tryCatch(
    is.character(iconv("a", encoding, "UTF-8")), error = function(error) FALSE
  )
  if (!known) {
    abort("argument", "`encoding` must be one of `iconvlist()`, such as ",
          "\"CP1250\".")
  }
}

# strptime() would take a part that the format lacks from today's date.
check_date_format <- function(format) {
  check_strings(format, "date_format")
  whole <- grepl("%[FD]", format) | grepl("%[Yy]", format) &
    (grepl("%j", format) | grepl("%[mbBh]", format) & grepl("%[de]", format))
  named <- nzchar(names_or(format, rep("", length(format))))
  whole <- whole | named & format %in% names(serial_origins)
  if (!all(whole) || anyDuplicated(names_or(format, rep("", length(format))))) {
    abort("argument", "`date_format` must be one format with a day, a month ",
          "and a year, or several named by column.",
          hint = paste("For 31/01/2024, write \"%d/%m/%Y\"; see `?strptime`.",
                       "For counts of days, write `c(seen = \"excel\")`."))
  }
}

# The numbers among `na`, with either decimal mark.
missing_codes <- function(na) {
  codes <- as.double(parse_numbers(chartr(",", ".", as.character(na)), "."))
  codes[!is.na(codes)]
}

# The format given for this column, or else the one given for all.
named_date_format <- function(options, name) {
  formats <- options$date_format
  if (length(formats) == 0) {
    return(NULL)
  }
  columns <- tolower(names(formats) %||% "")
  found <- stats::na.omit(match(c(tolower(name), ""), columns))
  if (length(found)) formats[[found[1]]]
}

is_wanted <- function(names, options) {
  wanted <- options$columns
  is.null(wanted) | "." %in% wanted | tolower(names) %in% tolower(wanted)
}
