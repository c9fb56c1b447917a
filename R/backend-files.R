#' Sites in files
#'
#' One file for each site, or files that a column splits into sites, for more
#' rows than fit in memory. Pass the result to [rcsl()] as `data`, or to
#' [vrmom()] or [mom()] as `x`.
#'
#' A fit parses each file once, and keeps only the columns that it uses: 32 MB
#' of them in memory, and the rest under [tempdir()], which needs up to 16 bytes
#' of room a value. They are loaded one site at a time, and deleted when the fit
#' ends.
#'
#' @section Formats:
#' | format | needs |
#' |---|---|
#' | delimited text with a header | data.table |
#' | Parquet; a folder of Parquet parts, also by `column=value` | nanoparquet |
#' | Excel (`.xlsx`, `.xls`) | readxl |
#' | SPSS (`.sav`), Stata (`.dta`), SAS (`.sas7bdat`, `.xpt`) | haven |
#' | a data frame in a file named `.rds`; read only those that you trust | |
#'
#' The format is told from the content, also under gzip, bzip2 or xz. A file can
#' have 50,000 columns.
#'
#' Each text file may have its own separator, decimal mark, line ends and
#' encoding. The rows of text and Parquet files are counted apart from reading
#' them, and the fit stops if any are lost. A Parquet file can have nested
#' columns that the model does not use.
#'
#' @section Text files and sheets:
#' The header is the row that has the model's column names. Titles, comments and
#' merged headings above it are skipped, and so are blank rows. These are
#' skipped with a note in [summary()]: up to three rows of units or labels under
#' the header, a last row that holds the columns' sums, and remarks below the
#' table. If the sites state different units for a column, there is a warning.
#'
#' Numbers can have thousands separators, a currency sign, and brackets or a
#' final minus for a negative value. The file's other numbers show whether
#' `1,234` is a thousand. If none does, the comma is a decimal mark in a file
#' separated by semicolons, and elsewhere it separates thousands, with a
#' warning. Numbers with leading zeros are read as text.
#'
#' @section Missing values:
#' In every format a blank is missing, and so is any value in `na`. So are the
#' marks that programs write, such as `.`, `NA`, `n/a`, `NULL` and `\N`, and
#' a spreadsheet's errors, such as `#N/A` and `#DIV/0!`. In a column of text
#' this gives a warning, unless `na` lists the mark.
#' To keep a mark as a category, name its column in `text`.
#'
#' A flag that is either `"Y"` or blank is therefore missing where it is not
#' set, and a model that would drop those rows gives a warning. Write
#' `flag %in% "Y"`, which is `FALSE` for a blank.
#'
#' @section Dates, times and durations:
#' Text such as `2023-12-14`, `14/12/2023`, `14Dec2023` or `Dec 14, 2023` is
#' read as dates, and with a time of day as times. A time without `Z`, `UTC` or
#' an offset such as `+01:00` is taken as UTC. Where a site's dates fit several
#' orders of day, month and year, the other sites that write dates alike must
#' leave just one. Otherwise there is an error, and `date_format` must name it.
#' The same holds where a two-digit year would lie in the future.
#'
#' Some sites may have a date as a count of days, from the origin of Excel, SAS
#' or R. It is converted, with a warning, if just one origin makes it like the
#' other sites' dates. If all sites have counts, name the origin in
#' `date_format`.
#'
#' Text such as `36:15:00` is a duration, and so is a sheet's column of times
#' that are all under four years. Durations are converted to one unit,
#' and `end - start` in a formula has the unit that it has on the pooled rows.
#'
#' @section Agreeing on the model:
#' Columns are matched by name, in any order and letter case, and `.` in a
#' formula stands for those that most sites have. A column takes the type that
#' most sites give it. [vrmom()] and [mom()] use the numeric columns.
#'
#' A site is left out with a warning, and [site_report()] gives the reason, if
#' its file is missing, empty or cut short, if it lacks a column or cannot give
#' it the agreed type, or if it has very many levels that most sites lack. A
#' text or `.xpt` file that is cut exactly at the end of a line or record cannot
#' be told from a whole one.
#'
#' Factor levels, `poly()` of one variable and `scale()` are agreed from
#' summaries, and are as on the pooled rows. A level that few sites have does
#' not become the reference level. Other terms that depend on all the rows are
#' refused: give splines their `knots` and `Boundary.knots`, give `cut()` its
#' breaks, and write `I(x - 50)` for `I(x - mean(x))`. Functions of your own
#' work if each value depends on its own row. Each site checks that, by calling
#' them on some of its rows, alone and beside altered copies.
#'
#' See [vrmom-categories] for spellings and value labels.
#'
#' @param paths The files, or folders of Parquet parts. Sites are labelled by
#'   the names of `paths`, or else by file name without extension.
#' @param na Further values that mean a missing value, in any column: text or
#'   numbers. A date is written as `"1900-01-01"`. `na = ""` keeps the text `NA`
#'   as a category.
#' @param text Names of columns to read as text, such as codes made of digits.
#' @param sep,dec The separator and the decimal mark of text files. By default
#'   they are found for each file.
#' @param encoding The encoding of text, SPSS, Stata and SAS files, one of
#'   [iconvlist()]. By default, UTF-8 and UTF-16 are recognised in text files,
#'   and anything else is read as Latin-1 (Windows-1252).
#' @param site The name of a column that gives each row's site, which is then
#'   left out of `.`. A site's rows can be in several files. Each file, or part
#'   of a folder, must fit in memory, and one that cannot be read is an error.
#' @param date_format How dates or times are written, as in [strptime()]: one
#'   format for all columns, or several named by column. Dates that start with
#'   a four-digit year, or have one and a month's name, are still recognised.
#'   For a column of counts of days, `"excel"`, `"sas"` or `"unix"`.
#' @param sheet The name or number of the sheet in Excel files. By default it is
#'   the one with the model's columns, or the first of several such, with a
#'   warning. For a sheet for each site, give one workbook and several sheets,
#'   or a sheet for each of `paths`, or `"*"` for all sheets that have rows.
#' @return A sites object. No rows are read until it is used in a fit.
#' @seealso [sites_mirai()] for files on other machines, and [sites_db()].
#' @examples
#' paths <- file.path(tempdir(), paste0("region", 1:5, ".rds"))
#' parts <- split(quakes, rep(1:5, 200))
#' invisible(Map(saveRDS, parts, paths))
#'
#' fit <- rcsl(stations ~ mag, sites_files(paths))
#' site_report(fit)
#' unlink(paths)
#' @export
sites_files <- function(paths, na = c("", "NA"), text = NULL, sep = NULL,
                        dec = NULL, encoding = NULL, site = NULL,
                        date_format = NULL, sheet = NULL) {
  if (!is_paths(paths)) {
    abort("argument", "`paths` must be the paths of one or more files.",
          hint = "For a folder, use `list.files(folder, full.names = TRUE)`.")
  }
  files <- list(labels = file_labels(paths),
                paths = absolute_paths(unname(paths)))
  if (length(sheet) > 1 || identical(sheet, "*")) {
    files <- sheets_as_files(files, sheet, named = !is.null(names(paths)))
    sheet <- NULL
  }
  if (is.null(site)) {
    check_labels(files$labels, "paths")
  } else {
    check_split(site, files)
  }
  options <- read_options(na, text, sep, dec, encoding, date_format, sheet)
  structure(c(files, list(site_column = site, options = options)),
            class = c("vrmom_sites_files", "vrmom_sites"))
}

# `files` with a path, a label and one of `sheets` for each sheet that is read.
sheets_as_files <- function(files, sheet, named) {
  count <- length(files$paths)
  if (identical(sheet, "*")) {
    sheets <- lapply(files$paths, workbook_sheets)
  } else if (count == 1) {
    sheets <- list(sheet)
  } else if (count == length(sheet)) {
    sheets <- as.list(sheet)
  } else {
    abort("argument", "`sheet` must be one sheet, one for each of `paths`, or ",
          "several of one workbook.")
  }
  file <- rep(seq_len(count), lengths(sheets))
  sheets <- unlist(sheets)
  lapply(sheets, function(sheet) read_options(sheet = sheet))
  labels <- files$labels[file]
  own <- names_or(sheets, as.character(sheets))
  if (length(unique(files$paths)) == 1 && (!named || count == 1)) {
    labels <- own
  }
  twice <- labels %in% labels[duplicated(labels)]
  labels[twice] <- paste0(labels[twice], "/", own[twice])
  list(labels = labels, paths = files$paths[file], sheets = unname(sheets))
}

# The options for the file in this position.
file_options <- function(options, sheets, position) {
  if (length(sheets)) options$sheet <- sheets[position]
  options
}

check_split <- function(site, files) {
  check_site_column(site)
  twice <- duplicated(paste(files$paths, files$sheets))
  if (any(twice)) {
    abort("argument", "`paths` has ", enumerate(files$paths[twice]), " twice.")
  }
}

check_site_column <- function(site) {
  if (!is_one_name(site)) {
    abort("argument", "`site` must be the name of one column, as in ",
          "`site = \"hospital\"`.")
  }
  site
}

file_labels <- function(paths) {
  names_or(paths, tools::file_path_sans_ext(basename(paths), TRUE))
}

# So that the sites outlive a change of working directory.
absolute_paths <- function(paths) normalizePath(paths, "/", mustWork = FALSE)

#' @export
print.vrmom_sites_files <- function(x, ...) {
  count <- length(x$labels)
  cat(if (is.null(x$site_column)) {
    paste(count, ngettext(count, "site", "sites"))
  } else {
    paste0("Sites by `", x$site_column, "`")
  }, " in files: ", enumerate(x$labels), "\n", sep = "")
  invisible(x)
}

#' @export
open_sites.vrmom_sites_files <- function(sites) { # nolint
  store <- new_store(sites$paths, sites$options)
  labels <- sites$labels
  store$read <- function(site) {
    options <- file_options(store$options, sites$sheets, site)
    read_site(store$paths[site], options)
  }
  if (!is.null(sites$site_column)) {
    on.exit(close_store(store))
    labels <- split_files(store, sites)
    store$read <- function(site) joined_pieces(store, site)
    on.exit()
  }
  store_link(store, labels, sites$site_column)
}
