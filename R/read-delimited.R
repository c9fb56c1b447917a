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
  whole <- length(start) < 2^16
  last <- if (whole) start[length(start)] else last_bytes(path, 1)
  # As when a file is cut inside its last field.
  unfinished <- !last %in% charToRaw("\r\n")
  parse <- function(path, start) parse_delimited(path, start, options, scratch)
  data <- tryCatch(parse(path, start), vrmom_error_file = identity)
  if (inherits(data, "error")) {
    if (unfinished || !drop_footer(path, scratch)) stop(data)
    data <- parse(scratch, first_bytes(scratch))
    attr(data, "source")$skipped <- c(attr(data, "source")$skipped, "footer")
  }
  attr(data, "source")$unfinished <- unfinished
  data
}

parse_delimited <- function(path, start, options, scratch) {
  layout <- find_layout(first_lines(path, start, options$sep), options)
  if (layout$rows == 0) abort("file", "It has no rows.")
  check_width(length(layout$names))
  observed <- observed_rows(parse_table(path, layout, options, scratch),
                            layout$dec)
  columns <- stats::setNames(observed$columns, layout$names)
  structure(new_data(columns, length(columns[[1]])), source = c(
    list(untyped = TRUE, delimited = TRUE), layout[c("dec", "dec_shown")],
    observed[c("skipped", "units")]
  ))
}

# Writes the file to `scratch` without the remarks at its end, such as "(40
# rows)". FALSE if it has none.
drop_footer <- function(path, scratch) {
  end <- last_bytes(path, 2^12)
  lines <- regmatches(text <- rawToChar(end[end != 0]), gregexpr(
    "[^\r\n]*[\r\n]+", text, perl = TRUE, useBytes = TRUE
  ))[[1]]
  # A remark has no separator, or has commas as a sentence does.
  remark <- is_remark_text(lines) &
    !grepl("[;\t|]|,[^ ]", lines, perl = TRUE, useBytes = TRUE)
  footer <- rev(cumprod(rev(remark))) == 1
  if (!any(footer) || all(footer)) {
    return(FALSE)
  }
  size <- file.size(path) - sum(nchar(lines[footer], "bytes"))
  writeBin(first_bytes(path, size), scratch)
  TRUE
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
  check_line_count(path, layout, length(rows[[1]]))
  as.list(rows)
}

# The file's rows are counted apart from the parser, which must have them all.
# Lines are enough for that, unless some are empty or break inside quotes.
check_line_count <- function(path, layout, rows) {
  input <- file(path, "rb", raw = TRUE)
  on.exit(close(input))
  lines <- 0
  last <- as.raw(10)
  while (length(bytes <- readBin(input, "raw", min(file.size(path), 2^22)))) {
    ends <- grepRaw(as.raw(10), bytes, fixed = TRUE, all = TRUE)
    lines <- lines + length(ends)
    last <- bytes[length(bytes)]
  }
  if (lines + (last != 10) - layout$skip == rows || file.size(path) > 2^30) {
    return()
  }
  counted <- count_records(first_bytes(path, file.size(path)), layout)
  if (rows < counted) {
    abort("row_count", "File \"", path, "\" has ", counted, " rows, but ",
          rows, " were read.",
          hint = "Check it for a stray quote or control character.")
  }
}

count_records <- function(bytes, layout) {
  lines <- split_lines(rawToChar(bytes[bytes != 0]))
  text <- paste0(lines[-seq_len(layout$skip)], collapse = "\n")
  field <- paste0("(?<![^\n\\", layout$sep, "]) *\"(?:[^\"]++|\"\")*+\"")
  text <- gsub(field, "x", text, perl = TRUE, useBytes = TRUE)
  sum(grepl(paste0("[^ \t\x1a\\", layout$sep, "]"), split_lines(text),
            perl = TRUE, useBytes = TRUE))
}
