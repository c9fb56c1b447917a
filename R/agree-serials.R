# Dates that a site has as counts of days, as a spreadsheet saves them when the
# cells have lost their format.

serial_origins <- c(excel = "1899-12-30", sas = "1960-01-01",
                    unix = "1970-01-01")

from_serial <- function(days, origin) {
  days <- as.double(days) + as.double(as.Date(serial_origins[[origin]]))
  if (all(days == round(days), na.rm = TRUE)) {
    .Date(days)
  } else {
    .POSIXct(round(86400 * days, 3), "UTC")
  }
}

# The detail by which the origin can be told: the least, middle and greatest of
# a column's first dates, or of numbers that are large enough to count days.
day_range <- function(value, guessed) {
  dated <- inherits(value, c("Date", "POSIXct"))
  if (!any(dated, guessed & is.numeric(value))) {
    return(NULL)
  }
  days <- as.double(value[seq_len(min(length(value), 200))])
  days <- days[is.finite(days)] / if (inherits(value, "POSIXct")) 86400 else 1
  if (length(days) && all(dated | days > 1000 & days < 1e5)) {
    days <- sort.int(floor(days))[c(1, (length(days) + 1) %/% 2, length(days))]
    name_each(value_text(days), if (dated) "days" else "serials")
  }
}

# The `sites` that have numbers where others have dates, and the one `origin`
# under which each one's middle day is within a year of the others' dates. NULL
# if there is no such origin, or several.
agree_serials <- function(name, details, roster) {
  days <- as.double(details_of(details, "days", roster)$value)
  serials <- details_of(details, "serials", roster)
  if (length(days) == 0 || length(serials$site) == 0) {
    return(NULL)
  }
  middle <- tapply(as.double(serials$value), serials$site, stats::median)
  fits <- vapply(as.double(as.Date(serial_origins)), function(origin) {
    all(middle + origin > min(days) - 366 & middle + origin < max(days) + 366)
  }, NA)
  if (isTRUE(sum(fits) == 1)) {
    warn("date", "`", name, "` is numbers ", at_sites(roster, serials$site),
         " and dates at the others. The numbers were read as days since ",
         serial_origins[fits], ", which makes them alike.",
         hint = paste0("If that is right, say so with `date_format = c(", name,
                       " = \"", names(serial_origins)[fits], "\")`."))
    list(sites = unique(serials$site), origin = names(serial_origins)[fits])
  }
}
