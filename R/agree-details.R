# What sites know of a column beyond its type. A detail has a column, a kind and
# a value. The kinds that come from reading are in read-dates.R, and
#   mark      a word that was taken for a missing value
#   trimmed   spaces around text were taken off
#   sheets    the rows are from the first of several sheets
#   skipped   rows of "units", a "total" or a "footer" were left out
#   unit      the column's cell in that row of units, or its currency
# or in read-numbers.R. The others come from the values:
#   labels    "all" or "some" of the values have labels
#   zone      the time zone, if the clock differs from UTC's
#   response  "Surv", for a time to an event
#   flag      see `flag_detail()`
#   days, serials  see `day_range()`
# Unless the site may `quote` its rows, no detail gives a cell, apart from the
# marks in `missing_marks`, or rests on a few rows.
describe_details <- function(data, quote) {
  classed <- vapply(data, is.object, NA)
  guessed <- names(data) %in% attr(data, "guessed")
  details <- c(attr(data, "details"),
               lapply(.subset(data, classed), value_details),
               lapply(data, flag_detail))
  details <- if (quote) {
    ranged <- classed | guessed
    c(details, Map(day_range, .subset(data, ranged), guessed[ranged]))
  } else {
    lapply(details, function(found) {
      found[names(found) != "unit" & paste(names(found), found) != "flag few"]
    })
  }
  list(
    columns = rep(as.character(names(details)), lengths(details)),
    kinds = as.character(unlist(lapply(details, names), use.names = FALSE)),
    values = as.character(unlist(details, use.names = FALSE))
  )
}

value_details <- function(value) {
  if (inherits(value, "Surv")) {
    c(response = "Surv")
  } else if (is_labelled(value) && length(value_labels(value))) {
    all <- all(plain_column(value) %in% c(value_labels(value), NA))
    c(labels = if (all) "all" else "some")
  } else if (inherits(value, "POSIXt")) {
    rows <- seq(1, length(value), length.out = min(length(value), 200))
    value <- as.POSIXct(value[rows])
    shifted <- any(clock_seconds(value) != as.double(value), na.rm = TRUE)
    if (shifted) c(zone = c(attr(value, "tzone"), "")[[1]])
  }
}

# The active sites' details, as a table for each of `names`.
column_details <- function(names, described, roster) {
  sites <- active_sites(roster)
  details <- lapply(described[sites], `[[`, "details")
  counts <- lengths(lapply(details, `[[`, "kinds"))
  field <- function(field) as.character(unlist(lapply(details, `[[`, field)))
  column <- unlist(lapply(described[sites[counts > 0]], function(site) {
    match(site$details$columns, site$names[locate_columns(names, site$names)])
  }))
  all <- list(site = rep(sites, counts), kind = field("kinds"),
              value = field("values"))
  rows <- split(seq_along(column), factor(column, seq_along(names)))
  lapply(unname(rows), function(rows) lapply(all, `[`, rows))
}

details_of <- function(details, kind, roster) {
  kept <- details$kind == kind & details$site %in% active_sites(roster)
  lapply(details, `[`, kept)
}

# `at site "a"`, for a message.
at_sites <- function(roster, sites) {
  sites <- unique(sites)
  paste0(ngettext(length(sites), "at site ", "at sites "),
         enumerate(roster$labels[sites]))
}

show_values <- function(values) enumerate(clip_text(unique(values), 40))

# A sentence for the fit's summary.
add_note <- function(roster, ...) {
  roster$notes <- union(roster$notes, paste0(...))
}

# Says what reading did to a column of text.
tell_of_text <- function(column, details, roster) {
  marks <- details_of(details, "mark", roster)
  if (length(marks$site)) {
    warn("missing_mark", "In `", column$name, "`, ", show_values(marks$value),
         " was read as missing ", at_sites(roster, marks$site), ".",
         hint = paste("Add it to `na` if that is right. If it is a category,",
                      "name the column in `text`."))
  }
  trimmed <- details_of(details, "trimmed", roster)
  if (length(trimmed$site)) {
    add_note(roster, "Spaces around the values of `", column$name,
             "` were taken off ", at_sites(roster, trimmed$site), ".")
  }
}

warn_of_sheets <- function(details, roster) {
  sites <- unlist(lapply(details, function(details) {
    details_of(details, "sheets", roster)$site
  }))
  if (length(sites)) {
    warn("sheet", "Only the first of several sheets was read ",
         at_sites(roster, sites), ".", hint = paste(
           "Choose one with `sheet`, or make each sheet a site with",
           "`sheet = \"*\"`."
         ))
  }
}

# Says what reading did to a column, or to the rows of its table.
tell_of_reading <- function(name, details, roster) {
  if (length(details$site) == 0) {
    return()
  }
  rows <- c(units = "A row of units or labels under the column names",
            total = "A last row of totals", footer = "A remark under the rows")
  skipped <- details_of(details, "skipped", roster)
  for (kind in intersect(names(rows), skipped$value)) {
    add_note(roster, rows[[kind]], " was left out ",
             at_sites(roster, skipped$site[skipped$value == kind]), ".")
  }
  spelt <- details_of(details, "spelt", roster)$site
  if (length(spelt)) {
    add_note(roster, "In `", name, "`, text with thousands separators or ",
             "other signs was read as numbers ", at_sites(roster, spelt), ".")
  }
  marks <- details_of(details, "thousands", roster)
  if (length(marks$site)) {
    warn("thousands", "In `", name, "`, ", show_values(marks$value), " was ",
         "taken to separate thousands ", at_sites(roster, marks$site),
         ", but it could be the decimal mark.", hint = "Give `dec`.")
  }
  warn_of_units(name, details_of(details, "unit", roster), roster)
}

warn_of_units <- function(name, units, roster) {
  # Such as the dash of a column without a unit.
  named <- grepl("[^-. ()\\[\\]]", units$value, perl = TRUE)
  key <- gsub("[ ()\\[\\]]", "", tolower(units$value[named]), perl = TRUE)
  odd <- key != key[which.max(count_each(key))]
  if (any(odd)) {
    warn("units", "The unit of `", name, "` is ",
         show_values(units$value[named][odd]), " ",
         at_sites(roster, units$site[named][odd]), ", but ",
         show_values(units$value[named][!odd]), " at others. Nothing was ",
         "converted.")
  }
}
