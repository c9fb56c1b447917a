# A delimited text file, whose first bytes are `start`. Only plain numbers and
# logicals are left to the parser; `clean_table()` types the other columns.
read_delimited <- function(path, start, options) {
  check_installed("data.table", "to read text files")
  scratch <- tempfile("vrmom-text-")
  on.exit(unlink(scratch))
  if (plain_text_file(path, start, options$encoding, scratch) != path) {
    path <- scratch
    start <- first_bytes(path)
  }
  layout <- find_layout(first_lines(path, start, options$sep), options)
  if (layout$rows == 0) abort("file", "It has no rows.")
  check_width(length(layout$names))
  whole <- length(start) < 2^16
  last <- if (whole) start[length(start)] else last_bytes(path, 1)
  columns <- without_blank_rows(parse_table(path, layout, options, scratch))
  check_no_total(columns)
  names(columns) <- layout$names
  structure(new_data(columns, length(columns[[1]])), source = list(
    untyped = TRUE, delimited = TRUE, dec = layout$dec,
    # As when a file is cut inside its last field.
    unfinished = !last %in% charToRaw("\r\n")
  ))
}

parse_table <- function(path, layout, options, scratch) {
  wanted <- is_wanted(layout$names, options)
  # The parser reads dates too, and would take 14-12-23 for the year 14.
  text <- wanted & (
    tolower(layout$names) %in% tolower(options$text) |
      grepl("^ *[0-9]+-[0-9]+-", layout$cells[, 1], perl = TRUE,
            useBytes = TRUE)
  )
  parse <- function() parse_rows(path, layout, which(text), options$na)
  columns <- if (!layout$gaps) {
    tryCatch(parse(), vrmom_error_file = function(error) NULL)
  }
  if (is.null(columns)) {
    path <- empty_blank_lines(path, layout$sep, scratch)
    columns <- parse()
  }
  dated <- wanted & vapply(columns, is.object, NA)
  text <- text | dated
  if (any(dated)) parse() else columns
}

# The parser skips an empty line, but not always one of spaces or separators.
empty_blank_lines <- function(path, sep, scratch) {
  bytes <- first_bytes(path, file.size(path))
  blank <- paste0("(?<=[\r\n])[ \t\\", sep, "]++(?=[\r\n]|$)")
  text <- gsub(blank, "", rawToChar(bytes), perl = TRUE, useBytes = TRUE)
  writeBin(charToRaw(text), scratch)
  scratch
}

# fread() only warns when it leaves lines out. It must be let finish, or its
# next call warns too. Whatever it would take from an option is set here; older
# releases lack the argument `logicalYN`.
parse_rows <- function(path, layout, text, na) {
  previous <- options(datatable.logicalYN = FALSE, warn = 0)
  on.exit(options(previous))
  problem <- NULL
  rows <- withCallingHandlers(
    data.table::fread(
      file = path, sep = layout$sep, skip = layout$skip, header = FALSE,
      dec = if (layout$dec == layout$sep) "." else layout$dec,
      na.strings = c("", if ("NA" %in% na) "NA"),
      colClasses = if (length(text)) list(character = text),
      keepLeadingZeros = TRUE, blank.lines.skip = TRUE, integer64 = "double",
      logical01 = FALSE, data.table = FALSE, showProgress = FALSE,
      verbose = FALSE
    ),
    warning = function(warning) {
      problem <<- c(problem, conditionMessage(warning))
      invokeRestart("muffleWarning")
    }
  )
  if (length(problem) || length(rows) != length(layout$names) ||
        length(rows[[1]]) < layout$rows) {
    abort("file", "It is cut short, or has a line that is not a row. ",
          sub("Consider fill=\\S+ ", "", problem[1]))
  }
  as.list(rows)
}
