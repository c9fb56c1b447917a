# How a site gives dates, times and durations the agreed form.

duration_units <- c("secs", "mins", "hours", "days", "weeks")
duration_types <- paste("a duration in", duration_units)

# The time on the clock, as seconds since 1970.
clock_seconds <- function(time) {
  clock <- as.POSIXlt(time)
  seconds <- as.double(time)
  86400 * as.double(as.Date(clock)) + 3600 * clock$hour + 60 * clock$min +
    floor(clock$sec) + (seconds - floor(seconds))
}

# Text that fits several readings, under the one that was agreed.
settle_dates <- function(value, column) {
  if (!is.character(value) || all(is.na(value))) {
    return(value)
  }
  cells <- unique(value)
  values <- fitting_readings(split_stamps(cells),
                             intersect(column$readings, date_readings))
  if (length(values) != 1) {
    abort("column", "Column `", column$name, "` is text here but ", column$type,
          " at the other sites.")
  }
  values[[1]][match(value, cells)]
}

# NULL if the value is not of a kind that converts.
as_date_column <- function(value, type) {
  switch(type,
    empty = .Date(as.double(value)),
    time = .Date(clock_seconds(value) / 86400)
  )
}

as_time_column <- function(value, type, zone) {
  if (length(zone) && !zone[1] %in% c("", OlsonNames())) {
    refuse_field("zone", "a time zone")
  }
  zone <- c(zone, "UTC")[1]
  switch(type,
    empty = ,
    time = .POSIXct(as.double(value), zone),
    date = as.POSIXct(format(value, "%Y-%m-%d"), zone, format = "%Y-%m-%d")
  )
}

as_duration_column <- function(value, type, agreed) {
  units <- duration_units[match(agreed, duration_types)]
  if (type == "empty") {
    .difftime(as.double(value), units)
  } else if (type %in% duration_types) {
    .difftime(as.double(.difftime(as.double(unclass(value)), units(value)),
                        units = units), units)
  }
}

# The unit of each duration among the columns of a model, for new rows.
column_units <- function(types) {
  types <- types[types %in% duration_types]
  if (length(types)) {
    stats::setNames(duration_units[match(types, duration_types)], names(types))
  }
}

in_fitted_units <- function(data, units) {
  for (name in intersect(names(units), names(data))) {
    type <- column_type(data[[name]])
    if (type %in% duration_types) {
      agreed <- duration_types[match(units[[name]], duration_units)]
      data[[name]] <- as_duration_column(data[[name]], type, agreed)
    }
  }
  data
}
