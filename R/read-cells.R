# The type of a column of text, from its distinct, trimmed cells. Returns their
# `value` with any `details`, or NULL if they are plain text. Where the format
# has types, text can only turn out to be dates.
guess_cells <- function(cells, rule, source) {
  filled <- !is.na(cells)
  if (!any(filled)) {
    return(list(value = rep(NA, length(cells))))
  }
  # Words alone, as most categories are, can only be logical.
  untyped <- isTRUE(source$untyped)
  if (!any(grepl("[0-9]|^[-+]?Inf$", cells, perl = TRUE))) {
    upper <- toupper(cells)
    logical <- untyped && all(upper[filled] %in% c("TRUE", "FALSE"))
    return(if (logical) list(value = upper == "TRUE"))
  }
  cells[is_missing_mark(cells)] <- NA
  dates <- read_dates(cells, rule$date_format)
  if (!is.null(dates)) {
    dates$value <- without_codes(dates$value, rule)
    return(dates)
  }
  if (untyped) {
    guess_numbers(cells, rule, source)
  } else if (mean(looks_like_date(cells[!is.na(cells)])) > 0.5) {
    list(value = cells, guessed = TRUE)
  }
}

trim_cells <- function(text) {
  gsub("^[\\h\\v]+|[\\h\\v]+$", "", text, perl = TRUE)
}

guess_numbers <- function(cells, rule, source) {
  filled <- !is.na(cells)
  numbers <- parse_numbers(cells, source$dec %||% ".")
  if (!anyNA(numbers[filled])) {
    codes <- any(grepl("^0[0-9]+$", cells))
    return(list(value = if (codes) cells else without_codes(numbers, rule)))
  }
  durations <- read_durations(cells)
  if (!is.null(durations)) {
    return(list(value = durations))
  }
  spelt <- read_spelt_numbers(cells, source)
  if (!is.null(spelt)) {
    return(replace(spelt, "value", list(without_codes(spelt$value, rule))))
  }
  # What is left is reported by its first value that is not a number.
  if (mean(looks_numeric(cells[filled])) > 0.5) list(value = cells)
}

# NA for what is not a plain number.
parse_numbers <- function(cells, dec) {
  cells <- sub("^\u2212", "-", cells)
  if (dec == ",") cells <- chartr(",.", ".,", cells)
  plain <- "^[-+]?(([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)?|Inf)$"
  cells[!grepl(plain, cells)] <- NA
  utils::type.convert(cells, as.is = TRUE)
}

# Hours, minutes and seconds, as SPSS, SAS and databases write a span of time.
read_durations <- function(cells) {
  pattern <- "^([0-9]+):([0-5][0-9]):([0-5][0-9]([.][0-9]+)?)$"
  if (all(is.na(cells) | grepl(pattern, cells))) {
    part <- function(group) as.double(sub(pattern, group, cells))
    .difftime(3600 * part("\\1") + 60 * part("\\2") + part("\\3"), "secs")
  }
}

# Numbers and dates in any usual spelling: "1 234,5", "$12", "(3)", "8:30".
looks_numeric <- function(text) {
  number <- paste0(
    "[-+(\u2212']?\\p{Sc}?\\h?-?[.,]?[0-9][0-9.,'\u2019\\h]*",
    "([eE][-+]?[0-9]+)?\\h?[-%)\\p{Sc}]?|",
    "([0-9]+ days?,? )?[0-9]+(:[0-9]{2}){1,2}([.][0-9]+)?( ?[AP]M)?"
  )
  matches_whole(text, paste0(number, "|", date_pattern))
}

looks_like_date <- function(text) matches_whole(text, date_pattern)

# In any order, with the month as a number or in any language. A month's name
# needs a year of four digits or dashes, so that "12AB34" stays a code.
date_pattern <- local({
  month <- "[^-0-9/.,:;_ ]{3,10}[.]?"
  day <- "[0-9]{1,2}(st|nd|rd|th|[.])?"
  english <- paste0("(?i:", paste(month.abb, collapse = "|"), ")")
  dates <- c(
    "[0-9]{1,4}([-/ ]|[.] ?)[0-9]{1,2}([-/ ]|[.] ?)[0-9]{1,4}[.]?",
    paste0(day, "[-/ ]?(de |of )?", month, "[-/, ]*(de )?(19|20)[0-9]{2}"),
    paste0("[0-9]{1,4}[-/]", month, "[-/][0-9]{1,2}"),
    paste0("[0-9]{1,4} ?", english, " ?[0-9]{1,2}"),
    paste0(english, "[a-z.]*[-/ ]", day,
           "[-/, ]+([0-9:]+ (\\w+ )?)?[0-9]{2,4}"),
    "[0-9]{4}[^ -~][0-9]{1,2}[^ -~][0-9]{1,2}[^ -~]?", "[0-9]{8}(?=T)",
    "[0-9]{4}-W[0-9]{2}-[1-7]"
  )
  paste0("([A-Z][a-z]{2,8},? )??(", paste(dates, collapse = "|"),
         ")([ T:,_]+[0-9].*|Z)?")
})

matches_whole <- function(text, pattern) {
  valid <- !is.na(text) & validEnc(text)
  # Compiling the pattern costs more than the test for a digit.
  valid[valid] <- grepl("[0-9]", text[valid], perl = TRUE, useBytes = TRUE)
  if (any(valid)) {
    valid[valid] <- grepl(paste0("^\\h*(", pattern, ")\\h*$"), text[valid],
                          perl = TRUE)
  }
  valid
}
