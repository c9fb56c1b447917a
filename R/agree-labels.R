# Value labels across sites. `values` has each site's `describe_values()`. A
# column that the model reads `by_label` gets one code for each label.
agree_labels <- function(column, values, roster, by_label, by_code = FALSE) {
  sites <- active_sites(roster)
  codes <- lapply(values[sites], `[[`, "codes")
  labelled <- lengths(codes) > 0
  if (!any(labelled)) {
    return(column)
  }
  found <- site_values(values, sites[labelled])
  if (by_label) column <- agree_spellings(column, found, roster)
  found$code <- unlist(codes)
  found$label <- if (by_label) {
    respell(found$value, column)
  } else {
    spelling_key(found$value)
  }
  found <- lapply(found, `[`, !duplicated(paste(found$site, found$label)))
  usual <- usual_codes(found)
  odd <- found$site[found$code != usual$code[match(found$label, usual$label)]]
  if (length(odd) && by_code) warn_of_codes(column$name, odd, roster)
  if (!by_label) {
    return(column)
  }
  if (length(odd)) {
    fail_sites(roster, sites[!labelled & has_values(values[sites])], paste0(
      "Column `", column$name, "` has no value labels here, and its codes ",
      "differ among the other sites."
    ))
  }
  c(column, distinct_codes(usual, column$type == "numeric"))
}

has_values <- function(values) {
  vapply(values, function(site) !isTRUE(site$empty), NA)
}

# Each label with the code that most sites give it, the best supported first.
usual_codes <- function(found) {
  first <- order(-count_each(paste(found$code, found$label, sep = "\r")))
  first <- first[!duplicated(found$label[first])]
  list(label = found$label[first], code = found$code[first])
}

# Two labels can claim one code. The second then gets a new one.
distinct_codes <- function(usual, numeric) {
  codes <- usual$code
  if (!numeric) {
    return(list(labels = usual$label, codes = make.unique(codes)))
  }
  codes <- suppressWarnings(as.double(codes))
  taken <- duplicated(codes) | !is.finite(codes)
  # Between whole numbers, where no value without a label is likely to be.
  codes[taken] <- max(codes[!taken], 0) + seq_len(sum(taken)) / 4096
  list(labels = usual$label[order(codes)], codes = code_strings(sort(codes)))
}

code_strings <- function(codes) {
  if (is.numeric(codes)) sprintf("%.17g", as.double(codes)) else unname(codes)
}

warn_of_codes <- function(name, sites, roster) {
  warn("labels", "`", name, "` is used by its codes, but its value labels ",
       "give the same categories other codes ", at_sites(roster, sites), ".",
       hint = paste0("Write `haven::as_factor(", name, ")` to go by label."))
}

# Categories saved from R or SPSS are codes with labels, and would pass for a
# measurement. Those of a file get a warning, as the user has not seen its
# types.
tell_of_bare_codes <- function(name, values, roster) {
  codes <- unique(unlist(lapply(values[active_sites(roster)], `[[`, "codes")))
  if (length(codes) < 2 || all(codes %in% c("0", "1"))) {
    return()
  }
  text <- paste0("Every value of `", name, "` has a label, but its codes are ",
                 "used as numbers.")
  hint <- paste0("For categories, write `haven::as_factor(", name, ")`.")
  if (is.null(roster$files)) {
    add_note(roster, text, " ", hint)
  } else {
    warn("labels", text, hint = paste0(
      hint, " For numbers, write `as.numeric(", name, ")`."
    ))
  }
}
