#' Sites in files
#'
#' One file a site, for more rows than fit in memory. Pass the result to
#' [rcsl()] as `data`, or to [vrmom()] or [mom()] as `x`.
#'
#' A fit parses each file once and holds one site in memory at a time. Between
#' rounds the columns that it uses are kept under [tempdir()], which needs up to
#' 16 bytes of room a value. They are deleted when the fit ends.
#'
#' @section Formats:
#' Files named `.rds` hold a data frame; read only RDS files that you trust.
#' Files named `.parquet` need the package nanoparquet. Any other file is
#' delimited text with a header, plain or compressed by gzip, and needs the
#' package data.table.
#'
#' Each text file may have its own separator, decimal mark, line ends and
#' encoding. A title above the header and blank rows are skipped. Dates are
#' written `2024-01-31`. Numbers with leading zeros are read as text. Among
#' numbers, `n/a`, `#N/A`, `NULL` and `.` are missing values.
#'
#' @section Agreeing on the model:
#' Columns are matched by name, in any order and letter case, and `.` in a
#' formula stands for those that most sites have. A column takes the type that
#' most sites give it. [vrmom()] and [mom()] use the numeric columns.
#'
#' A site is left out with a warning, and [site_report()] gives the reason, if
#' its file is missing, empty or cut short, if it lacks a column or cannot give
#' it the agreed type, or if it has very many levels that most sites lack. A
#' text file that is cut exactly at the end of a line cannot be told from a
#' whole one.
#'
#' Factor levels, `poly()` of one variable and `scale()` are agreed from
#' summaries, and are as on the pooled rows. A level that few sites have does
#' not become the reference level. Other terms that depend on all the rows are
#' refused: give splines their `knots` and `Boundary.knots`, give `cut()` its
#' breaks, and write `I(x - 50)` for `I(x - mean(x))`.
#'
#' @param paths The files. Sites are labelled by the names of `paths`, or else
#'   by file name without extension.
#' @param na Values that mean a missing value in any column of a text file.
#' @param text Names of columns to read as text, such as codes made of digits.
#' @param sep,dec The separator and the decimal mark of text files. By default
#'   they are found for each file.
#' @param encoding The encoding of text files, one of [iconvlist()]. By default
#'   UTF-8 and UTF-16 are recognised, and anything else is read as Latin-1
#'   (Windows-1252).
#' @return A sites object. No file is read until it is used in a fit.
#' @seealso [sites_mirai()] for files on other machines.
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
  if (!is.character(paths) || length(paths) == 0 || anyNA(paths)) {
    abort("argument", "`paths` must be the paths of one or more files.",
          hint = "For a folder, use `list.files(folder, full.names = TRUE)`.")
  }
  labels <- file_labels(paths)
  paths <- absolute_paths(unname(paths))
  if (is.null(site)) check_labels(labels, "paths") else check_split(site, paths)
  structure(
    list(
      labels = labels, paths = paths, site_column = site,
      options = read_options(na, text, sep, dec, encoding, date_format, sheet)
    ),
    class = c("vrmom_sites_files", "vrmom_sites")
  )
}

check_split <- function(site, paths) {
  if (!is.character(site) || length(site) != 1 || site %in% c(NA, "")) {
    abort("argument", "`site` must be the name of one column, as in ",
          "`site = \"hospital\"`.")
  }
  if (anyDuplicated(paths)) {
    abort("argument", "`paths` has ", enumerate(paths[duplicated(paths)]),
          " twice.")
  }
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
  if (!is.null(sites$site_column)) {
    on.exit(close_store(store))
    labels <- split_files(store, sites$site_column)
    on.exit()
  }
  bytes <- numeric(length(labels))
  list(
    labels = labels, master = NULL, files = store$paths,
    site_column = sites$site_column,
    call = function(operation, payload, asked) {
      task <- site_task(operation, payload)
      results <- lapply(asked, function(site) {
        try_site(stored_operation(store, site, task))
      })
      bytes[asked] <<- bytes[asked] + vapply(results, result_bytes, 0)
      results
    },
    bytes = function() bytes,
    close = function() close_store(store)
  )
}

# What goes wrong at one site is that site's failure, and the fit goes on.
try_site <- function(expr) {
  tryCatch(expr, error = function(error) {
    if (inherits(error, c("vrmom_error_missing_package", "vrmom_error_disk"))) {
      stop(error)
    }
    site_failure("malformed", conditionMessage(error))
  })
}

result_bytes <- function(result) {
  if (is_failure(result)) 0 else length(serialize(result, NULL, xdr = FALSE))
}
