# Rows of a text file or a sheet that are not observations.

# Spreadsheets save an empty row as a line of separators.
without_blank_rows <- function(columns) {
  blank <- which(is_blank(columns[[1]]))
  for (column in columns) {
    if (length(blank) == 0) break
    blank <- blank[is_blank(column[blank])]
  }
  if (length(blank) && length(columns) > 1) {
    columns <- lapply(columns, `[`, -blank)
  }
  columns
}

is_blank <- function(cells) {
  if (is.character(cells)) is.na(cells) | !nzchar(cells) else is.na(cells)
}

# A spreadsheet's row of totals would pass for one more, wild, observation.
check_no_total <- function(columns) {
  last <- length(columns[[1]])
  first <- Find(function(column) isFALSE(is_blank(column[last])), columns)
  label <- first[[last]]
  total <- is.character(label) &&
    grepl("^ *(grand |sub)?(totals?|sum):? *$", label, ignore.case = TRUE,
          perl = TRUE, useBytes = TRUE)
  if (total && !label %in% first[-last]) {
    abort("file", "Its last row is labelled \"", label, "\". Remove it if it ",
          "is not an observation, and rename it if it is.")
  }
}
