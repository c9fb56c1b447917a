# `sites_files(site = )`: each file is read once, and its rows are dealt to the
# store by their site. Returns the sites' labels.
split_files <- function(store, sites) {
  column <- sites$site_column
  options <- store$options
  named <- tolower(column) %in% tolower(options$columns)
  if (!is.null(options$columns)) options$columns <- c(options$columns, column)
  store$pieces <- list()
  labels <- character()
  sources <- lapply(seq_along(store$paths), function(i) {
    file_sources(store$paths[i], file_options(options, sites$sheets, i))
  })
  for (source in unlist(sources, recursive = FALSE)) {
    data <- source$read()
    if (nrow(data) == 0) next
    found <- site_column(data, column, source$path, sites$keeps_row)
    labels <- union(labels, levels(found$site))
    check_limits(1, length(labels))
    kept <- named | seq_along(data) != found$position
    rows <- split(seq_len(nrow(data)), found$site)
    slice <- table_slicer(data, kept, options)
    for (i in seq_along(rows)) {
      site <- match(names(rows)[i], labels)
      keep_piece(store, site, source$path, slice(rows[[i]]))
    }
  }
  if (length(labels) == 0) abort_no_rows()
  order <- label_order(labels)
  store$pieces <- store$pieces[order]
  store$paths <- vapply(store$pieces, function(keys) names(keys)[1], "")
  labels[order]
}

# A folder is read part by part, so that it need not fit in memory.
file_sources <- function(path, options) {
  if (!dir.exists(path)) {
    return(list(list(path = path, read = function() read_site(path, options))))
  }
  lapply(with_file_errors(path, parquet_parts(path)), function(part) {
    list(path = file.path(path, part), read = function() {
      with_file_errors(path, read_parquet_part(part, path, options))
    })
  })
}

site_column <- function(data, column, path, keeps_row) {
  position <- locate_columns(column, names(data))
  if (is.na(position) || !is.atomic(data[[position]])) {
    abort("argument", "File \"", path, "\" has no column `", column,
          "` to take the site from.")
  }
  value <- data[[position]]
  value <- row_labels(value)
  if (has_lost_digits(value)) {
    abort("site_label", "`", column, "` in file \"", path, "\" has numbers of ",
          "over 15 digits, which cannot be told apart.",
          hint = paste0("Read it as text, with `text = \"", column, "\"`."))
  }
  lost <- rows_in_subset(data, which(is.na(value)), keeps_row)
  if (length(lost)) {
    abort("site_label", "`", column, "` is missing in ",
          ngettext(length(lost), "row ", "rows "),
          enumerate(lost, ""), " of file \"", path, "\".",
          hint = "Give those rows a site, or remove them.")
  }
  distinct <- unique(value)
  site <- factor(trim_cells(value_text(distinct)))[match(value, distinct)]
  list(position = position, site = site)
}

# As `index_sites()` orders them.
label_order <- function(labels) {
  numbers <- parse_numbers(labels, ".")
  order(if (anyNA(numbers)) labels else numbers, method = "radix")
}

# A function from rows to a clean table of the `kept` columns. One site's stray
# word makes a column text in the whole file, so each site's is typed afresh.
table_slicer <- function(data, kept, options) {
  columns <- .subset(data, kept)
  mixed <- describe_columns(data, FALSE)$types[kept] == "mixed"
  about <- attributes(data)[c("guessed", "details")]
  function(rows) {
    retype_columns(lapply(columns, slice_column, rows), length(rows), mixed,
                   options, about)
  }
}

keep_piece <- function(store, site, path, table) {
  known <- if (site <= length(store$pieces)) store$pieces[[site]]
  key <- paste0("piece", site, "-", length(known))
  keep_part(store, key, table)
  store$pieces[[site]] <- c(known, stats::setNames(key, path))
}

joined_pieces <- function(store, site) {
  keys <- store$pieces[[site]]
  pieces <- lapply(keys, kept_part, store = store)
  lapply(keys, drop_part, store = store)
  bind_parts(pieces)
}

# For a back end that splits rows by a column, where a row without a site is no
# error if `subset` removes it: a function from columns to TRUE or FALSE a row.
subset_test <- function(spec) {
  code <- spec$extras$subset
  env <- environment(spec$formula)
  if (is.language(code)) {
    function(columns) {
      names <- all.vars(code)
      found <- locate_columns(names, names(columns))
      columns <- stats::setNames(columns[found], names)[!is.na(found)]
      eval(code, lapply(columns, plain_column), env)
    }
  }
}

# Those of a table's `rows` that `keeps_row`, from `subset_test()`, would keep.
rows_in_subset <- function(data, rows, keeps_row) {
  if (length(rows) == 0 || is.null(keeps_row)) {
    return(rows)
  }
  kept <- tryCatch(keeps_row(lapply(data, slice_column, rows)),
                   error = function(error) NULL)
  if (is.logical(kept) && length(kept) == length(rows)) {
    rows[which(kept)]
  } else {
    rows
  }
}
