# Parquet files, and folders of them as Spark, Arrow and DuckDB write.

read_parquet <- function(path, options) {
  check_installed("nanoparquet", "to read Parquet files")
  if (!identical(last_bytes(path, 4), charToRaw("PAR1"))) {
    abort("file", "It is cut short.")
  }
  previous <- options(nanoparquet.read_int64_type = "double")
  on.exit(options(previous))
  settings <- nanoparquet::parquet_options(class = character(),
                                           use_arrow_metadata = TRUE)
  schema <- nanoparquet::read_parquet_schema(path, settings)[-1, ]
  check_width(nrow(schema))
  # Nested columns have several rows in the schema, and cannot be chosen by it.
  flat <- all(schema$num_children %in% c(NA, 0))
  wanted <- if (flat) sort(union(which(is_wanted(schema$name, options)), 1L))
  nanoparquet::read_parquet(path, wanted, settings)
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
