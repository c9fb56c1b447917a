# Spellings and value labels are settled before the formula is evaluated, so that
# `sex == "F"` means the same at every site. `values[[j]][[site]]` is the site's
# `describe_values()` of `columns[[j]]`.
agree_categories <- function(columns, values, code, roster) {
  roster$written <- written_text(code)
  unname(Map(agree_category, columns, values, list(code), list(roster)))
}

agree_category <- function(column, values, code, roster) {
  name <- column$name
  if (name %in% roster$labelled) {
    by_label <- name %in% label_uses(code)
    column <- agree_labels(column, values, roster, by_label,
                           by_code = name %in% label_uses(code, FALSE))
    if (name %in% roster$all_labelled && name %in% bare_variables(code)) {
      tell_of_bare_codes(name, values, roster)
    }
    if (!by_label) {
      return(column)
    }
  }
  found <- site_values(values, active_sites(roster))
  if (!name %in% roster$labelled) column <- agree_spellings(column, found, roster)
  warn_of_strangers(name, respell_found(found, column), roster)
  column
}

respell_found <- function(found, column) {
  replace(found, "value", list(respell(found$value, column)))
}

bare_variables <- function(code) {
  named_variables(Filter(is.symbol, as.list(code)[-1]))
}

written_text <- function(code) {
  if (is.call(code)) {
    unlist(lapply(as.list(code), written_text))
  } else if (is.character(code)) {
    code
  }
}

# Which columns hold categories that bear on the model. After `y ~ . - id`, `id`
# does not.
category_columns <- function(columns, terms, extras, roster) {
  used <- named_variables(c(term_variables(terms)[is_modelled(terms)], extras))
  which(vapply(columns, function(column) {
    column$name %in% used &&
      (column$type %in% c("text", "category") || column$name %in% roster$labelled)
  }, NA))
}

# For a list of sites.
agree_list_categories <- function(data, columns, terms, extras, roster) {
  asked <- category_columns(columns, terms, extras, roster)
  values <- lapply(columns[asked], function(column) {
    described <- vector("list", length(data))
    sites <- active_sites(roster)
    replace(described, sites, lapply(data[sites], describe_values, column))
  })
  replace(columns, asked, agree_categories(columns[asked], values,
                                           model_code(terms, extras), roster))
}

# For one table whose rows are at the sites `site`. Returns the spellings.
agree_table_categories <- function(data, site, terms, extras, roster) {
  roster$written <- written_text(model_code(terms, extras))
  used <- named_variables(c(term_variables(terms)[is_modelled(terms)], extras))
  kept_spellings(lapply(intersect(used, names(data)), function(name) {
    found <- table_values(data[[name]], site)
    if (length(found$site)) {
      column <- agree_spellings(list(name = name), found, roster)
      warn_of_strangers(name, respell_found(found, column), roster)
      column
    }
  }))
}

table_values <- function(value, site) {
  if (!is.factor(value) && (!is.character(value) || is.object(value)) ||
        length(value) != length(site)) {
    return(NULL)
  }
  distinct <- if (is.factor(value)) levels(value) else unique(value)
  count <- length(distinct)
  if (count > most_spellings) {
    return(NULL)
  }
  codes <- if (is.factor(value)) unclass(value) else match(value, distinct)
  pairs <- unique(count * (site - 1L) + (codes - 1L))
  pairs <- sort(pairs[!is.na(distinct[pairs %% count + 1])])
  list(site = pairs %/% count + 1, value = distinct[pairs %% count + 1])
}

# For remote sites. Only labels and text inside a call take an exchange of their
# own: the levels of a plain variable come with "variables".
ask_categories <- function(roster, payload, terms, code) {
  columns <- payload$columns
  names <- vapply(columns, `[[`, "", "name")
  asked <- intersect(category_columns(columns, terms, payload$extras, roster),
                     which(names %in% c(roster$labelled, called_variables(code))))
  if (length(asked) == 0) {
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
  replace(columns, asked, agree_categories(columns[asked], values, code, roster))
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
  asked <- asked[!names[asked] %in% roster$spelt]
  values <- lapply(match(names[asked], variable_names(terms)), function(j) {
    lapply(summaries, function(site) {
      used <- site[[j]]$levels[site[[j]]$used]
      list(values = if (length(used) <= most_spellings) used)
    })
  })
  code <- model_code(terms, payload$extras)
  replace(columns, asked, agree_categories(columns[asked], values, code, roster))
}
