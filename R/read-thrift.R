# Edits a Parquet file's footer, which is in Thrift's compact encoding.
# nanoparquet reads no column of a file that has a nested one, so it is given a
# copy whose footer names only the flat columns.

# Keeps these `elements` of the schema and these `leaves`, by position.
narrow_footer <- function(footer, elements, leaves) {
  input <- list2env(list(bytes = as.integer(footer), at = 0))
  # The numbers are those of the fields in Parquet's parquet.thrift.
  root <- function() {
    copy_struct(input, list(`5` = function() {
      read_varint(input)
      varint_bytes(2 * length(leaves))
    }))
  }
  chunks <- function() copy_list(input, leaves)
  as.raw(copy_struct(input, list(
    `2` = function() {
      copy_list(input, elements, function(i) {
        if (i == 1) root() else copy_struct(input)
      })
    },
    `4` = function() {
      copy_list(input, TRUE, function(i) copy_struct(input, list(`1` = chunks)))
    },
    `7` = chunks
  )))
}

read_byte <- function(input) {
  input$at <- input$at + 1
  input$bytes[[input$at]]
}

read_varint <- function(input) {
  value <- 0
  place <- 1
  while ((byte <- read_byte(input)) >= 128) {
    value <- value + (byte - 128) * place
    place <- place * 128
  }
  value + byte * place
}

varint_bytes <- function(value) {
  if (value < 128) value else c(128 + value %% 128, varint_bytes(value %/% 128))
}

bytes_since <- function(input, start) {
  input$bytes[start + seq_len(input$at - start)]
}

# The bytes of the next struct. `edits` has, by field number, a function that
# reads that field's value and returns other bytes for it.
copy_struct <- function(input, edits = list()) {
  copied <- NULL
  start <- input$at
  field <- 0
  while ((head <- read_byte(input)) != 0) {
    field <- if (head < 16) read_varint(input) / 2 else field + head %/% 16
    edit <- edits[[as.character(field)]]
    if (is.null(edit)) {
      skip_value(input, head %% 16)
    } else {
      copied <- c(copied, bytes_since(input, start), edit())
      start <- input$at
    }
  }
  c(copied, bytes_since(input, start))
}

# The bytes of the next list of structs, with only those `kept`.
copy_list <- function(input, kept, copy = function(i) copy_struct(input)) {
  items <- lapply(seq_len(list_head(input)$size), copy)
  if (length(items)) items <- items[kept]
  c(15 * 16 + 12, varint_bytes(length(items)), unlist(items))
}

list_head <- function(input) {
  head <- read_byte(input)
  size <- if (head %/% 16 == 15) read_varint(input) else head %/% 16
  if (size > length(input$bytes)) abort("file", "Its footer is damaged.")
  list(type = head %% 16, size = size)
}

# Types 1 and 2 are TRUE and FALSE, which take a byte only in a list.
skip_value <- function(input, type) {
  if (type %in% 4:6) {
    read_varint(input)
  } else if (type %in% c(3, 7, 8)) {
    size <- switch(as.character(type), `3` = 1, `7` = 8, read_varint(input))
    input$at <- input$at + size
  } else if (type %in% 9:10) {
    head <- list_head(input)
    for (i in seq_len(head$size)) skip_value(input, max(head$type, 3))
  } else if (type == 12) {
    copy_struct(input)
  } else if (!type %in% 1:2) {
    abort("file", "Its footer is damaged.")
  }
}
