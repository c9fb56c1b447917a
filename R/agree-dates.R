# One meaning for the sites' dates and times; see read-dates.R.

# The readings for the sites whose own dates fit several. Sites that write dates
# alike, with the same separator and length of year, must leave just one.
agree_readings <- function(name, details, roster) {
  found <- details_of(details, "reading", roster)
  found <- lapply(found, `[`, found$value %in% date_readings)
  unsettled <- unique(details_of(details, "unsettled", roster)$site)
  style <- paste(gsub("%[dmyY]", "", found$value), grepl("%Y", found$value))
  agreed <- character()
  for (alike in unique(style[found$site %in% unsettled])) {
    fits <- split(found$value[style == alike], found$site[style == alike])
    common <- Reduce(intersect, fits)
    sites <- intersect(unsettled, as.integer(names(fits)))
    if (length(common) == 1) {
      agreed <- c(agreed, common)
      add_note(roster, "The dates in `", name, "` ", at_sites(roster, sites),
               " were read as \"", common, "\", as the other sites' are.")
    } else {
      own <- fits[[as.character(sites[1])]]
      refuse_dates(roster, sites, name, own[1], paste0(
        "can be read in more than one way: ", show_values(own), "."
      ))
    }
  }
  check_century(name, details, roster, unsettled, agreed)
  agreed
}

# A two-digit year that falls in the future may well be of the last century.
check_century <- function(name, details, roster, unsettled, agreed) {
  future <- details_of(details, "future", roster)
  taken <- !future$site %in% unsettled | future$value %in% agreed
  if (any(taken)) {
    refuse_dates(roster, unique(future$site[taken]), name,
                 future$value[taken][1],
                 "have two-digit years that could be of either century.")
  }
  named <- details_of(details, "century", roster)$site
  if (length(named)) {
    warn("date", "Some dates in `", name, "` lie in the future ",
         at_sites(roster, named), ": the years 00 to 68 are read as 2000 to ",
         "2068.", hint = "If they are older, write the years in full.")
  }
}

# The user can name the format of the user's own files. A site elsewhere must
# not be able to stop the fit, so it is reported.
refuse_dates <- function(roster, sites, name, example, cause) {
  hint <- paste0(
    "Name the format, as in `date_format = c(", name, " = \"",
    clip_text(example, 20), "\")`. If these are not dates, name the column in ",
    "`text`."
  )
  if (is.null(roster$files)) {
    reason <- paste0("The dates in column `", name, "` ", cause, " ", hint)
    return(fail_sites(roster, sites, reason))
  }
  abort("date_format", "The dates in column `", name, "` of ",
        ngettext(length(sites), "file ", "files "),
        enumerate(roster$files[sites], most = 3), " ", cause, hint = hint)
}

# The zone in which a formula sees the hour of a time: that of most sites. NULL
# if that is UTC at all of them.
agree_zone <- function(name, details, roster) {
  found <- details_of(details, "zone", roster)
  if (length(found$site) == 0) {
    return(NULL)
  }
  zones <- found$value[match(active_sites(roster), found$site)]
  zones[!zones %in% c("", OlsonNames())] <- "UTC"
  zoneless <- details_of(details, "zoneless", roster)$site
  if (length(zoneless)) {
    warn("time_zone", "The times in `", name, "` have no zone ",
         at_sites(roster, zoneless), " and were read as UTC, but they are in ",
         "another zone ", at_sites(roster, found$site), ".",
         hint = "Save them in UTC, or with an offset such as +01:00.")
  }
  zones[which.max(count_each(zones))]
}
