# The SQL that reads a source. Every name in it is quoted by DBI.

# What the other functions here need of an open source: `con`, the clause
# `from`, the `title` for messages, the `dialect`, and the table's `header`.
open_table <- function(con, table) {
  opened <- list(con = con, title = table_title(table),
                 dialect = db_dialect(con))
  opened$from <- with_db_errors(opened, from_clause(con, table))
  opened$header <- with_db_errors(opened, read_header(opened),
                                  hint = name_hint(table))
  opened
}

from_clause <- function(con, table) {
  if (!is_query(table)) {
    return(paste("FROM", DBI::dbQuoteIdentifier(con, table), "vrmom_rows"))
  }
  # The line break ends a comment.
  paste0("FROM (", sub("[;[:space:]]+$", "", table), "\n) vrmom_rows")
}

# SQL can also be a name that is already quoted.
is_query <- function(table) inherits(table, "SQL") && starts_as_query(table)

starts_as_query <- function(text) {
  start <- "(?is)^(\\s|--[^\n]*|/[*].*?[*]/)*+([(]|(select|with|values)\\b)"
  grepl(start, text, perl = TRUE)
}

table_title <- function(table) {
  if (is_query(table)) {
    return("the query")
  }
  name <- if (inherits(table, "Id")) table@name else as.character(table)
  paste0("the table \"", hide_passwords(paste(name, collapse = ".")), "\"")
}

name_hint <- function(table) {
  if (!is.character(table) || is.object(table)) {
    NULL
  } else if (starts_as_query(table)) {
    "A string is taken as a name. Put a query in `DBI::SQL()`."
  } else if (grepl(".", table, fixed = TRUE)) {
    "For a table in a schema, use `DBI::Id(schema = , table = )`."
  }
}

# The columns' `names`, their `types` in PostgreSQL, and whether the driver
# gives them a class, as it does dates.
read_header <- function(opened) {
  result <- DBI::dbSendQuery(opened$con,
                             paste("SELECT *", opened$from, "WHERE 1 = 0"))
  on.exit(clear_result(result))
  about <- DBI::dbColumnInfo(result)
  empty <- DBI::dbFetch(result)
  data.frame(
    name = names(empty), classed = vapply(empty, is.object, NA),
    type = about[[".typname"]] %||% character(length(empty)), row.names = NULL
  )
}

# The header's rows `at`, with each column as the `sql` that names it.
header_columns <- function(opened, at) {
  columns <- opened$header[at, ]
  quoted <- DBI::dbQuoteIdentifier(opened$con, columns$name)
  columns$sql <- sprintf("vrmom_rows.%s", as.character(quoted))
  columns
}

# The field of the column that gives the sites, and that column's `position`.
site_field <- function(opened, site) {
  position <- locate_columns(site, opened$header$name)
  if (is.na(position)) {
    abort("argument", "There is no column `", site, "` in ", opened$title,
          " to take the site from.",
          hint = paste0("It has ", enumerate(opened$header$name, "`"), "."))
  }
  field <- opened$dialect$label(header_columns(opened, position), opened)
  c(field, list(position = position, name = site))
}

# The fields of the columns that the model uses, by name.
model_fields <- function(opened, options, site = NULL) {
  names <- opened$header$name
  named <- tolower(names) %in% tolower(options$columns)
  at <- which(is_wanted(names, options) &
                (named | !seq_along(names) %in% site$position))
  if (length(at) == 0) {
    return(list())
  }
  columns <- header_columns(opened, at)
  columns$as_text <- tolower(columns$name) %in% tolower(options$text)
  stats::setNames(opened$dialect$fields(columns, opened), columns$name)
}

field_sql <- function(fields, part) {
  vapply(fields, `[[`, "", part, USE.NAMES = FALSE)
}

# Aliases keep drivers from repairing or merging names.
select_list <- function(values) {
  paste("SELECT", paste0(values, " AS v", seq_along(values), collapse = ", "))
}

# A grouped query has the count as its last column. `among` limits the rows to
# these values of the `site` field.
rows_query <- function(opened, fields, site, grouped, among = NULL) {
  fields <- c(fields, if (!is.null(site)) list(site))
  values <- c(field_sql(fields, "value"),
              if (grouped) "CAST(COUNT(*) AS DOUBLE PRECISION)")
  paste(c(
    select_list(if (length(values)) values else "1"), opened$from,
    if (!is.null(among)) {
      literals <- DBI::dbQuoteLiteral(opened$con, among)
      paste0("WHERE ", site$value, " IN (", paste(literals, collapse = ", "),
             ")")
    },
    if (grouped) {
      paste("GROUP BY", paste(field_sql(fields, "key"), collapse = ", "))
    }
  ), collapse = " ")
}

# Grouping costs the database less than sending does, so it pays as soon as the
# first rows repeat at all: later ones will repeat them more.
rows_repeat <- function(opened, fields, sample = 20000L, most_distinct = 0.9) {
  if (!opened$dialect$groups || length(fields) == 0) {
    return(FALSE)
  }
  counts <- ask_db(opened, paste(
    "SELECT CAST(COUNT(*) AS REAL) / SUM(copies) FROM (",
    "SELECT COUNT(*) AS copies FROM (", select_list(field_sql(fields, "key")),
    opened$from, "LIMIT", sample, ") first_rows GROUP BY",
    paste0("v", seq_along(fields), collapse = ", "), ") distinct_rows"
  ))
  isTRUE(counts[[1]] <= most_distinct)
}

ask_db <- function(opened, sql) {
  with_db_errors(opened, DBI::dbGetQuery(opened$con, sql))
}

# After a lost connection this fails too, and must not hide the first error.
clear_result <- function(result) {
  try(suppressWarnings(DBI::dbClearResult(result)), silent = TRUE)
}

# A driver that warns has lost or changed something, so that counts as failure.
# The driver's own condition is not passed on, as its call can hold a password.
with_db_errors <- function(opened, expr, hint = NULL) {
  result <- tryCatch(expr, error = identity, warning = identity)
  if (inherits(result, "vrmom_error")) stop(result)
  if (!inherits(result, "condition")) {
    return(result)
  }
  if (!is_connected(opened$con)) {
    abort_db("connection", paste("The connection was lost before the end of",
                                 opened$title), result)
  }
  abort_db("database", paste("The database cannot give", opened$title), result,
           hint)
}

is_connected <- function(con) {
  tryCatch(is.data.frame(suppressWarnings(DBI::dbGetQuery(con, "SELECT 1"))),
           error = function(error) FALSE)
}

abort_db <- function(cause, what, condition, hint = NULL) {
  said <- gsub("\\s+", " ", trimws(conditionMessage(condition)))
  error <- new_condition("error", cause,
                         paste0(what, ": ", clip_text(hide_passwords(said))),
                         hint)
  class(error) <- append(setdiff(class(error), "vrmom_error_database"),
                         "vrmom_error_database", cause != "database")
  stop(error)
}
