# The values of each site for agree-categories.R, from remote sites.

# Only labels and text inside a call take an exchange of their own: the
# levels of a plain variable come with "variables".
ask_categories <- function(roster, payload, terms, code) {
  columns <- payload$columns
  names <- vapply(columns, `[[`, "", "name")
  asked <- category_columns(columns, terms, payload$extras, roster)
  asked <- asked[names[asked] %in% c(roster$labelled, called_variables(code))]
  if (length(asked) == 0 || !agrees_categories(roster)) {
    return(columns)
  }
  payload$asked <- roster$spelt <- names[asked]
  results <- ask_sites(roster, "values", payload, function(result) {
    length(result$columns) == length(asked) &&
      all(vapply(result$columns, is_valid_values, NA))
  })
  values <- lapply(seq_along(asked), function(j) {
    lapply(results, function(result) result$columns[[j]])
  })
  columns[asked] <- agree_categories(columns[asked], values, code, roster)
  columns
}

# An exchange in format version 1 has no way to.
agrees_categories <- function(roster) {
  is.null(roster$version) || roster$version() > 1
}

is_valid_values <- function(described) {
  count <- length(described$values)
  count <= most_spellings && length(described$codes) %in% c(0, count)
}

called_variables <- function(code) {
  named_variables(Filter(is.call, as.list(code)[-1]))
}

# The plain variables' part, from each site's `describe_variable()`.
agree_plain_categories <- function(roster, payload, terms, summaries) {
  columns <- payload$columns
  names <- vapply(columns, `[[`, "", "name")
  asked <- category_columns(columns, terms, NULL, roster)
  asked <- asked[!names[asked] %in% roster$spelt & agrees_categories(roster)]
  values <- lapply(match(names[asked], variable_names(terms)), function(j) {
    lapply(summaries, function(site) {
      used <- site[[j]]$levels[site[[j]]$used]
      list(values = if (length(used) <= most_spellings) used)
    })
  })
  code <- model_code(terms, payload$extras)
  columns[asked] <- agree_categories(columns[asked], values, code, roster)
  columns
}
