# One sheet of an Excel workbook. Each cell has its own type, so none is guessed
# from the first rows and then lost.
read_workbook <- function(path, format, options) {
  check_installed("readxl", "to read Excel files")
  reader <- if (format == "xls") readxl::read_xls else readxl::read_xlsx
  read <- function(sheet, ...) {
    reader(path, sheet, col_names = FALSE, trim_ws = FALSE, progress = FALSE,
           .name_repair = "minimal", ...)
  }
  sheets <- options$sheet %||% filled_sheets(path, format, read)
  if (length(sheets) == 0) abort("file", "It is empty.")
  data <- tryCatch(read_sheet(read(sheets[1], col_types = "list"), options),
                   vrmom_error_file = identity)
  failed <- inherits(data, "error")
  if (length(sheets) > 1 && (failed || length(data) == 0)) {
    abort("file", "The first of its sheets (", enumerate(sheets), ") is not ",
          "the model's table. ", if (failed) paste(conditionMessage(data), ""),
          "Choose one with `sheet`.")
  }
  if (failed) stop(data)
  structure(data, source = list(
    untyped = TRUE, dec = options$dec, zoneless = TRUE, sheets = length(sheets)
  ))
}

read_sheet <- function(cells, options) {
  columns <- as.list(cells)
  if (length(columns) == 0) abort("file", "It is empty.")
  header <- sheet_header(columns)
  names <- vapply(columns, function(cells) cell_text(cells[header]), "")
  names <- trim_cells(replace(names, is.na(names), ""))
  columns <- without_blank_rows(lapply(columns, `[`, -seq_len(header)))
  rows <- length(columns[[1]])
  if (rows == 0) abort("file", "It has no rows.")
  check_no_total(columns)
  wanted <- is_wanted(names, options)
  columns <- stats::setNames(lapply(columns[wanted], join_cells), names[wanted])
  new_data(columns, rows)
}

filled_sheets <- function(path, format, read) {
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

sheet_header <- function(columns) {
  row_text <- function(row) {
    text <- cell_text(lapply(columns, `[[`, row))
    trim_cells(replace(text, is.na(text), ""))
  }
  header <- Find(function(row) could_be_header(row_text(row)),
                 seq_len(min(length(columns[[1]]), head_lines)))
  cells <- if (length(header)) row_text(header)
  if (all(looks_numeric(as.character(cells)) | !nzchar(cells))) {
    abort("file", "It has no row of column names.")
  }
  header
}

cell_kinds <- function(cells) {
  kinds <- vapply(cells, function(cell) class(cell)[1], "")
  replace(kinds, is.na(cells), NA)
}

# A column whose cells differ in type becomes text, as in a text file.
join_cells <- function(cells) {
  kinds <- unique(stats::na.omit(cell_kinds(cells)))
  if (length(kinds) > 1) {
    return(cell_text(cells))
  }
  values <- unlist(cells, use.names = FALSE)
  if (identical(kinds, "POSIXct")) {
    sheet_times(values)
  } else if (identical(kinds, "numeric")) {
    whole_as_integer(values)
  } else {
    values
  }
}

# A sheet has one type for dates, times and spans; a span counts from its epoch.
sheet_times <- function(seconds) {
  since_epoch <- seconds - as.double(as.POSIXct("1899-12-31", "UTC"))
  if (all(since_epoch < 86400, na.rm = TRUE)) {
    .difftime(since_epoch, "secs")
  } else if (all(seconds %% 86400 == 0, na.rm = TRUE)) {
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

cell_text <- function(cells) {
  kinds <- cell_kinds(cells)
  text <- rep(NA_character_, length(cells))
  for (kind in unique(stats::na.omit(kinds))) {
    at <- which(kinds == kind)
    values <- unlist(cells[at], use.names = FALSE)
    text[at] <- if (kind == "POSIXct") {
      sub(" 00:00:00", "", format(.POSIXct(values, "UTC"), "%Y-%m-%d %H:%M:%S"))
    } else {
      value_text(values)
    }
  }
  text
}
