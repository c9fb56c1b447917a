# How each database is made to send a column exactly. A field says how:
#   value    the SQL that selects it
#   key      the SQL that groups it, equal only where the values are
#   untyped  it comes as text that may be numbers
#   seconds  it is a duration
#   numbers  it gives the sites as text, and they are numbers
#   flags    it gives the sites as text, and they are booleans
# A dialect has `fields()` for the model's columns, `label()` for the column of
# sites, and says whether it `groups`.
db_dialect <- function(con) {
  if (inherits(con, "SQLiteConnection")) {
    list(fields = sqlite_fields, label = sqlite_label, groups = TRUE)
  } else if (inherits(con, "PqConnection") &&
               !inherits(con, "RedshiftConnection")) {
    list(fields = postgres_fields, label = postgres_label, groups = TRUE)
  } else {
    # Its collations are not known, and GROUP BY could merge labels.
    list(fields = function(columns, opened) lapply(columns$sql, new_field),
         label = function(column, opened) new_field(column$sql), groups = FALSE)
  }
}

new_field <- function(sql, value = "%s", key = value, ...) {
  list(value = sprintf(value, sql), key = sprintf(key, sql), ...)
}

postgres_text <- "CAST(%s AS text) COLLATE \"C\""

# 64-bit integers are cast, as the connection's `bigint` could truncate them.
# The driver reads money as 0, and an infinite date as some finite one.
postgres_fields <- function(columns, opened) {
  Map(function(sql, type, as_text) {
    if (as_text && type %in% c("int8", "numeric")) type <- "text"
    switch(type,
      bool = , int2 = , int4 = , float4 = , float8 = , time = ,
      bytea = new_field(sql),
      int8 = , numeric = new_field(sql, "CAST(%s AS float8)", "%s"),
      money = new_field(sql, "CAST(CAST(%s AS numeric) AS float8)"),
      date = , timestamp = ,
      timestamptz = new_field(sql, "CASE WHEN isfinite(%1$s) THEN %1$s END",
                              "%s"),
      interval = new_field(sql, "CAST(EXTRACT(EPOCH FROM %s) AS float8)",
                           seconds = TRUE),
      new_field(sql, postgres_text)
    )
  }, columns$sql, columns$type, columns$as_text)
}

postgres_label <- function(column, opened) {
  whole <- column$type %in% c("int2", "int4", "int8")
  real <- column$type %in% c("numeric", "float4", "float8")
  new_field(column$sql, postgres_text, if (whole) "%s" else postgres_text,
            numbers = whole || real, flags = column$type == "bool")
}

# A SQLite column can hold values of any type, and the driver forces them to the
# first one's, so that a blank among numbers would be 0. Numbers sort first.
sqlite_kinds <- function(columns, opened) {
  kinds <- paste(
    "CASE WHEN typeof(MIN(%1$s)) NOT IN ('integer', 'real') THEN 'plain'",
    "WHEN typeof(MAX(%1$s)) NOT IN ('integer', 'real') THEN 'mixed'",
    "WHEN MIN(%1$s) < -2147483647 OR MAX(%1$s) > 2147483647 THEN 'large'",
    "ELSE 'small' END"
  )
  unlist(ask_db(opened, paste(select_list(sprintf(kinds, columns$sql)),
                              opened$from)), use.names = FALSE)
}

sqlite_fields <- function(columns, opened) {
  # quote() keeps every digit of a real, which a cast does not.
  text <- paste("CASE WHEN typeof(%1$s) IN ('text', 'null') THEN %1$s",
                "ELSE quote(%1$s) END")
  Map(function(sql, kind, classed, as_text) {
    if (classed) kind <- "plain"
    worded <- kind == "mixed" || kind == "large" && as_text
    value <- if (kind == "large") "CAST(%s AS REAL)" else "%s"
    new_field(sql, if (worded) text else value, "%s COLLATE BINARY",
              untyped = worded)
  }, columns$sql, sqlite_kinds(columns, opened), columns$classed,
  columns$as_text)
}

sqlite_label <- function(column, opened) {
  new_field(column$sql, "CAST(%s AS TEXT) COLLATE BINARY", "%s COLLATE BINARY",
            numbers = sqlite_kinds(column, opened) %in% c("small", "large"))
}
