# The layout of a delimited file, from its first lines. fread() can guess one,
# but then skips, without a word, the lines that do not fit its guess.

separators <- c(",", ";", "\t", "|")

# Returns the separator, the decimal mark and whether it is more than a guess,
# the column names, the number of lines before the first row, and the cells of
# the first `rows`, row by row.
find_layout <- function(lines, options) {
  # Excel's first line can name the separator.
  named <- grepl("^\"?sep=.\"?$", lines[1], perl = TRUE, useBytes = TRUE)
  sep <- options$sep %||% if (named) sub("^\"?sep=(.)\"?$", "\\1", lines[1])
  if (named) lines[1] <- ""
  table <- best_records(lines, sep, options$columns)
  if (is.na(table$header)) abort("file", "It has no line of column names.")
  body <- seq_along(table$widths) > table$header
  odd <- which(body & table$widths != table$width)[1]
  if (!is.na(odd)) {
    abort("file", "Line ", table$ends[odd], " does not have ", table$width,
          " fields but ", table$widths[odd], ". The file is cut short, or ",
          "that line is not a row.")
  }
  cells <- matrix(table$cells[body[table$record]], table$width)
  shown <- options$dec %||% find_decimal(cells, table$sep)
  list(
    sep = table$sep, skip = table$ends[table$header], rows = sum(body),
    names = header_names(record_cells(table, table$header), cells),
    dec = shown %||% if (table$sep == ";") "," else ".",
    dec_shown = !is.null(shown), cells = cells,
    gaps = any(table$gaps > table$ends[table$header])
  )
}

best_records <- function(lines, sep, wanted) {
  text <- paste0(lines, "\n", collapse = "")
  Encoding(text) <- "bytes"
  tried <- sep %||% union(",", Filter(function(sep) {
    grepl(sep, text, fixed = TRUE, useBytes = TRUE)
  }, separators[-1]))
  tables <- lapply(tried, split_records, text, length(lines) >= head_lines,
                   wanted)
  if (length(tables) == 1) {
    return(tables[[1]])
  }
  fit <- vapply(tables, function(table) {
    (table$width > 1) * (mean(table$widths == table$width) +
                           !is.na(table$header))
  }, 0)
  # Decimal commas can make a comma fit as well as the true separator.
  tables[[if (any(fit > 0)) max(which(fit == max(fit))) else 1]]
}

# The cells of the records that are not blank, with each cell's `record`, and
# each record's width and last line. A quoted field can hold separators and line
# breaks. `gaps` are the lines that are blank but not empty.
split_records <- function(sep, text, cut, wanted) {
  pattern <- paste0("(?: *\"((?:[^\"]++|\"\")*+)\" *|([^\\", sep, "\n]*+))[\\",
                    sep, "\n]")
  found <- gregexpr(pattern, text, perl = TRUE, useBytes = TRUE)[[1]]
  from <- attr(found, "capture.start")
  size <- attr(found, "capture.length")
  from <- pmax.int(from[, 1], from[, 2])
  cells <- substring(text, from, from + pmax.int(size[, 1], size[, 2]) - 1L)
  breaks <- which(charToRaw(text) == as.raw(10))
  line <- match(found + attr(found, "match.length") - 1L, breaks)
  last <- !is.na(line)
  record <- cumsum(last) - last + 1L
  ends <- line[last]
  filled <- grepl("[^ \t\n]", cells, perl = TRUE, useBytes = TRUE)
  kept <- tabulate(record[filled], length(ends)) > 0
  gaps <- ends[!kept & diff(c(0L, breaks))[ends] > 1]
  # The last of many lines may stop inside a quoted field.
  if (cut) kept[ends > 120] <- FALSE
  if (!any(kept)) abort("file", "It is empty.")
  widths <- tabulate(record)[kept]
  counts <- tabulate(widths)
  table <- list(
    sep = sep, cells = cells[kept[record]], widths = widths, ends = ends[kept],
    record = rep.int(seq_along(widths), widths), gaps = gaps,
    width = max(which(counts == max(counts)))
  )
  c(table, header = find_header(table, wanted))
}

record_cells <- function(table, record) {
  trim_cells(as_utf8(table$cells[table$record == record]))
}

# A record that is as wide as the rows. Titles are narrower, or padded with
# empty fields.
find_header <- function(table, wanted) {
  width <- table$width
  first <- choose_header(which(table$widths == width),
                         function(record) record_cells(table, record), wanted)
  if (is.null(first)) {
    return(NA)
  }
  cells <- record_cells(table, first)
  numbers <- looks_numeric(cells)
  # write.table() gives the row names no header, and some programs end every
  # row but the header with a separator.
  short <- first > 1 && table$widths[first - 1] == width - 1 && width > 2
  if (short && any(numbers)) {
    first - 1
  } else if (all(numbers | !nzchar(cells))) {
    NA
  } else {
    first
  }
}

# Which of `rows` has the column names; NULL if none can. It is the first that
# is mostly filled, unless a later one has more of the `wanted` names, or as
# many and the first is a comment.
choose_header <- function(rows, cells_of, wanted) {
  wanted <- setdiff(wanted, ".")
  header <- NULL
  best <- -1
  for (row in rows) {
    cells <- cells_of(row)
    rank <- header_rank(cells, wanted)
    if (rank > best) {
      header <- row
      best <- rank
    }
    if (best > length(wanted) || isTRUE(row - header > most_headings)) break
  }
  header
}

# How far below a likely header a better one is looked for.
most_headings <- 20

header_rank <- function(cells, wanted) {
  named <- count_named(cells, wanted)
  if (named < 2 && !could_be_header(cells)) {
    return(-1)
  }
  named + (!startsWith(cells[1], "#") && !any(looks_numeric(cells))) / 2
}

count_named <- function(cells, wanted) {
  sum(tolower(wanted) %in% tolower(cells))
}

could_be_header <- function(cells) {
  filled <- nzchar(cells)
  sum(filled) > min(length(cells) / 2, 2) || any(filled) && all(filled[-1])
}

header_names <- function(header, cells) {
  header <- gsub("\"\"", "\"", header, fixed = TRUE)
  if (ncol(cells) == 0 || length(header) == nrow(cells)) {
    return(header)
  }
  if (any(nzchar(cells[nrow(cells), ]))) c("", header) else c(header, "")
}

# "1,234" and "1.234" can each be a thousand or one and a bit. Other cells
# decide. NULL if they do not, and the usual mark for the separator will do.
find_decimal <- function(cells, sep) {
  has <- function(pattern) grepl(pattern, cells, perl = TRUE, useBytes = TRUE)
  # Without a comma there is nothing to decide.
  if (sep != ";" && !any(has(","))) {
    return(if (any(has("^[-+]?[0-9]*[.]([0-9]{1,2}|[0-9]{4,})$"))) ".")
  }
  shown <- shown_decimal(cells)
  unusual <- cells[has("^ *[-+]?[1-9][0-9]{0,2}[.][0-9]{3} *$")]
  if (is.null(shown) && sep == ";" && length(unusual)) {
    abort("file", "\"", unusual[1], "\" could be a decimal or thousands. ",
          "Give `dec`.")
  }
  shown
}
