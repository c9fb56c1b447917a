# How each database is made to send a column exactly. A field says how:
#   value    the SQL that selects it
#   key      the SQL that groups it, equal only where the values are
#   untyped  it comes as text that may be numbers
#   seconds  it is a duration
#   numbers  it gives the sites as text, and they are numbers
#   flags    it gives the sites as text, and they are booleans
db_dialect <- function(con) {
  if (inherits(con, "SQLiteConnection")) {
    known_dialect(sqlite_fields, sqlite_label)
  } else if (inherits(con, "PqConnection") &&
               !inherits(con, "RedshiftConnection")) {
    known_dialect(postgres_fields, postgres_label, postgres_types)
  } else if (inherits(con, "duckdb_connection")) {
    known_dialect(duckdb_fields, duckdb_label, duckdb_types)
  } else {
    standard_dialect()
  }
}

# A dialect has
#   fields()    the fields of the model's columns
#   label()     the field of the column of sites
#   types()     the database's name for the type of each column of a query
#   groups      whether its keys are exact, so that it can group rows
#   subquery()  the parts of a user's query, as `split_query()` gives them
#   count       the SQL that counts rows
#   probes      statements of which a live connection answers one
known_dialect <- function(fields, label, types = function(con, sql) NULL) {
  list(fields = fields, label = label, types = types, groups = TRUE,
       subquery = function(query) list(with = "", rest = query),
       count = "CAST(COUNT(*) AS DOUBLE PRECISION)", probes = "SELECT 1")
}

# Its collations are not known, and GROUP BY or DISTINCT could merge labels.
standard_dialect <- function() {
  list(fields = function(columns, opened) lapply(columns$sql, new_field),
       label = function(column, opened) new_field(column$sql),
       types = function(con, sql) NULL, groups = FALSE, subquery = split_query,
       count = "COUNT(*)",
       probes = c("SELECT 1 FROM DUAL", "SELECT 1", "VALUES (1)"))
}

new_field <- function(sql, value = "%s", key = value, ...) {
  list(value = sprintf(value, sql), key = sprintf(key, sql), ...)
}

postgres_types <- function(con, sql) {
  result <- DBI::dbSendQuery(con, sql)
  on.exit(clear_result(result))
  DBI::dbColumnInfo(result)[[".typname"]]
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

# Without their parameters, and with one name for those that are read alike.
duckdb_types <- function(con, sql) {
  types <- DBI::dbGetQuery(con, paste("DESCRIBE", sql))$column_type
  kinds <- c(
    nested = "\\]$", small = "^(U?TINYINT|U?SMALLINT|INTEGER)$",
    large = "^(UINTEGER|U?BIGINT|U?HUGEINT|VARINT|BIGNUM)$",
    decimal = "^DECIMAL", real = "^(FLOAT|DOUBLE)$", flag = "^BOOLEAN$",
    moment = "^(DATE|TIMESTAMP)", interval = "^INTERVAL$",
    text = "^(VARCHAR|UUID)$", other = ""
  )
  vapply(types, function(type) {
    names(kinds)[match(TRUE, vapply(kinds, grepl, NA, type))]
  }, "", USE.NAMES = FALSE)
}

# Bytes have no collation.
duckdb_text <- function(sql, ...) {
  bytes <- "encode(CAST(%s AS VARCHAR))"
  new_field(sql, paste0("decode(", bytes, ")"), bytes, ...)
}

# The driver rounds 64-bit integers, and reads an infinite date as a finite one.
duckdb_fields <- function(columns, opened) {
  Map(function(sql, type, as_text) {
    if (as_text && type %in% c("large", "decimal")) type <- "text"
    switch(type,
      text = duckdb_text(sql),
      large = , decimal = new_field(sql, "CAST(%s AS DOUBLE)", "%s"),
      moment = new_field(sql, "CASE WHEN isfinite(%1$s) THEN %1$s END", "%s"),
      interval = new_field(sql, "epoch(%s)", seconds = TRUE),
      new_field(sql)
    )
  }, columns$sql, columns$type, columns$as_text)
}

duckdb_label <- function(column, opened) {
  numbers <- column$type %in% c("small", "large", "decimal", "real")
  duckdb_text(column$sql, numbers = numbers, flags = column$type == "flag")
}
