# Parquet files, and folders of them as Spark, Arrow and DuckDB write.

read_parquet <- function(path, options) {
  check_installed("nanoparquet", "to read Parquet files")
  if (!identical(last_bytes(path, 4), charToRaw("PAR1"))) {
    abort("file", "It is cut short.")
  }
  previous <- options(nanoparquet.read_int64_type = "double")
  on.exit(options(previous))
  schema <- parquet_columns(nanoparquet::read_parquet_schema(path))
  check_width(nrow(schema))
  wanted <- is_wanted(schema$name, options)
  # One column at least, so that the rows are counted.
  read <- schema$flat & (wanted | cumsum(schema$flat) == 1)
  data <- read_flat_columns(path, schema, read)
  rows <- nanoparquet::read_parquet_info(path)$num_rows
  if (nrow(data) != rows) {
    abort("row_count", "File \"", path, "\" has ", rows, " rows, but ",
          nrow(data), " were read.", hint = "Update nanoparquet.")
  }
  columns <- stats::setNames(vector("list", nrow(schema)), schema$name)
  columns[read] <- as.list(data)
  columns[wanted & !schema$flat] <- list(vector("list", rows))
  for (j in which(read & schema$unsigned > 0)) {
    columns[[j]] <- as_unsigned(columns[[j]], path, schema[j, ])
  }
  new_data(columns[read | wanted], rows)
}

# For each column at the top of the schema: its `name`, its `element` of the
# schema, whether it is `flat`, its `leaf` if so, and its bits if `unsigned`.
parquet_columns <- function(schema) {
  children <- replace(schema$num_children, is.na(schema$num_children), 0)
  # How many elements are still to come, after each. A new low ends a column.
  due <- cumsum(children - 1) + 1
  top <- which(c(TRUE, due[-1] < cummin(due)[-length(due)]) & due > 0) + 1
  bits <- c(UINT_32 = 32, UINT_64 = 64)[schema$converted_type[top]]
  declared <- vapply(schema$logical_type[top], function(type) {
    if (isFALSE(type$is_signed) && type$bit_width >= 32) type$bit_width else 0
  }, 0)
  data.frame(
    name = schema$name[top], element = top, leaf = cumsum(children == 0)[top],
    flat = children[top] == 0 & !schema$repetition_type[top] %in% "REPEATED",
    unsigned = pmax(unname(bits), declared, na.rm = TRUE)
  )
}

read_flat_columns <- function(path, schema, read) {
  if (!any(read)) abort("file", "All its columns are nested.")
  flat <- all(schema$flat)
  settings <- nanoparquet::parquet_options(class = character(),
                                           use_arrow_metadata = flat)
  # These releases misplace the missing values of selected columns.
  version <- package_version(getNamespaceVersion("nanoparquet"))
  if (flat && (version < "0.5.0" || version >= "0.5.2")) {
    return(nanoparquet::read_parquet(path, which(read), settings))
  }
  if (flat) {
    return(nanoparquet::read_parquet(path, options = settings)[read])
  }
  narrow <- tempfile("vrmom-parquet-")
  on.exit(unlink(narrow))
  copy_flat_columns(path, narrow, schema[read, ])
  nanoparquet::read_parquet(narrow, options = settings)
}

# A reader takes the last footer, so the new one is just added.
copy_flat_columns <- function(path, target, schema) {
  size <- readBin(last_bytes(path, 8), "integer", endian = "little")
  footer <- narrow_footer(last_bytes(path, size + 8), c(1, schema$element),
                          schema$leaf)
  if (!file.copy(path, target, copy.mode = FALSE)) {
    abort("file", "There is no room under `tempdir()` for a copy of it.")
  }
  output <- file(target, "ab")
  on.exit(close(output))
  writeBin(footer, output)
  writeBin(length(footer), output, endian = "little")
  writeBin(charToRaw("PAR1"), output)
}

# The reader takes the highest bit for a sign. It also takes 2^31 for NA, which
# shows only in the file's own count of missing values.
as_unsigned <- function(value, path, column) {
  if (is.integer(value) && anyNA(value)) {
    chunks <- nanoparquet::read_parquet_metadata(path)$column_chunks
    stated <- sum(chunks$null_count[chunks$column == column$leaf - 1])
    if (isTRUE(stated == 0)) {
      value <- replace(as.double(value), is.na(value), 2^31)
    } else if (isTRUE(stated < sum(is.na(value)))) {
      abort("file", "`", column$name, "` has the unsigned value 2147483648, ",
            "which cannot be told from its missing values. Save it as a ",
            "double.")
    }
  }
  if (any(value < 0, na.rm = TRUE)) {
    value <- value + 2^column$unsigned * (value < 0)
  }
  value
}

read_parquet_folder <- function(folder, options) {
  parts <- parquet_parts(folder)
  tables <- lapply(parts, read_parquet_part, folder, options)
  bind_parts(stats::setNames(tables, file.path(folder, parts)))
}

# Names that start with "_" or "." are the writer's own files.
parquet_parts <- function(folder) {
  if (any(dir.exists(file.path(folder, c("_delta_log", ".hoodie"))))) {
    abort("file", "It is a Delta or Hudi table, whose parts can hold deleted ",
          "rows. Export it as plain Parquet.")
  }
  parts <- sort(list.files(folder, recursive = TRUE), method = "radix")
  parts <- parts[!grepl("(^|/)_[^/=]*(/|$)", parts)]
  if (length(parts) == 0) abort("file", "It is a folder without Parquet files.")
  for (part in parts) {
    start <- first_bytes(file.path(folder, part), 4)
    if (!starts_with(start, read_signatures[["parquet"]])) {
      abort("file", "It is a folder, and \"", part, "\" in it is not a ",
            "Parquet file. To make each file a site, use `list.files()`.")
    }
  }
  parts
}

# Folders named `column=value` give that column to the parts below them.
read_parquet_part <- function(part, folder, options) {
  path <- file.path(folder, part)
  data <- with_file_errors(part, read_parquet(path, options))
  data <- clean_table(data, options)
  steps <- strsplit(dirname(part), "/", fixed = TRUE)[[1]]
  steps <- grep("^[^=]+=", steps, value = TRUE)
  decode <- function(text) as_utf8(vapply(text, utils::URLdecode, ""))
  values <- decode(sub("^[^=]*=", "", steps))
  values[values == "__HIVE_DEFAULT_PARTITION__"] <- NA
  keys <- stats::setNames(as.list(values), decode(sub("=.*", "", steps)))
  keys <- lapply(keys[!names(keys) %in% names(data)], rep, nrow(data))
  keys <- structure(new_data(keys, nrow(data)), source = list(untyped = TRUE))
  keys <- clean_table(keys, options)
  structure(
    new_data(c(as.list(data), as.list(keys)), nrow(data)),
    guessed = c(attr(data, "guessed"), attr(keys, "guessed")),
    details = c(attr(data, "details"), attr(keys, "details"))
  )
}
