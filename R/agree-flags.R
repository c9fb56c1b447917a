# Flags that are either set or blank, such as CDISC's "Y" or "". A file's blank
# is missing, so such a column leaves only the rows where the flag is set.

# "many" or "few" blanks beside a single value; NULL for any other column.
flag_detail <- function(value) {
  if (!is.atomic(value) || !is.null(dim(value)) || !anyNA(value)) {
    return(NULL)
  }
  set <- plain_column(value[!is.na(value)])
  if (length(set) && all(set == set[1]) &&
        !grepl("^(no?|0|f|false)$", tolower(set[1]))) {
    c(flag = if (length(value) - length(set) >= 10) "many" else "few")
  }
}

# The variables whose missing values make `code` missing.
missing_sensitive <- function(code) {
  if (!is.call(code)) {
    return(all.vars(code))
  }
  if (!called_name(code) %in% c("is.na", "%in%")) {
    unique(unlist(lapply(as.list(code)[-1], missing_sensitive)))
  }
}

# A small site can have one value by chance, so it takes many blanks, or most of
# the sites that have the column filled.
warn_of_flags <- function(terms, described, roster) {
  code <- model_code(terms, NULL)
  code <- code[c(TRUE, is_modelled(terms))]
  flagged <- unlist(lapply(described[active_sites(roster)], function(site) {
    site$details$columns[site$details$kinds == "flag"]
  }))
  names <- missing_sensitive(code)
  names <- names[tolower(names) %in% tolower(flagged)]
  Map(function(name, details) {
    flags <- details_of(details, "flag", roster)
    filled <- vapply(described[active_sites(roster)], function(site) {
      !site$types[locate_columns(name, site$names)] %in% "empty"
    }, NA)
    most <- length(flags$site) > sum(filled) / 2
    sites <- flags$site[most | flags$value == "many"]
    if (length(sites)) {
      warn("flag", "`", name, "` has one value or a blank ",
           at_sites(roster, sites), ". A blank is missing, so only the rows ",
           "with that value are used there.",
           hint = paste0("If a blank means no, write `!is.na(", name, ")`, or ",
                         "compare with `%in%`, as in `", name, " %in% \"Y\"`."))
    }
  }, names, column_details(names, described, roster))
}
