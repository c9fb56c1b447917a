# The files of a folder exchange: plain JSON that names its format and version.
# Reading assumes that an enemy wrote the file.

exchange_version <- 3

# `parts` counts arrays, objects and fields; `values` counts all elements.
exchange_limits <- c(bytes = 2^24, depth = 10, parts = 5e4, values = 6e5)

exchange_text <- function(fields, version = exchange_version) {
  head <- list(format = "vrmom", version = version)
  paste0(json_text(c(head, fields)), "\n")
}

text_bytes <- function(text) charToRaw(enc2utf8(text))

bytes_text <- function(bytes) `Encoding<-`(rawToChar(bytes), "UTF-8")

without_utf8_mark <- function(bytes) {
  if (identical(bytes[1:3], utf8_mark)) bytes[-(1:3)] else bytes
}

# jsonlite writes at most 15 digits in older releases, and a double needs 17.
# The names of fields are the package's own, and need no escapes.
json_text <- function(value, indent = "") {
  if (inherits(value, "vrmom_json")) {
    return(unclass(value))
  }
  if (!is.list(value)) {
    return(json_vector(value))
  }
  value <- Filter(Negate(is.null), value)
  if (length(value) == 0) {
    return("[]")
  }
  inner <- paste0(indent, "  ")
  parts <- vapply(value, json_text, "", inner)
  named <- !is.null(names(value))
  if (named) parts <- paste0("\"", names(value), "\": ", parts)
  paste0(if (named) "{" else "[", "\n", paste0(inner, parts, collapse = ",\n"),
         "\n", indent, if (named) "}" else "]")
}

# A value written out once, for use in many files.
as_json <- function(value, indent) {
  structure(json_text(value, indent), class = "vrmom_json")
}

json_vector <- function(value) {
  if (!is_plain_vector(value, mode(value))) {
    abort("not_finite", "Only finite numbers and valid text can be sent ",
          "through a folder.")
  }
  if (length(value) > 0 && !is.numeric(value)) {
    return(json_words(as.vector(value)))
  }
  digits <- paste(sprintf("%.17g", as.double(value)), collapse = ", ")
  if (length(value) == 1) digits else paste0("[", digits, "]")
}

# jsonlite is slow to start, and most text needs no escape.
json_words <- function(value) {
  if (is.logical(value)) {
    words <- c("false", "true")[value + 1]
  } else if (any(grepl("[^ -~]|[\"\\\\/]", value, perl = TRUE,
                       useBytes = TRUE))) {
    return(as.character(jsonlite::toJSON(value, auto_unbox = TRUE)))
  } else {
    words <- paste0("\"", value, "\"")
  }
  text <- paste(words, collapse = ",")
  if (length(words) == 1) text else paste0("[", text, "]")
}

refuse_file <- function(...) abort("exchange_file", "The file ", ..., ".")

parse_exchange <- function(bytes) {
  bytes <- without_utf8_mark(bytes)
  text <- if (!any(bytes == 0)) rawToChar(bytes)
  if (is.null(text) || !validUTF8(text)) refuse_file("is not UTF-8 text")
  check_json_extent(text)
  Encoding(text) <- "UTF-8"
  fields <- tryCatch(jsonlite::parse_json(text), error = identity,
                     warning = identity)
  if (inherits(fields, "condition")) refuse_file("is not JSON, or is cut short")
  if (!is.list(fields) || !identical(fields[["format"]], "vrmom")) {
    refuse_file("is not one of vrmom's")
  }
  version <- fields[["version"]]
  if (!is.numeric(version)) refuse_file("has no format version")
  if (!version %in% seq_len(exchange_version)) {
    abort("version", "The file has format version ", version, ", and this ",
          "release of vrmom reads up to version ", exchange_version, ".",
          hint = "Upgrade vrmom here to read it.")
  }
  fields
}

# Looks at the punctuation outside strings, before the parser can recurse on it.
check_json_extent <- function(text) {
  bytes <- charToRaw(text)
  kinds <- integer(256)
  kinds[1 + utf8ToInt("\"[{]}:,/\\")] <- c(1L, 2L, 2L, 3L, 3L, 4L, 5L, 6L, 7L)
  marks <- kinds[as.integer(bytes) + 1L]
  if (sum(marks > 0) > 4 * exchange_limits[["values"]]) {
    refuse_file("holds too many values")
  }
  # In a run of backslashes, the first, third and so on each escape a character.
  slashes <- which(marks == 7L)
  starts <- cummax(slashes * (diff(c(-1L, slashes)) > 1))
  marks[slashes[(slashes - starts) %% 2 == 0] + 1] <- 0L
  marks <- marks[marks > 0]
  marks <- marks[cumsum(marks == 1L) %% 2 == 0]
  # The parser skips comments, in which a quote could hide brackets from us.
  if (any(marks >= 6L)) refuse_file("is not JSON, or is cut short")
  if (any(cumsum((marks == 2L) - (marks == 3L)) > exchange_limits[["depth"]])) {
    refuse_file("is nested more than ", exchange_limits[["depth"]], " deep")
  }
  if (sum(marks %in% c(2L, 4L)) > exchange_limits[["parts"]] ||
        sum(marks == 5L) > exchange_limits[["values"]]) {
    refuse_file("holds too many values")
  }
}

# A round's request or reply: a flat list of double vectors.
number_fields <- function(fields, name) {
  if (!is.list(fields) || is.null(names(fields)) || length(fields) > 100) {
    refuse_field(name, "a list of numbers")
  }
  Map(conform_vector, fields, "numbers", clip_text(names(fields), 40))
}
