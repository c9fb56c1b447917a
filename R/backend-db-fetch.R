# From a source to clean tables. One statement fetches all its rows, so they are
# of one moment, and each batch is dealt to the store by site.

# About 16 MB.
batch_cells <- 2^21

# The table of a source that is one site.
fetch_site <- function(source, store) {
  fetched <- fetch_sites(source, store)
  fetched$read(fetched$labels)
}

# Returns the sites' `labels`, and `read(label)`, which gives a site's table
# once. The source's `among` limits it to some values from `site_keys()`.
fetch_sites <- function(source, store) {
  with_table(source, function(opened) {
    site <- if (!is.null(source$site)) site_field(opened, source$site)
    fields <- model_fields(opened, store$options, site)
    # The core counts copies in models, and not in means.
    grouped <- !is.null(store$options$columns) && rows_repeat(opened, fields)
    batches <- basename(tempfile("batches"))
    found <- character()
    deal <- function(batch) {
      values <- .subset(batch, seq_along(fields))
      if (grouped) values <- c(values, .subset(batch, length(batch)))
      if (is.null(site)) {
        found <<- "site"
        return(append_part(store, paste0(batches, "-1"),
                           new_data(values, nrow(batch))))
      }
      rows <- split(seq_len(nrow(batch)),
                    batch_sites(batch[[length(fields) + 1]], site, opened))
      found <<- union(found, names(rows))
      check_limits(1, length(found))
      Map(function(position, rows) {
        append_part(store, paste0(batches, "-", position),
                    new_data(lapply(values, `[`, rows), length(rows)))
      }, match(names(rows), found), rows)
    }
    for_each_batch(opened, rows_query(opened, fields, site, grouped,
                                      source$among), length(fields) + 2, deal)
    if (length(found) == 0) abort_empty_table(opened)
    list(labels = found[site_order(found, site)], read = function(label) {
      if (!label %in% found) abort_empty_table(opened)
      parts <- take_parts(store, paste0(batches, "-", match(label, found)))
      fetched_table(parts, fields, grouped, store$options)
    })
  })
}

abort_empty_table <- function(opened) {
  abort("no_rows", "There are no rows in ", opened$title, ".")
}

# For each site, by label, the values that its column has for it.
site_keys <- function(source) {
  with_table(source, function(opened) {
    site <- site_field(opened, source$site)
    values <- ask_db(opened, paste("SELECT DISTINCT", site$value,
                                   opened$from))[[1]]
    if (length(values) == 0) abort_empty_table(opened)
    values <- split(values, batch_sites(values, site, opened))
    values[site_order(names(values), site)]
  })
}

# A connection that is opened here is closed here.
with_table <- function(source, use) {
  con <- source$con
  if (is.function(con)) {
    con <- tryCatch(con(), error = function(error) {
      abort_db("connection", "No connection could be opened", error)
    })
    if (!inherits(con, "DBIConnection")) {
      abort("argument", "The function in `con` returned no DBI connection.")
    }
    on.exit(try(suppressWarnings(DBI::dbDisconnect(con)), silent = TRUE))
  }
  use(open_table(con, source$table))
}

for_each_batch <- function(opened, sql, width, visit) {
  fetch <- function() {
    result <- DBI::dbSendQuery(opened$con, sql)
    on.exit(clear_result(result))
    repeat {
      batch <- DBI::dbFetch(result, ceiling(batch_cells / width))
      if (nrow(batch)) visit(batch)
      if (DBI::dbHasCompleted(result)) break
      if (nrow(batch) == 0) stop("The rows stopped before their end.")
    }
  }
  with_db_errors(opened, fetch())
}

# A factor of the rows' sites, labelled as they would be in memory.
batch_sites <- function(values, site, opened) {
  distinct <- unique(values)
  labels <- if (is.double(distinct) && !is.object(distinct) && !anyNA(values)) {
    vapply(distinct, site_labels, "")
  } else {
    enc2utf8(as.character(distinct))
  }
  if (anyNA(labels) || !all(nzchar(trim_cells(labels)))) {
    abort("site_label", "`", site$name, "` is ",
          if (anyNA(labels)) "NULL" else "blank", " in some rows of ",
          opened$title, ".",
          hint = "Give those rows a site, or leave them out with a query.")
  }
  if (isTRUE(site$numbers)) {
    labels <- sub("[.]0+$|([.][0-9]*[1-9])0+$", "\\1", labels)
  }
  if (isTRUE(site$flags)) labels <- toupper(labels)
  # match() would compare the bits of 64-bit integers as doubles.
  at <- if (inherits(values, "integer64")) {
    match(as.character(values), as.character(distinct))
  } else {
    match(values, distinct)
  }
  factor(labels, unique(labels))[at]
}

# As `index_sites()` orders them. Where the type is not known, the labels tell.
site_order <- function(labels, site) {
  numbers <- if (!isFALSE(site$numbers)) parse_numbers(labels, ".") else NA
  if (anyNA(numbers)) numbers <- numeric(length(labels))
  order(numbers, labels, method = "radix")
}

fetched_table <- function(parts, fields, grouped, options) {
  rows <- sum(vapply(parts, nrow, 0L))
  column <- function(j) join_batches(lapply(parts, .subset2, j))
  values <- Map(function(field, j) {
    if (isTRUE(field$seconds)) .difftime(column(j), "secs") else column(j)
  }, fields, seq_along(fields))
  untyped <- vapply(fields, function(field) isTRUE(field$untyped), NA)
  typed <- clean_table(new_data(values[!untyped], rows), options)
  values[!untyped] <- as.list(typed)
  data <- retype_columns(values, rows, untyped, options, attributes(typed))
  structure(data, copies = if (grouped) column(length(fields) + 1))
}

# A batch in which a column is all NULL may not know the column's type.
join_batches <- function(values) {
  if (length(values) == 1) {
    return(values[[1]])
  }
  typed <- Find(Negate(is.logical), values)
  if (is.null(typed) || !is.object(typed)) {
    return(unlist(values, recursive = FALSE, use.names = FALSE))
  }
  do.call(c, lapply(values, function(value) {
    if (is.logical(value)) typed[rep(NA_integer_, length(value))] else value
  }))
}
