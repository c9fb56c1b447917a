# Dates and timestamps in text. A *reading* is a format for the day; any of them
# can be followed by a time.

date_readings <- c(
  outer(c("%Y_%m_%d", "%d_%m_%Y", "%m_%d_%Y", "%d_%m_%y", "%m_%d_%y",
          "%y_%m_%d"), c("-", "/", "."), Vectorize(function(order, mark) {
    gsub("_", mark, order, fixed = TRUE)
  })),
  # A space in a format also matches none, as in 14Dec2023.
  "%d %b %Y", "%d-%b-%Y", "%d/%b/%Y", "%d %b %y", "%d-%b-%y", "%d/%b/%y",
  "%b %d, %Y", "%b %d %Y", "%b-%d-%Y", "%Y-%b-%d", "%Y %b %d"
)

# NULL unless all the cells are dates. If the readings that fit them differ, the
# cells stay text until the sites have agreed on one. The details are
#   reading    each reading that fits
#   future     each of those whose two-digit years put a date after today
#   unsettled  the type that the cells will have, if they stay text
#   century    the `named` format puts a date after today
#   zoneless   there are times without a zone
read_dates <- function(cells, named = NULL) {
  first <- cells[!is.na(cells)][1]
  if (is.null(named) && !looks_like_date(first)) {
    return(NULL)
  }
  stamps <- split_stamps(cells)
  zoneless <- if (stamps$zoneless) c(zoneless = "")
  value <- if (length(named)) read_named_dates(cells, stamps, named)
  if (!is.null(value)) {
    century <- if (is_future(value, named)) c(century = "")
    return(list(value = value, details = c(zoneless, century)))
  }
  values <- fitting_readings(stamps, other_readings(named))
  if (length(values) == 0) {
    return(NULL)
  }
  readings <- names(values)
  future <- readings[mapply(is_future, values, readings)]
  settled <- all(vapply(values, identical, NA, values[[1]]))
  list(value = if (settled) values[[1]] else cells, details = c(
    zoneless, name_each(readings, "reading"), name_each(future, "future"),
    if (!settled) c(unsettled = column_type(values[[1]]))
  ))
}

name_each <- function(values, name) {
  stats::setNames(values, rep(name, length(values)))
}

# Where the user's format does not fit, only what cannot be misread is tried.
other_readings <- function(named) {
  date_readings[is.null(named) | grepl("^%Y|%b.*%Y", date_readings)]
}

is_future <- function(value, format) {
  grepl("%[yD]", format) && any(as.Date(value) > Sys.Date(), na.rm = TRUE)
}

# The values under each reading that fits every cell.
fitting_readings <- function(stamps, readings) {
  first <- stamps$day[!is.na(stamps$day)][1]
  readings <- readings[!is.na(parse_in_english(first, readings))]
  values <- lapply(stats::setNames(nm = readings), read_stamps, stamps = stamps)
  Filter(Negate(is.null), values)
}

read_stamps <- function(stamps, reading, parse = parse_in_english) {
  days <- unique(stamps$day)
  seconds <- parse(days, reading)[match(stamps$day, days)]
  if (!identical(is.na(seconds + stamps$seconds), is.na(stamps$day))) {
    return(NULL)
  }
  if (stamps$timed) {
    .POSIXct(seconds + stamps$seconds, "UTC")
  } else {
    .Date(seconds / 86400)
  }
}

# The user's format may have the time in it, and months in the user's language.
read_named_dates <- function(cells, stamps, format) {
  if (grepl("%O?[HIMSRTX]", format)) {
    stamps <- list(day = cells, seconds = 0, timed = TRUE)
  }
  read_stamps(stamps, format) %||% read_stamps(stamps, format, parse_strictly)
}

# Numbers such as 20231214 are dates only if the user's format says so.
holds_date_digits <- function(value, format) {
  if (is.null(format) || !is.numeric(value) || is.object(value) ||
        !grepl("^(%[YymdHMS])+$", format)) {
    return(FALSE)
  }
  digits <- value_text(unique(value[!is.na(value)]))
  dates <- .POSIXct(parse_strictly(digits, format), "UTC")
  length(digits) > 0 && mean(digits %in% format(dates, format)) > 0.5
}

# Seconds since 1970, or NA. strptime() alone ignores what follows a match, and
# reads "14" as the year 14.
parse_strictly <- function(text, format) {
  time <- strptime(paste0(text, "\001"), paste0(format, "\001"), "UTC")
  replace(as.double(as.POSIXct(time)), which(time$year < -900), NA)
}

parse_in_english <- function(text, format) {
  locale <- Sys.getlocale("LC_TIME")
  on.exit(Sys.setlocale("LC_TIME", locale))
  Sys.setlocale("LC_TIME", "C")
  parse_strictly(text, format)
}

clock_pattern <- paste0(
  "^(.+?)(?:[ T:_]|, ) *([01]?[0-9]|2[0-4]):([0-5][0-9])",
  "(?::([0-6][0-9](?:[.,][0-9]+)?))? ?([AaPp][Mm])? ?",
  "(Z|UTC|GMT|([-+][01][0-9]):?([0-5][0-9])?(?: UTC)?)?$"
)

# Each cell's day, and its time as seconds after midnight in UTC. R writes a
# time at midnight as its day alone.
split_stamps <- function(cells) {
  cells <- sub("^([0-9]{4})([0-9]{2})([0-9]{2})T([0-9]{2})([0-9]{2})([0-9]{2})",
               "\\1-\\2-\\3T\\4:\\5:\\6", cells, perl = TRUE)
  found <- regexpr(clock_pattern, cells, perl = TRUE)
  timed <- which(found > 0)
  part <- function(group) {
    from <- attr(found, "capture.start")[timed, group]
    size <- attr(found, "capture.length")[timed, group]
    substring(cells[timed], from, from + size - 1)
  }
  number <- function(group) {
    value <- as.double(chartr(",", ".", part(group)))
    replace(value, is.na(value), 0)
  }
  hour <- number(2)
  half <- toupper(part(5))
  hour <- ifelse(nzchar(half), hour %% 12 + 12 * (half == "PM"), hour)
  east <- ifelse(startsWith(part(7), "-"), -1, 1) *
    (60 * abs(number(7)) + number(8))
  seconds <- 60 * (60 * hour + number(3) - east) + number(4)
  list(
    day = replace(cells, timed, part(1)), timed = length(timed) > 0,
    seconds = replace(numeric(length(cells)), timed, seconds),
    zoneless = !all(nzchar(part(6)))
  )
}

# The first cell that the reading which fits most cells cannot read.
first_bad_date <- function(cells) {
  days <- split_stamps(cells)$day
  sample <- days[seq_len(min(length(days), 200))]
  fits <- vapply(date_readings, function(reading) {
    sum(!is.na(parse_in_english(sample, reading)))
  }, 0)
  cells[is.na(parse_in_english(days, date_readings[which.max(fits)]))][1]
}
