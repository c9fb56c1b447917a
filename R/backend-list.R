# A list of data frames, one a site. They are described and agreed on as remote
# sites are, and then bound together.

list_labels <- function(data, name = "data") {
  check_labels(names_or(data, as.character(seq_along(data))), name)
}

# The model's `terms`, the bound `data`, each row's `site`, and the `spellings`.
agree_list <- function(data, spec, roster) {
  described <- describe_list(data, roster)
  terms <- expand_terms(spec$formula, common_columns(described, roster),
                        spec$loss)
  names <- select_columns(all.vars(model_code(terms, spec$extras)), described,
                          roster, environment(terms))
  columns <- agree_columns(names, described, roster)
  columns <- agree_list_categories(data, columns, terms, spec$extras, roster)
  c(list(terms = terms, spellings = kept_spellings(columns)),
    bind_sites(data, columns, roster, leveled_columns(terms)))
}

describe_list <- function(data, roster) {
  tables <- vapply(data, is.data.frame, NA)
  fail_sites(roster, which(!tables), "It is not a data frame.")
  described <- vector("list", length(data))
  described[tables] <- lapply(data[tables], describe_columns, quote = TRUE)
  mark_empty(roster, which(tables)[vapply(data[tables], nrow, 0) == 0])
  described
}

# The rows of the sites that fit `columns`, and each row's site. The columns in
# `leveled` are screened for invented levels.
bind_sites <- function(data, columns, roster, leveled = character()) {
  tables <- vector("list", length(data))
  for (i in active_sites(roster)) {
    tables[[i]] <- tryCatch(conform_columns(data[[i]], columns),
                            vrmom_error_column = identity)
    if (!is.data.frame(tables[[i]])) {
      fail_sites(roster, i, conditionMessage(tables[[i]]))
    }
  }
  names <- vapply(columns, `[[`, "", "name")
  types <- vapply(columns, `[[`, "", "type")
  roster$agreed <- names[types %in% c("text", "category") & names %in% leveled]
  summarise <- function(names) {
    summaries <- vector("list", length(data))
    sites <- active_sites(roster)
    summaries[sites] <- lapply(tables[sites], function(table) {
      lapply(.subset(table, names), describe_category)
    })
    summaries
  }
  agreed <- agree_variables(summarise(roster$agreed), roster$agreed, roster)
  tables <- tables[active_sites(roster)]
  bound <- lapply(seq_along(names), function(j) {
    values <- lapply(tables, .subset2, j)
    variable <- agreed[match(names[j], roster$agreed)][[1]]
    if (types[j] == "category" && is.null(variable)) {
      variable <- bind_levels(lapply(values, describe_category), NULL)
    }
    if (is.null(variable)) bind_values(values) else bind_codes(values, variable)
  })
  rows <- vapply(tables, nrow, 0L)
  list(data = new_data(stats::setNames(bound, names), sum(rows)),
       site = rep.int(active_sites(roster), rows))
}

# A column that is to be a category, whatever it was read as.
describe_category <- function(value) {
  if (!is.factor(value)) value <- as.character(value[!is.na(value)])
  describe_variable(value)
}

bind_values <- function(values) {
  if (NCOL(values[[1]]) > 1) {
    do.call(rbind, unname(values))
  } else if (is_labelled(values[[1]])) {
    new_labelled(unlist(lapply(values, plain_column), use.names = FALSE),
                 attr(values[[1]], "labels"))
  } else if (is.object(values[[1]])) {
    do.call(c, unname(values))
  } else {
    unlist(values, use.names = FALSE)
  }
}

# Text stays text, as it does under rbind(), unless its order was changed.
bind_codes <- function(values, variable) {
  if (variable$kind %in% c("text", "empty") && !is.unsorted(variable$levels)) {
    return(unlist(lapply(values, as.character), use.names = FALSE))
  }
  codes <- lapply(values, function(value) {
    if (is.factor(value)) {
      match(level_names(value), variable$levels)[value]
    } else {
      match(as.character(value), variable$levels)
    }
  })
  bound <- unlist(codes, use.names = FALSE)
  attributes(bound) <- attributes(variable_prototype(variable))
  bound
}

# An error about rows of the bound data also says whose rows they are.
with_site_rows <- function(expr, site, roster) {
  tryCatch(expr, vrmom_error = function(error) {
    if (length(error$rows)) {
      first <- site[error$rows[1]]
      error$message <- paste0(
        error$message, "\ni Rows are counted through the list: row ",
        error$rows[1], " is row ", error$rows[1] - match(first, site) + 1,
        " of site \"", roster$labels[first], "\"."
      )
    }
    stop(error)
  })
}
