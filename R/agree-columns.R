# Which columns the model uses, and their types, from the sites' descriptions.
# `described` has an element per site; only the roster's active sites count.

# What `.` stands for: the columns that most sites have, in the most common
# order and spelling.
common_columns <- function(described, roster) {
  headers <- lapply(described[active_sites(roster)], `[[`, "names")
  names <- unlist(c(headers[most_common(headers)], headers))
  # Names that differ only in case are two columns if most sites have both.
  twins <- unlist(lapply(headers, function(header) {
    unique(tolower(header)[duplicated(tolower(unique(header)))])
  }))
  twins <- twins[count_each(twins) > length(headers) / 2]
  key <- function(x) ifelse(tolower(x) %in% twins, x, tolower(x))
  held <- unlist(lapply(headers, function(header) unique(key(header))))
  common <- held[count_each(held) > length(headers) / 2]
  tied <- setdiff(held[count_each(held) == length(headers) / 2], "")
  if (length(tied)) {
    warn("column", "Left out, as half of the sites lack them: ",
         enumerate(clip_text(names[match(tied, key(names))], 40), "`"), ".")
  }
  names <- names[nzchar(names) & key(names) %in% common]
  spelling <- names[order(-count_each(names))]
  names <- spelling[match(unique(key(names)), key(spelling))]
  mark_numeric(names, is_mostly_numeric(names, described[active_sites(roster)]))
}

is_mostly_numeric <- function(names, described) {
  numeric <- vapply(described, function(site) {
    site$types[locate_columns(names, site$names)] %in% c("numeric", "whole")
  }, logical(length(names)))
  rowMeans(numeric) > 0.5
}

# Of the names in a model, those that are columns. A value in `env` is hidden
# only by a column that most sites have, so that no one site can replace it.
select_columns <- function(names, described, roster, env) {
  headers <- lapply(described[active_sites(roster)], function(site) {
    unique(site$names)
  })
  held <- unlist(headers)
  exact <- tabulate(match(held, names), length(names))
  outside <- vapply(names, is_value, NA, env)
  # The user cannot see how a file or a database spells its names.
  known <- exact > 0 | !is.null(roster$call) & tolower(names) %in% tolower(held)
  names[ifelse(outside, exact >= length(headers) / 2, known)]
}

# Gives each column the type that most sites give it, and reports the sites that
# lack it or cannot convert it. Factors get the type "category": their levels
# are agreed apart. Columns that are only `labels` are text if the sites differ.
agree_columns <- function(names, described, roster, labels = NULL) {
  sites <- active_sites(roster)
  field <- function(field) {
    values <- lapply(described[sites], function(site) {
      site[[field]][locate_columns(names, site$names)]
    })
    matrix(as.character(unlist(values)), length(names), length(sites))
  }
  types <- field("types")
  for (j in which(names %in% labels)) {
    if (any(types[j, ] != types[j, 1], types[j, ] == "mixed", na.rm = TRUE)) {
      types[j, !is.na(types[j, ])] <- "text"
    }
  }
  remarks <- field("remarks")
  details <- column_details(names, described, roster)
  warn_of_sheets(details, roster)
  for (j in seq_along(names)) {
    found <- details_of(details[[j]], "labels", roster)
    labelled <- sites %in% found$site[found$value == "all"]
    types[j, labelled & types[j, ] %in% "numeric"] <- "labelled"
  }
  origins <- vector("list", length(names))
  for (j in which(lengths(lapply(details, `[[`, "site")) > 0)) {
    serials <- agree_serials(names[j], details[[j]], roster)
    types[j, sites %in% serials$sites] <- "empty"
    origins[j] <- list(serials$origin)
  }
  agreed <- vapply(seq_along(names), function(j) {
    agree_type(names[j], types[j, ], remarks[j, ], sites, roster)
  }, "")
  remain <- sites %in% active_sites(roster)
  lapply(seq_along(names), function(j) {
    column <- settle_column(list(name = names[j], type = agreed[j]),
                            types[j, remain], details[[j]], roster)
    column$readings <- c(column$readings, origins[[j]])
    column
  })
}

# What follows from a column's type.
settle_column <- function(column, types, details, roster) {
  name <- column$name
  enrol_column(column, types, details, roster)
  tell_of_reading(name, details, roster)
  if (column$type == "text") {
    tell_of_text(column, details, roster)
    if (any(types == "factor")) column$type <- "category"
  } else if (column$type %in% c("date", "time") && length(details$site)) {
    readings <- agree_readings(name, details, roster)
    if (length(readings)) column$readings <- readings
    if (column$type == "time") column$zone <- agree_zone(name, details, roster)
  } else if (column$type == "duration") {
    types <- types[types %in% duration_types]
    column$type <- agree_duration(name, types, roster)
  }
  column
}

# The roster learns which columns are mostly `text`, which are `worded` by their
# labels at some sites, which stay `labelled`, and in which of those every value
# has a label.
enrol_column <- function(column, types, details, roster) {
  labelled <- length(details_of(details, "labels", roster)$site)
  fields <- switch(column$type,
    text = c(text = mean(types == "factor") < 0.5,
             worded = any(types == "labelled"),
             labelled = labelled > sum(types == "labelled")),
    numeric = c(labelled = labelled > 0,
                all_labelled = all(types %in% c("labelled", "empty")))
  )
  for (field in names(fields)[fields]) {
    roster[[field]] <- c(roster[[field]], column$name)
  }
}
