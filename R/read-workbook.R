# One sheet of an Excel workbook. Each cell has its own type, so none is guessed
# from the first rows and then lost.
read_workbook <- function(path, format, options) {
  read <- sheet_reader(path, format)
  sheets <- options$sheet %||%
    model_sheets(filled_sheets(path, format), read, options)
  if (length(sheets) == 0) abort("file", "It is empty.")
  data <- tryCatch(
    read_sheet(function(...) read(sheets[1], ...), options),
    vrmom_error_file = identity
  )
  failed <- inherits(data, "error")
  if (length(sheets) > 1 && (failed || length(data) == 0)) {
    abort("file", "The first of its sheets (", enumerate(sheets), ") is not ",
          "the model's table. ", if (failed) paste(conditionMessage(data), ""),
          "Choose one with `sheet`.")
  }
  if (failed) stop(data)
  attr(data, "source")$sheets <- length(sheets)
  data
}

sheet_reader <- function(path, format) {
  check_installed("readxl", "to read Excel files")
  reader <- if (format == "xls") readxl::read_xls else readxl::read_xlsx
  function(sheet, ...) {
    withCallingHandlers(
      reader(path, sheet, col_names = FALSE, trim_ws = FALSE, progress = FALSE,
             .name_repair = "minimal", ...),
      # A duration of 60 days falls on it; `with_durations()` mends that.
      warning = function(warning) {
        if (grepl("1900-02-29", conditionMessage(warning), fixed = TRUE)) {
          invokeRestart("muffleWarning")
        }
      }
    )
  }
}

# `read(...)` reads this sheet.
read_sheet <- function(read, options) {
  columns <- as.list(read(col_types = "list"))
  if (length(columns) == 0) abort("file", "It is empty.")
  header <- sheet_header(columns, options$columns)
  names <- row_text(columns, header)
  wanted <- is_wanted(names, options)
  columns <- with_durations(columns, which(wanted), read)
  columns <- lapply(columns, `[`, -seq_len(header))
  shown <- options$dec %||% shown_decimal(unlist(lapply(columns, function(x) {
    Filter(is.character, utils::head(x, head_lines))
  })))
  observed <- observed_rows(columns, shown)
  rows <- length(observed$columns[[1]])
  if (rows == 0) abort("file", "It has no rows.")
  columns <- lapply(observed$columns[wanted], join_cells, shown %||% ".")
  structure(new_data(stats::setNames(columns, names[wanted]), rows),
            source = list(
              untyped = TRUE, dec = shown, dec_shown = !is.null(shown),
              zoneless = TRUE, skipped = observed$skipped,
              units = observed$units[wanted]
            ))
}

workbook_sheets <- function(path) {
  with_file_errors(path, {
    if (!file.exists(path)) abort("file", "It is missing.")
    format <- file_format(path, first_bytes(path), file_extension(path))
    if (!format %in% c("xlsx", "xls")) abort("file", "It is not a workbook.")
    sheets <- filled_sheets(path, format)
    if (length(sheets) == 0) abort("file", "It is empty.")
    sheets
  })
}

filled_sheets <- function(path, format) {
  read <- sheet_reader(path, format)
  # excel_sheets() goes by the extension, which may be wrong or missing.
  if (file_extension(path) != format) {
    named <- tempfile("vrmom-workbook-", fileext = paste0(".", format))
    on.exit(unlink(named))
    file.copy(path, named)
    path <- named
  }
  sheets <- readxl::excel_sheets(path)
  if (length(sheets) == 1) {
    return(sheets)
  }
  Filter(function(sheet) nrow(read(sheet, col_types = "text", n_max = 2)) > 0,
         sheets)
}

# Of several sheets, those with a row that names most of the model's columns.
model_sheets <- function(sheets, read, options) {
  if (length(sheets) < 2 || is.null(options$columns)) {
    return(sheets)
  }
  named <- vapply(sheets, function(sheet) {
    top <- as.list(read(sheet, col_types = "text", n_max = head_lines))
    max(vapply(seq_along(top[[1]]), function(row) {
      count_named(row_text(top, row), options$columns)
    }, 0))
  }, 0)
  sheets[named == max(named)]
}

sheet_header <- function(columns, wanted) {
  rows <- seq_len(min(length(columns[[1]]), head_lines))
  cells_of <- function(row) row_text(columns, row)
  header <- choose_header(rows, cells_of, wanted)
  cells <- if (length(header)) cells_of(header)
  if (all(looks_numeric(as.character(cells)) | !nzchar(cells))) {
    abort("file", "It has no row of column names.")
  }
  header
}

# A sheet has one type for dates, times and durations: days since 1900, or since
# 1904. A column that stays under `longest_duration` days holds durations.
longest_duration <- 4 * 365

with_durations <- function(columns, wanted, read) {
  early <- as.double(as.POSIXct("1904-01-01", "UTC")) + 86400 * longest_duration
  serials <- NULL
  for (j in wanted) {
    timed <- which(vapply(columns[[j]], inherits, NA, "POSIXct"))
    seconds <- unlist(columns[[j]][timed])
    if (length(timed) == 0 || any(seconds > early, na.rm = TRUE)) next
    serials <- serials %||% read(col_types = "text")
    days <- as.double(serials[[j]][timed])
    if (all(days < longest_duration)) {
      columns[[j]][timed] <- lapply(round(86400 * days, 3), .difftime, "secs")
    }
  }
  columns
}

cell_kinds <- function(cells) {
  kinds <- vapply(cells, function(cell) class(cell)[1], "")
  replace(kinds, is.na(cells), NA)
}

# A column whose cells differ in type becomes text, as in a text file.
join_cells <- function(cells, dec) {
  kinds <- unique(stats::na.omit(cell_kinds(cells)))
  if (length(kinds) > 1) {
    return(cell_text(cells, dec))
  }
  values <- unlist(cells, use.names = FALSE)
  switch(c(kinds, "none")[1],
    POSIXct = sheet_times(values),
    difftime = .difftime(values, "secs"),
    numeric = whole_as_integer(values),
    values
  )
}

sheet_times <- function(seconds) {
  if (all(seconds %% 86400 == 0, na.rm = TRUE)) {
    .Date(seconds / 86400)
  } else {
    .POSIXct(seconds, "UTC")
  }
}

# Whole numbers may be codes, which other sites hold as text.
whole_as_integer <- function(values) {
  whole <- all(values == round(values) & abs(values) < 2^31, na.rm = TRUE)
  if (whole) as.integer(values) else values
}

cell_text <- function(cells, dec = ".") {
  kinds <- cell_kinds(cells)
  text <- rep(NA_character_, length(cells))
  for (kind in unique(stats::na.omit(kinds))) {
    at <- which(kinds == kind)
    values <- unlist(cells[at], use.names = FALSE)
    text[at] <- switch(kind,
      POSIXct = sub(" 00:00:00", "",
                    format(.POSIXct(values, "UTC"), "%Y-%m-%d %H:%M:%S")),
      difftime = sprintf("%.0f:%02.0f:%06.3f", values %/% 3600,
                         values %% 3600 %/% 60, values %% 60),
      numeric = chartr(".", dec, value_text(values)),
      value_text(values)
    )
  }
  text
}
