# The SQL that reads a source. Every name in it is quoted by DBI.

# What the other functions here need of an open source: `con`, the clauses
# `with` and `from`, the `title` for messages, the `dialect`, the table's
# `header`, and the driver's warnings that were `heard` so far.
open_table <- function(con, table) {
  opened <- list(con = con, title = table_title(table),
                 dialect = db_dialect(con), heard = new.env())
  opened <- c(opened, with_db_errors(opened, source_clauses(opened, table)))
  opened$header <- with_db_errors(opened, read_header(opened),
                                  hint = name_hint(table))
  opened
}

source_clauses <- function(opened, table) {
  if (!is_query(table)) {
    name <- quote_table(opened$con, table)
    return(list(with = "", from = paste("FROM", name, "vrmom_rows")))
  }
  query <- opened$dialect$subquery(
    sub("[;[:space:]]+$", "", as.character(table))
  )
  # The line break ends a comment.
  list(with = query$with, from = paste0("FROM (", query$rest, "\n) vrmom_rows"))
}

# Some drivers, as Spark's, quote only strings.
quote_table <- function(con, table) {
  quoted <- function(name) as.character(DBI::dbQuoteIdentifier(con, name))
  if (!inherits(table, "Id")) {
    return(quoted(table))
  }
  tryCatch(quoted(table), error = function(error) {
    paste(vapply(table@name, quoted, ""), collapse = ".")
  })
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

# Each column's `name`, its `type` if the dialect knows types, and whether the
# driver gives it a class, as it does dates.
read_header <- function(opened) {
  sql <- paste("SELECT *", opened$from, "WHERE 1 = 0")
  empty <- DBI::dbGetQuery(opened$con, paste0(opened$with, sql))
  data.frame(
    name = names(empty), classed = vapply(empty, is.object, NA),
    type = opened$dialect$types(opened$con, sql) %||% character(length(empty)),
    row.names = NULL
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
model_fields <- function(opened, options, site) {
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

# A grouped query has the count as its last column. `where` limits the rows.
rows_query <- function(opened, fields, grouped, where) {
  values <- c(field_sql(fields, "value"),
              if (grouped) "CAST(COUNT(*) AS DOUBLE PRECISION)")
  paste(c(
    select_list(if (length(values)) values else "1"), opened$from, where,
    if (grouped) {
      paste("GROUP BY", paste(field_sql(fields, "key"), collapse = ", "))
    }
  ), collapse = " ")
}

# The rows of the sites that have these keys. Oracle takes 1,000 values in a
# list.
where_among <- function(opened, site, among) {
  if (!is.null(among)) {
    values <- do.call(c, unname(lapply(among, `[[`, "values")))
    literals <- as.character(DBI::dbQuoteLiteral(opened$con, values))
    lists <- vapply(split(literals, (seq_along(literals) - 1) %/% 1000), paste,
                    "", collapse = ", ")
    paste("WHERE", paste0(site$value, " IN (", lists, ")", collapse = " OR "))
  }
}

count_rows <- function(opened, where) {
  sql <- paste(c(select_list(opened$dialect$count), opened$from, where),
               collapse = " ")
  as.double(plain_column(ask_db(opened, sql)[[1]]))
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
  with_db_errors(opened, DBI::dbGetQuery(opened$con, paste0(opened$with, sql)))
}
