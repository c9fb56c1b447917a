# The values of each site for agree-categories.R, from rows in memory.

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
  used <- modelled_names(terms, extras)
  kept_spellings(lapply(intersect(used, names(data)), function(name) {
    found <- table_values(data[[name]], site, length(roster$labels))
    if (length(found$site)) {
      column <- agree_spellings(list(name = name), found, roster)
      keep_categories(column, found, roster)
      column
    }
  }))
}

holds_words <- function(value) {
  is.factor(value) || is.character(value) && !is_labelled(value)
}

table_values <- function(value, site, sites) {
  if (!holds_words(value) || length(value) != length(site)) {
    return(NULL)
  }
  if (anyNA(site)) {
    return(table_values(value[!is.na(site)], site[!is.na(site)], sites))
  }
  distinct <- if (is.factor(value)) levels(value) else unique(value)
  count <- length(distinct)
  if (count > most_spellings || is_uniform(value, distinct, site, sites)) {
    return(NULL)
  }
  codes <- if (is.factor(value)) as.integer(value) else match(value, distinct)
  held <- held_pairs(codes, count, site)
  known <- !is.na(distinct[held$code])
  list(site = held$site[known], value = distinct[held$code[known]])
}

# Which of `count` codes occur at which site, in the order of the sites.
held_pairs <- function(codes, count, site) {
  pairs <- count * (site - 1L) + codes
  cells <- count * max(site)
  pairs <- if (cells <= 10 * length(pairs)) {
    which(tabulate(pairs, cells) > 0)
  } else {
    sort(unique(pairs))
  }
  list(site = (pairs - 1) %/% count + 1, code = (pairs - 1) %% count + 1)
}

# Spares most large tables a pass over their rows: there is one spelling of each
# value, and some of the rows show a value that every site has.
is_uniform <- function(value, distinct, site, sites) {
  step <- max(length(site) %/% (200 * sites), 1)
  rows <- seq(1, length(site), by = step + (step %% 2 == 0))
  seen <- .subset(value, rows)
  common <- which(seen == seen[which.max(count_each(seen))])
  all(tabulate(site[rows[common]], sites) > 0) &&
    !anyDuplicated(spelling_key(distinct))
}
