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
# once. The source's `among` limits it to some keys from `site_keys()`.
# `keeps_row` is from `subset_test()`.
fetch_sites <- function(source, store, keeps_row = NULL) {
  with_table(source, function(opened) {
    site <- if (!is.null(source$site)) site_field(opened, source$site)
    fields <- model_fields(opened, store$options, site)
    # The core counts copies in models, and not in means.
    grouped <- !is.null(store$options$columns) && rows_repeat(opened, fields)
    batches <- basename(tempfile("batches"))
    found <- character()
    deal <- function(batch) {
      values <- .subset(batch, c(seq_along(fields), length(batch)[grouped]))
      rows <- batch_rows(batch, fields, site, opened, keeps_row)
      found <<- union(found, names(rows$sites))
      check_limits(1, length(found))
      dealt <- Map(function(position, rows) {
        part <- new_data(lapply(values, slice_rows, rows), length(rows))
        append_part(store, paste0(batches, "-", position), part)
        rows_in(part, grouped)
      }, match(names(rows$sites), found), rows$sites)
      sum(unlist(dealt), rows_in(batch[rows$unused, , drop = FALSE], grouped))
    }
    for_each_batch(opened, c(fields, if (!is.null(site)) list(site)), grouped,
                   where_among(opened, site, source$among), deal)
    if (length(found) == 0) abort_empty_table(opened)
    read <- function(label) {
      parts <- if (label %in% found) {
        take_parts(store, paste0(batches, "-", match(label, found)))
      }
      rows <- sum(vapply(parts, rows_in, 0, grouped))
      least <- source$among[[label]]$rows %||% 1
      if (rows < least) abort_row_count(opened, rows, least)
      fetched_table(parts, fields, grouped, store$options)
    }
    list(labels = found[site_order(found, site)], read = read)
  })
}

# How many of the database's rows a table stands for, by its values and not by
# what it says of itself.
rows_in <- function(table, grouped) {
  if (length(table) == 0) {
    return(as.double(nrow(table)))
  }
  if (grouped) sum(table[[length(table)]]) else max(vapply(table, NROW, 0))
}

# The rows of a batch by site, and those `unused`, which have no site and which
# the fit's `subset` removes.
batch_rows <- function(batch, fields, site, opened, keeps_row) {
  rows <- seq_len(nrow(batch))
  if (is.null(site)) {
    return(list(sites = list(site = rows), unused = integer()))
  }
  values <- batch[[length(fields) + 1]]
  unused <- which(is.na(values))
  columns <- stats::setNames(.subset(batch, seq_along(fields)), names(fields))
  unused <- setdiff(unused, rows_in_subset(columns, unused, keeps_row))
  if (length(unused)) {
    rows <- rows[-unused]
    values <- values[rows]
  }
  list(sites = split(rows, batch_sites(values, site, opened)), unused = unused)
}

abort_empty_table <- function(opened) {
  abort("no_rows", "There are no rows in ", opened$title, ".")
}

# For each site, by label, a list of its one key: the `values` that its column
# has for it, and its number of `rows`. A database whose collation is not known
# sends the whole column.
site_keys <- function(source) {
  with_table(source, function(opened) {
    site <- site_field(opened, source$site)
    grouped <- opened$dialect$groups
    values <- rows <- list()
    for_each_batch(opened, list(site), grouped, NULL, function(batch) {
      keys <- batch[[1]]
      if (inherits(keys, "integer64")) keys <- as.character(keys)
      first <- match(keys, keys)
      copies <- if (grouped) batch[[2]] else rep(1, nrow(batch))
      values <<- c(values, list(batch[[1]][unique(first)]))
      rows <<- c(rows, list(c(rowsum(copies, first))))
      sum(copies)
    })
    if (length(values) == 0) abort_empty_table(opened)
    values <- do.call(c, values)
    rows <- unlist(rows)
    at <- split(seq_along(values), batch_sites(values, site, opened))
    at <- at[site_order(names(at), site)]
    Map(function(label, at) {
      key <- list(values = unique(values[at]), rows = sum(rows[at]))
      stats::setNames(list(key), label)
    }, names(at), at)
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

# Fetches these fields. `visit(batch)` returns how many of the table's rows it
# took in, and the database counts them apart. A table that others write to may
# have any number between its counts before and after.
for_each_batch <- function(opened, fields, grouped, where, visit) {
  counted <- count_rows(opened, where)
  sql <- paste0(opened$with, rows_query(opened, fields, grouped, where))
  size <- ceiling(batch_cells / (length(fields) + 1))
  fetched <- with_db_errors(opened, visit_batches(opened$con, sql, size, visit))
  if (fetched != counted) {
    counted <- c(counted, count_rows(opened, where))
    if (fetched < min(counted) || fetched > max(counted)) {
      abort_row_count(opened, fetched, counted[2])
    }
  }
}

visit_batches <- function(con, sql, size, visit) {
  result <- DBI::dbSendQuery(con, sql)
  on.exit(clear_result(result))
  # Such a driver, as Spark's, holds all the rows and cannot page through them.
  if (DBI::dbHasCompleted(result)) size <- -1
  rows <- 0
  repeat {
    batch <- DBI::dbFetch(result, size)
    if (nrow(batch)) rows <- rows + visit(batch)
    if (nrow(batch) == 0 || DBI::dbHasCompleted(result)) break
  }
  rows
}

# A factor of the rows' sites, labelled as they would be in memory.
batch_sites <- function(values, site, opened) {
  distinct <- unique(values)
  if (has_lost_digits(distinct)) {
    abort("site_label", "The driver gives `", site$name, "` as numbers of ",
          "over 15 digits, which it rounds, so sites could merge.",
          hint = "Cast that column to text in a query.")
  }
  labels <- if (is.double(distinct) && !is.object(distinct) && !anyNA(values)) {
    vapply(distinct, site_labels, "")
  } else {
    label_text(as.character(distinct))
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
