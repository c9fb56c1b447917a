#' Sites in a database
#'
#' A table or a query that a column splits into sites, or a database for each
#' site. Pass the result to [rcsl()] as `data`, or to [vrmom()] or [mom()] as
#' `x`.
#'
#' A fit only reads. One `SELECT` fetches the columns that the model uses, and
#' its rows are kept as those of [sites_files()] are: under [tempdir()], with
#' one site in memory at a time. No index is needed.
#'
#' The database also counts the rows, in a statement of its own. If another
#' number of rows arrives, the fit stops, so a query must not pick its rows at
#' random. Rows that others add or delete during the fetch are allowed for.
#'
#' @section Databases:
#' | database | how it is read | tested |
#' |---|---|---|
#' | PostgreSQL, SQLite, DuckDB | identical rows are grouped | on the database |
#' | MariaDB, MySQL | row by row | on MariaDB |
#' | Spark, through sparklyr | all rows at once | on a local Spark 3.5 |
#' | SQL Server, Oracle and others | row by row | on a stand-in for a driver |
#'
#' Rows are grouped if the first 20,000 repeat one another in the model's
#' columns. The database then sends each distinct row with its count. The fit,
#' its standard errors and its findings are those of the rows.
#'
#' A query becomes a subquery. Since SQL Server allows neither there, a leading
#' `WITH` is moved out of it, and a final `ORDER BY` that only sorts is dropped.
#'
#' @section Types:
#' This table is for the databases that group. Others give the types that their
#' driver gives, and so does an enum of DuckDB, which is a factor. Where a
#' driver rounds long integers, as sparklyr does, site numbers from 2^53 up are
#' refused: cast them to text in a query.
#'
#' | in the database | in the model |
#' |---|---|
#' | `NULL` | missing; in `site`, an error unless `subset` removes the row |
#' | integers of any size, `numeric`, `money` | numbers; exact as site labels |
#' | `boolean` | logical; SQLite has only 0 and 1 |
#' | dates, timestamps | dates, times; `infinity` is missing |
#' | `interval`, `time` | durations in seconds |
#' | text, enums and other types | text, which `factor(x, levels)` can order |
#' | numbers and text in one SQLite column | read as in a text file |
#'
#' Text is compared byte by byte, whatever its collation, so `"Leeds"` and
#' `"leeds"` are two sites. Missing-value marks and dates in text are read as by
#' [sites_files()].
#'
#' @section Failures and passwords:
#' If the one table cannot be read to its end, there is an error. With a
#' connection for each site, that site is left out with a warning, and
#' [site_report()] gives the reason. Once the rows are fetched, the fit no
#' longer needs the database. A row's number in a message is its place among
#' those that came for its site, after any grouping.
#'
#' A driver's warning that it has coerced, truncated or lost a value is an
#' error. Its other warnings are passed on, and the fit continues.
#'
#' A fit keeps no connection. Its call hides the parts of `data` that could hold
#' a password, so give those a name if you want to [update()] it.
#'
#' @inheritSection sites_files Agreeing on the model
#' @param con A connection from [DBI::dbConnect()], which is left open. Or a
#'   function without arguments that returns one, which a fit calls and then
#'   disconnects; [sites_mirai()] needs that form. Or a \pkg{dbplyr} table, with
#'   `table` left out. Or a list of any of these, named by site.
#' @param table The name of a table or a view, a [DBI::Id()] for one in a
#'   schema, a query in [DBI::SQL()], or a \pkg{dbplyr} table. A plain string is
#'   always a name. With a list of connections, one for all or one for each.
#' @param site The name of the column that gives each row's site, which is then
#'   left out of `.`. Not used with a list of connections.
#' @param ... How to read the values: `na`, `text` and `date_format`, as in
#'   [sites_files()].
#' @return A sites object. Nothing is read until it is used in a fit.
#' @examplesIf requireNamespace("RSQLite", quietly = TRUE)
#' con <- DBI::dbConnect(RSQLite::SQLite(), ":memory:")
#' DBI::dbWriteTable(con, "quakes", cbind(quakes, region = 1:5))
#' coef(rcsl(stations ~ mag, sites_db(con, "quakes", site = "region")))
#'
#' deep <- DBI::SQL("SELECT * FROM quakes WHERE depth > 300")
#' coef(rcsl(stations ~ mag, sites_db(con, deep, site = "region")))
#' DBI::dbDisconnect(con)
#' @export
sites_db <- function(con, table = NULL, site = NULL, ...) {
  check_installed("DBI", "for sites in a database")
  if (missing(con)) abort_connection()
  sources <- if (is.list(con) && !is.object(con)) {
    site_sources(con, table, site)
  } else {
    list(c(db_source(con, table), list(site = check_site_column(site))))
  }
  options <- read_options_of("sites_db", list(...),
                             c("na", "text", "date_format"))
  structure(
    list(labels = names(sources), sources = unname(sources),
         site_column = site, options = options),
    class = c("vrmom_sites_db", "vrmom_sites")
  )
}

site_sources <- function(cons, table, site) {
  labels <- names_or(cons, character(length(cons)))
  if (length(cons) == 0 || !all(nzchar(labels))) {
    abort("argument", "A list of connections must be named by site.")
  }
  if (!is.null(site)) {
    abort("argument", "`site` must be left out when each site has its own ",
          "connection.")
  }
  check_labels(labels, "con")
  stats::setNames(Map(db_source, cons, site_tables(table, labels)), labels)
}

# A list of one table for all sites, or of one for each.
site_tables <- function(table, labels) {
  several <- is.character(table) && length(table) > 1 ||
    is.list(table) && !is.object(table)
  if (!several) {
    return(list(table))
  }
  at <- match(labels, names(table) %||% labels)
  if (length(table) != length(labels) || anyNA(at)) {
    abort("argument", "`table` must be one table, or one for each site.")
  }
  lapply(at, function(i) table[[i]])
}

# Where rows come from: `con`, and a `table` that is a name, an Id or SQL.
db_source <- function(con, table) {
  if (inherits(con, "tbl_sql")) {
    if (!is.null(table)) {
      abort("argument", "`table` must be left out when `con` is a dbplyr ",
            "table.", hint = "Write `sites_db(rows, site = \"hospital\")`.")
    }
    table <- con
    con <- dbplyr::remote_con(table)
  }
  if (!inherits(con, "DBIConnection") && !is.function(con)) abort_connection()
  if (inherits(table, "tbl_sql")) table <- dbplyr::sql_render(table)
  if (inherits(table, "sql")) table <- DBI::SQL(as.character(table))
  if (!inherits(table, "Id") && !is_one_name(table)) {
    abort("argument", "`table` must be a name, a `DBI::Id()`, a query in ",
          "`DBI::SQL()` or a dbplyr table.")
  }
  list(con = con, table = table)
}

abort_connection <- function() {
  abort("argument", "`con` must be a DBI connection, a function that returns ",
        "one, a dbplyr table, or a list of these.")
}

#' @export
print.vrmom_sites_db <- function(x, ...) {
  count <- length(x$labels)
  cat(if (count) {
    paste0(count, ngettext(count, " site in a database: ",
                           " sites in databases: "), enumerate(x$labels))
  } else {
    paste0("Sites by `", x$site_column, "` in ",
           table_title(x$sources[[1]]$table))
  }, "\n", sep = "")
  invisible(x)
}

#' @export
open_sites.vrmom_sites_db <- function(sites) { # nolint: object_name_linter.
  store <- new_store(NULL, sites$options)
  on.exit(close_store(store))
  if (is.null(sites$site_column)) {
    labels <- sites$labels
    store$read <- function(site) fetch_site(sites$sources[[site]], store)
  } else {
    fetched <- fetch_sites(sites$sources[[1]], store, sites$keeps_row)
    labels <- fetched$labels
    store$read <- function(site) fetched$read(labels[site])
  }
  on.exit()
  c(store_link(store, labels, sites$site_column), may_hold_password = TRUE)
}
