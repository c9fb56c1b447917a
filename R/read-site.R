# One site's rows as a clean table, from a file or a folder of Parquet parts.
read_site <- function(path, options = read_options()) {
  with_file_errors(path, {
    data <- if (dir.exists(path)) {
      read_parquet_folder(path, options)
    } else {
      clean_table(read_by_format(path, options), options)
    }
    if (nrow(data) == 0) abort("file", "It has no rows.")
    data
  })
}

# A reader that warns has lost or changed something, so that counts as failure.
with_file_errors <- function(path, expr) {
  result <- tryCatch(expr, error = identity, warning = identity)
  passed_on <- paste0("vrmom_error_",
                      c("missing_package", "date_format", "row_count"))
  if (inherits(result, passed_on)) stop(result)
  if (inherits(result, "condition")) {
    abort("file", "File \"", path, "\" cannot be read. ",
          conditionMessage(result))
  }
  result
}

# A reader returns a data frame that has at least the wanted columns. Its
# attribute "source" tells `clean_table()` what the format leaves open.
read_by_format <- function(path, options) {
  size <- file.size(path)
  if (is.na(size)) abort("file", "It is missing.")
  if (size == 0) abort("file", "It is empty.")
  path <- normalizePath(path)
  start <- first_bytes(path)
  extension <- file_extension(path)
  # Unserializing can run code, so it takes the name and not just the content.
  if (extension == "rds") {
    return(read_rds(path))
  }
  # The parsers go by the extension, whatever the file holds.
  if (is_compressed(start) || extension %in% compressed_extensions) {
    unpacked <- tempfile("vrmom-unpacked-")
    on.exit(unlink(unpacked))
    decompress_file(path, unpacked)
    path <- unpacked
    start <- first_bytes(path)
  }
  format <- file_format(path, start, extension)
  switch(format,
    text = read_delimited(path, start, options),
    parquet = read_parquet(path, options),
    xlsx = ,
    xls = read_workbook(path, format, options),
    read_labelled(path, format, options)
  )
}

read_rds <- function(path) {
  data <- as_site_table(readRDS(path))
  if (!is.data.frame(data)) abort("file", "It holds no data frame.")
  check_width(length(data))
  data
}

# Room for the widest model, and few enough to be parsed in a moment.
most_file_columns <- 50000

check_width <- function(columns) {
  if (columns > most_file_columns) {
    abort("file", "It has more than ",
          format_whole(most_file_columns),
          " columns, which is the limit. Save only those that the model uses.")
  }
}
