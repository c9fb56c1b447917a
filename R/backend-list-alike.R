# A quick way in for a list whose data frames leave nothing to agree on. It
# gives what the agreement would, without describing each site.

# What `agree_list()` gives, or NULL unless all sites have the same columns,
# each stored in one way, and most sites have each value of a text.
bind_alike <- function(data, spec, roster) {
  if (!has_one_header(data)) {
    return(NULL)
  }
  header <- names(data[[1]])
  terms <- expand_terms(spec$formula, dot_columns(data[[1]]), spec$loss)
  names <- intersect(all.vars(model_code(terms, spec$extras)), header)
  rows <- vapply(data, .row_names_info, 0L, 2L, USE.NAMES = FALSE)
  if (length(names) == 0 || any(rows == 0)) {
    return(NULL)
  }
  site <- rep.int(seq_along(data), rows)
  columns <- lapply(stats::setNames(nm = names), function(name) {
    bind_plain(lapply(data, .subset2, name), site)
  })
  if (any(lengths(columns) != length(site))) {
    return(NULL)
  }
  worded <- names[vapply(columns, holds_words, NA)]
  roster$agreed <- intersect(worded, leveled_columns(terms))
  roster$text <- names[vapply(columns, is.character, NA)]
  bound <- new_data(columns, length(site))
  agree_table_categories(bound, site, terms, spec$extras, roster)
  list(terms = terms, data = bound, site = site, spellings = NULL)
}

has_one_header <- function(data) {
  about <- lapply(data, attributes)
  header <- about[[1]]$names
  kinds <- unique(unlist(lapply(about, names), use.names = FALSE))
  is_shared <- function(name) length(unique(lapply(about, `[[`, name))) == 1
  all(is.data.frame(data[[1]]), is_shared("class"), is_shared("names"),
      !c("guessed", "details", "unfinished") %in% kinds,
      nzchar(header), !anyDuplicated(tolower(header)))
}

# One column of all sites, if it is numbers, flags, text or the same factor.
bind_plain <- function(values, site) {
  about <- unique(lapply(values, attributes))
  types <- unique(vapply(values, typeof, "", USE.NAMES = FALSE))
  stored <- any(all(types %in% c("integer", "double")),
                identical(types, "logical"), identical(types, "character"))
  is_plain <- is.null(about[[1]]) |
    is.factor(values[[1]]) & setequal(names(about[[1]]), c("levels", "class"))
  if (!all(length(about) == 1, stored, is_plain)) {
    return(NULL)
  }
  bound <- unlist(lapply(values, unclass), use.names = FALSE)
  attributes(bound) <- about[[1]]
  if (length(bound) == length(site) && needs_no_agreement(bound, site)) bound
}

needs_no_agreement <- function(value, site) {
  if (!holds_words(value)) {
    return(!is.logical(value) || !all(is.na(value)))
  }
  distinct <- if (is.factor(value)) levels(value) else unique(value)
  distinct <- distinct[is.factor(value) | !is.na(distinct)]
  if (anyNA(distinct) || !length(distinct) %in% seq_len(most_spellings) ||
        anyDuplicated(spelling_key(distinct))) {
    return(FALSE)
  }
  if (is.factor(value)) {
    return(TRUE)
  }
  held <- held_pairs(match(value, distinct), length(distinct), site)
  all(tabulate(held$code, length(distinct)) > max(site) / 2)
}
