# One spelling for each category. `found` has a `site` and a `value` for each
# value that each site uses.

site_values <- function(described, sites) {
  values <- lapply(described[sites], `[[`, "values")
  list(site = rep(sites, lengths(values)),
       value = as.character(unlist(values, use.names = FALSE)))
}

# The same for spellings that differ in letter case, in spacing, in a full stop
# after a word, in the shape of a letter, an apostrophe or a dash, or in whether
# an accent is a character of its own.
spelling_key <- function(text) {
  text <- gsub("[\\h\\v]+", " ", trim_cells(native_as_utf8(text)), perl = TRUE)
  text <- sub("(?<=\\p{L}{3})[.]$", "", text, perl = TRUE)
  if (!any(grepl("[^ -~]", text, perl = TRUE, useBytes = TRUE))) {
    return(chartr("A-Z", "a-z", text))
  }
  text <- chartr(intToUtf8(c(0xff01:0xff5e, 0x2019)), intToUtf8(c(33:126, 39)),
                 gsub("\\p{Pd}", "-", text, perl = TRUE))
  composed(text, map_case = TRUE)
}

# The same for text that no reader could tell apart.
as_seen <- function(text) gsub("\\p{Zs}", " ", composed(text), perl = TRUE)

composed <- function(text, map_case = FALSE) {
  text <- native_as_utf8(text)
  if (any(grepl("[\u0300-\u036f]", text, perl = TRUE))) {
    check_installed("utf8", "to compare accented text")
  }
  if (requireNamespace("utf8", quietly = TRUE)) {
    utf8::utf8_normalize(text, map_case = map_case)
  } else if (map_case) {
    tolower(text)
  } else {
    text
  }
}

# Adds `from` and `to` to the column. Two spellings that one site uses are two
# categories. Text that is `written` in the formula must still match.
agree_spellings <- function(column, found, roster) {
  distinct <- unique(found$value)
  keys <- spelling_key(distinct)
  if (!anyDuplicated(keys)) {
    return(column)
  }
  key <- match(keys, keys)[match(found$value, distinct)]
  # Two ways to store an accent or a space cannot be meant apart.
  seen <- !duplicated(paste(found$site, as_seen(found$value)))
  apart <- key[seen][duplicated(paste(found$site, key)[seen])]
  if (length(apart)) {
    tell_of_twins(column$name, found$value[key %in% apart], roster)
  }
  varied <- key %in% setdiff(match(keys, keys)[duplicated(keys)], apart)
  if (!any(varied)) {
    return(column)
  }
  best <- order(!found$value %in% roster$written, -spelling_rank(found),
                found$value != as_seen(found$value))
  agreed <- found$value[best][match(key, key[best])]
  changed <- varied & found$value != agreed
  first <- changed & !duplicated(found$value)
  add_note(
    roster, "In `", column$name, "`, ", show_values(found$value[first]), " ",
    at_sites(roster, found$site[changed]), " counted as ",
    show_values(agreed[first]), ", spelt otherwise."
  )
  c(column, list(from = found$value[first], to = agreed[first]))
}

# Short codes can well differ in case, as the genotypes "Aa" and "aa" do. Words
# hardly can.
tell_of_twins <- function(name, values, roster) {
  said <- paste0("In `", name, "`, ", show_values(sort(values)), " are kept ",
                 "apart, as a site uses more than one of these spellings.")
  add_note(roster, said)
  if (any(grepl("\\p{L}{4}", native_as_utf8(values), perl = TRUE))) {
    warn("levels", said, hint = "If they are one category, spell it one way.")
  }
}

# A spelling that most sites use comes first. Otherwise all are taken from the
# most typical site: a mix such as "Yes" and "no" could sort the other way.
spelling_rank <- function(found) {
  support <- count_each(found$value)
  typical <- stats::ave(support - 1, found$site, FUN = sum)
  ifelse(support > length(unique(found$site)) / 2, Inf, typical)
}

# Sites that share no value with the rest have probably coded the column in
# their own way. Not so if each site has one value, or each has its own.
warn_of_strangers <- function(roster) {
  for (found in roster$categories) {
    stays <- found$site %in% active_sites(roster)
    tell_of_strangers(found$name, lapply(found[c("site", "value")], `[`, stays),
                      roster)
  }
}

tell_of_strangers <- function(name, found, roster) {
  if (!anyDuplicated(found$site)) {
    return()
  }
  joined <- found$value == found$value[which.max(count_each(found$value))]
  repeat {
    reached <- found$site %in% found$site[joined]
    reached <- found$value %in% found$value[reached]
    if (identical(reached, joined)) break
    joined <- reached
  }
  rest <- found$site[joined]
  typical <- length(unique(rest)) > 1 || length(unique(found$site)) == 2
  if (!all(joined) && typical && anyDuplicated(rest)) {
    warn(
      "levels", "`", name, "` is ", show_values(sort(found$value[!joined])),
      " ", at_sites(roster, found$site[!joined]), ", but ",
      show_values(sort(found$value[joined])), " at the others. They share no ",
      "level, so each has coefficients of its own.",
      hint = "If these are the same categories, give them the same names."
    )
  }
}
