# A file of SPSS, Stata or SAS, with its value labels. The values that it
# declares to be missing are NA.
read_labelled <- function(path, format, options) {
  check_installed("haven", "to read SPSS, Stata and SAS files")
  reader <- switch(format,
    sav = haven::read_sav, dta = haven::read_dta, sas = haven::read_sas,
    xpt = haven::read_xpt
  )
  # A transport file states no row count, but comes in records of 80 bytes.
  if (format == "xpt" && file.size(path) %% 80 != 0) {
    abort("file", "It is cut short.")
  }
  settings <- list(path, .name_repair = "minimal")
  if (format != "xpt") settings$encoding <- options$encoding
  names <- names(do.call(reader, c(settings, n_max = 0)))
  check_width(length(names))
  # One column at least, so that the rows are counted.
  wanted <- union(which(is_wanted(names, options)), 1)
  data <- do.call(reader, c(settings, list(col_select = sort(wanted))))
  structure(data, source = list(zoneless = TRUE))
}
