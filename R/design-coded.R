# Blocks of a design that are not plain numbers. Each is a list with its
# `width` and its number of `rows`.
#
# A coded term has `codes`, each row's level of its factors taken together, and
# `values`, the product of its numeric variables or NULL. Level `level[e]` puts
# `entry[e]` times the row's value in column `column[e]`. A numeric matrix
# counts as a factor of which every row has every level, so `codes` and
# `values` then hold several runs of rows.
#
# A sparse block is some columns of a dgCMatrix: their `starts` in its `row`
# and `entry`, all counted from 0.

# Narrower terms are quicker as plain numbers.
least_coded_width <- 3
most_coded_levels <- 1e6

# The term of these parts as a coded block, or NULL if it is better plain.
coded_term <- function(parts, codes) {
  tables <- Map(function(part, code) {
    if (is.null(part$codes)) diag(NCOL(part$block)) else part_table(part, code)
  }, parts, codes)
  has_factor <- !all(vapply(lapply(parts, `[[`, "codes"), is.null, NA))
  if (!has_factor || prod(vapply(tables, ncol, 0)) < least_coded_width ||
        prod(vapply(tables, nrow, 0)) > most_coded_levels) {
    return(NULL)
  }
  term <- Reduce(cross_terms, Map(single_term, parts, tables))
  if (!is.null(term$values)) check_interaction(list(term$values))
  sorted <- order(term$level)
  entries <- c("level", "column", "entry")
  replace(term, entries, lapply(term[entries], `[`, sorted))
}

single_term <- function(part, table) {
  filled <- which(table != 0, arr.ind = TRUE, useNames = FALSE)
  rows <- NROW(part$codes %||% part$block)
  list(
    width = ncol(table), rows = rows, levels = nrow(table),
    codes = part$codes %||% rep(seq_len(nrow(table)), each = rows),
    values = part$block, level = filled[, 1], column = filled[, 2],
    entry = as.double(table[filled])
  )
}

# The left term varies fastest, in levels, columns and runs of rows.
cross_terms <- function(left, right) {
  runs <- length(left$codes) / left$rows
  stretch <- function(values) {
    if (runs == 1 || is.null(values)) {
      return(values)
    }
    dim(values) <- c(left$rows, length(values) / left$rows)
    values[, rep(seq_len(ncol(values)), each = runs)]
  }
  pairs <- function(name, combine) {
    c(outer(left[[name]], right[[name]], combine))
  }
  codes <- as.integer(left$codes) +
    left$levels * (c(stretch(as.integer(right$codes))) - 1L)
  values <- if (length(left$values) + length(right$values)) {
    rep_len(c(left$values %||% 1) * c(stretch(right$values) %||% 1),
            length(codes))
  }
  list(
    width = left$width * right$width, rows = left$rows,
    levels = left$levels * right$levels, codes = codes, values = values,
    level = pairs("level", function(a, b) a + left$levels * (b - 1L)),
    column = pairs("column", function(a, b) a + left$width * (b - 1L)),
    entry = pairs("entry", `*`)
  )
}

# Columns that are mostly filled become plain, so that they can be centred.
sparse_blocks <- function(x) {
  block <- function(columns) {
    list(width = length(columns), rows = nrow(x), row = x@i, entry = x@x,
         starts = x@p[c(columns, max(columns) + 1)])
  }
  filled <- diff(x@p) > nrow(x) / 2
  runs <- split(seq_along(filled), cumsum(filled | c(TRUE, filled[-ncol(x)])))
  lapply(unname(runs), function(columns) {
    if (filled[columns[1]]) block_column(block(columns), 1) else block(columns)
  })
}

block_width <- function(block) {
  if (is.list(block)) block$width else if (is.null(block)) 1L else NCOL(block)
}

# Column `k` as plain numbers; NULL for the intercept.
block_column <- function(block, k) {
  if (!is.list(block)) {
    return(if (is.matrix(block)) block[, k] else block)
  }
  if (is.null(block$codes)) {
    at <- block$starts[k] + seq_len(block$starts[k + 1] - block$starts[k])
    return(replace(numeric(block$rows), block$row[at] + 1L, block$entry[at]))
  }
  own <- block$column == k
  table <- replace(numeric(block$levels), block$level[own], block$entry[own])
  values <- table[block$codes] * (block$values %||% 1)
  if (length(values) == block$rows) {
    return(c(values))
  }
  .rowSums(values, block$rows, length(values) / block$rows)
}

# Calls `fun` on one column at a time, so that the design is never expanded.
map_columns <- function(blocks, fun, columns = TRUE) {
  widths <- vapply(blocks, block_width, 0)
  Map(function(b, k) fun(block_column(blocks[[b]], k)),
      rep(seq_along(widths), widths)[columns], sequence(widths)[columns])
}

# The blocks, with zeros in these columns. They are not sparse.
clear_columns <- function(blocks, columns) {
  widths <- vapply(blocks, block_width, 0)
  Map(function(block, before) {
    own <- intersect(columns - before, seq_len(block_width(block)))
    if (is.list(block)) {
      block$entry[block$column %in% own] <- 0
    } else if (length(own)) {
      block <- as.matrix(block)
      block[, own] <- 0
    }
    block
  }, blocks, cumsum(widths) - widths)
}
