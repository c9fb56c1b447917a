# Rows of a text file or a sheet that are not observations.

# The `columns` without such rows. `skipped` names the kinds that were found,
# apart from blank rows, and `units` has the cells of a row of units.
observed_rows <- function(columns, dec) {
  drop <- function(rows) lapply(columns, `[`, -rows)
  columns <- without_blank_rows(columns)
  headings <- count_headings(columns)
  units <- if (headings > 0) row_text(columns, 1)
  if (headings > 0) columns <- drop(seq_len(headings))
  footer <- footer_rows(columns)
  if (length(footer)) columns <- drop(footer)
  total <- ends_in_total(columns, dec %||% ".")
  if (total) columns <- drop(length(columns[[1]]))
  found <- c(units = headings > 0, footer = length(footer) > 0, total = total)
  list(columns = columns, units = units, skipped = names(found)[found])
}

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

# Cells of a text file or of a sheet, with "" for a missing one.
shown_cells <- function(cells) {
  text <- if (is.list(cells)) cell_text(cells) else value_text(cells)
  text <- iconv(replace(text, is.na(text), ""), "UTF-8", "UTF-8", sub = "?")
  trim_cells(text)
}

row_text <- function(columns, row) {
  shown_cells(lapply(columns, function(column) {
    if (is.object(column)) as.character(column[row]) else column[[row]]
  }))
}

# How many rows of units or labels lie under the column names. Such a row has no
# number or date, and has words where the rows below have them.
count_headings <- function(columns, most = 3) {
  rows <- length(columns[[1]])
  parsed <- function(row) {
    !is.null(Find(function(column) {
      !is.character(column[[row]]) && !is.na(column[[row]])
    }, columns))
  }
  if (rows <= most || parsed(1)) {
    return(0)
  }
  below <- seq(most + 1, min(rows, most + 20))
  numeric <- vapply(columns, function(column) {
    cells <- shown_cells(column[below])
    isTRUE(mean(looks_numeric(cells[nzchar(cells)])) > 0.8)
  }, NA)
  is_heading <- function(row) {
    cells <- row_text(columns, row)
    words <- nzchar(cells) & !is_missing_mark(cells)
    any(words & numeric) && !any(looks_numeric(cells))
  }
  Position(Negate(is_heading), seq_len(most), nomatch = most + 1) - 1
}

# The last rows, if each is just a remark in the first column.
footer_rows <- function(columns) {
  last <- length(columns[[1]])
  is_remark <- function(row) {
    first <- columns[[1]][[row]]
    is.character(first) && is_remark_text(first) &&
      all(vapply(columns[-1], function(column) is_blank(column[row]), NA))
  }
  row <- last
  while (length(columns) > 1 && row > 1 && is_remark(row)) row <- row - 1
  row + seq_len(last - row)
}

is_remark_text <- function(text) {
  grepl("^\"? *[#*`(]|[[:alpha:]]:? +[[:alnum:]]|[0-9] [[:alpha:]]", text,
        useBytes = TRUE)
}

# A spreadsheet's row of totals would pass for one more, wild, observation. It
# is known by its sums, and one that has only the label is refused.
ends_in_total <- function(columns, dec) {
  last <- length(columns[[1]])
  if (last < 2) {
    return(FALSE)
  }
  first <- Find(function(column) isFALSE(is_blank(column[last])), columns)
  label <- first[[last]]
  labelled <- is.character(label) && !label %in% first[-last] &&
    grepl("^ *(grand |sub)?(totals?|sum):? *$", label, ignore.case = TRUE,
          perl = TRUE, useBytes = TRUE)
  if (!labelled && !has_odd_start(columns[[1]])) {
    return(FALSE)
  }
  # Without a label, the sum must be of too many values to fit by chance.
  least <- if (labelled) 1 else 10
  summed <- !is.null(Find(function(column) {
    ends_in_sum(column, dec, least)
  }, utils::head(columns, 100)))
  if (labelled && !summed) {
    abort("file", "Its last row is labelled \"", label, "\". Remove it if it ",
          "is not an observation, and rename it if it is.")
  }
  summed
}

# Whether the last row starts with nothing, or with a word unlike the one above.
has_odd_start <- function(column) {
  cells <- column[length(column) - 1:0]
  is_blank(cells[2]) || is.character(cells[[2]]) &&
    !grepl("[0-9]", cells[[2]], useBytes = TRUE) &&
    !identical(cells[[1]], cells[[2]]) &&
    !cells[[2]] %in% utils::head(column, -1)
}

ends_in_sum <- function(column, dec, least) {
  numbers <- function(cells) {
    if (is.numeric(cells)) {
      return(as.double(cells))
    }
    grouped_numbers(bare_numbers(shown_cells(cells)),
                    if (is.list(cells)) "." else dec)
  }
  total <- numbers(column[length(column)])
  if (!is.finite(total) || total == 0) {
    return(FALSE)
  }
  values <- stats::na.omit(as.double(numbers(utils::head(column, -1))))
  # Only a total that stands clear of its values tells without a label.
  clear <- least == 1 || abs(total) > 2 * max(abs(values), 0)
  clear && sum(values != 0) >= least &&
    abs(sum(values) - total) <= 1e-4 * abs(total)
}
