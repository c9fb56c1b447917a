# What a file holds, from its first bytes rather than from its name.

read_signatures <- c(
  parquet = "50415231", sav = "24464c32", sav = "24464c33",
  dta = "3c73746174615f6474613e",
  sas = "000000000000000000000000c2ea8160",
  xpt = "484541444552205245434f52442a2a2a2a2a2a2a",
  xlsx = "504b0304", xls = "d0cf11e0"
)

unread_signatures <- c(
  `an R workspace (.RData)` = "524458320a",
  `an R workspace (.RData)` = "524458330a",
  `an RDS file that is not named .rds` = "580a000000",
  `an Arrow or Feather file` = "4152524f5731",
  `an Arrow or Feather file` = "4645413100",
  `an SQLite database` = "53514c69746520666f726d6174203300",
  `an HDF5 file` = "894844460d0a", `a PDF document` = "255044462d",
  `an Avro file` = "4f626a01", `compressed by Zstandard` = "28b52ffd",
  `a 7-Zip archive` = "377abcaf271c", `an XML document` = "3c3f786d6c"
)

unread_extensions <- c(
  json = "JSON", jsonl = "JSON", ndjson = "JSON", html = "HTML", htm = "HTML",
  por = "an SPSS portable file", fst = "an fst file", qs = "a qs file",
  dbf = "a dBase file", mdb = "an Access database", orc = "an ORC file",
  accdb = "an Access database", duckdb = "a DuckDB database",
  mat = "a MATLAB file", pkl = "a Python pickle"
)

file_extension <- function(path) {
  tolower(sub("^.*[.]|^[^.]*$", "", path, perl = TRUE))
}

compressed_extensions <- c("gz", "bgz", "bz2", "xz", "tar", "zip")

is_compressed <- function(start) {
  any(starts_with(start, c("1f8b", "fd377a58", "425a68")))
}

file_format <- function(path, start, extension) {
  format <- names(read_signatures)[starts_with(start, read_signatures)][1]
  if (identical(format, "xlsx")) check_zip_is_workbook(path)
  if (!is.na(format)) {
    return(format)
  }
  if (is_old_stata(start)) {
    return("dta")
  }
  unread <- c(names(unread_signatures)[starts_with(start, unread_signatures)],
              unread_extensions[extension])[1]
  if (!is.na(unread)) refuse_format(unread)
  "text"
}

# Before Stata 13: the release, the byte order, then 1 and 0.
is_old_stata <- function(start) {
  start <- as.integer(start[1:4])
  start[1] %in% 104:115 && start[2] %in% 1:2 && identical(start[3:4], 1:0)
}

check_zip_is_workbook <- function(path) {
  parts <- tryCatch(utils::unzip(path, list = TRUE)$Name, error = function(e) {
    abort("file", "It is a spreadsheet or an archive that is cut short.")
  })
  if ("content.xml" %in% parts) refuse_format("an OpenDocument spreadsheet")
  if (!any(grepl("workbook.*[.]xml$", parts))) {
    refuse_format("a zip archive or a binary workbook")
  }
}

refuse_format <- function(what) {
  abort("file", "It is ", what, ", a format that is not read. Save the table ",
        "as CSV, Parquet or RDS.")
}

starts_with <- function(bytes, hex) {
  if (!any(startsWith(hex, as.character(bytes[1])))) {
    return(logical(length(hex)))
  }
  startsWith(paste(bytes[seq_len(min(length(bytes), 20))], collapse = ""), hex)
}
