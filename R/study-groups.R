# Categories in a table or a curve. Each site counts in its own levels and says
# what they are, and the master agrees on them as it does for a model.

most_summary_levels <- 500
most_summary_groups <- 200

# The value's `codes` and its description, `about`. Numbers and flags become
# levels, which `names` records.
own_category <- function(value, name) {
  check_summary_column(value, name)
  about <- describe_variable(factor(character()))
  if (is.factor(value)) {
    about$levels <- level_names(value)
    about$kind <- if (is.ordered(value)) "ordered" else "factor"
    codes <- value
  } else {
    numbered <- core_number_labels(if (is.double(value) && anyNA(value)) {
      match(value, value)
    } else {
      value
    })
    found <- value[numbered$first]
    refuse_many_levels(found, name)
    about$levels <- unique(value_text(sort(found)))
    about$kind <- if (is.character(value)) "text" else "factor"
    if (!is.character(value)) about$names <- "number"
    codes <- match(value_text(found), about$levels)[numbered$index]
  }
  refuse_many_levels(about$levels, name)
  list(codes = codes, about = about)
}

refuse_many_levels <- function(levels, name) {
  if (length(levels) > most_summary_levels) {
    abort("column", "`", name, "` has more than ", most_summary_levels,
          " levels.", hint = "Leave it out, or merge its levels.")
  }
}

check_summary_column <- function(value, name) {
  plain <- is.numeric(value) || is_category(value) ||
    inherits(value, "difftime")
  if (!plain || NCOL(value) != 1) {
    abort("column", "`", name, "` is of a type that cannot be summarised: ",
          column_type(value), ".",
          hint = "Convert it to numbers or to a factor.")
  }
}

# The description, given how many rows have each level.
with_used <- function(about, counts) {
  about$used <- counts[seq_along(about$levels)] > 0
  if (length(about$levels) == 0) about$kind <- "empty"
  about
}

# The combinations of the `values`, the first varying fastest: each row's
# `codes`, their `count`, and `about` each variable. A missing value is a
# further level.
own_groups <- function(values) {
  categories <- Map(own_category, values, names(values))
  groups <- list(codes = NULL, count = 1,
                 about = unname(lapply(categories, `[[`, "about")))
  for (category in categories) {
    size <- length(category$about$levels) + 1L
    if (groups$count * size > most_summary_groups) {
      abort("column", "There are too many groups in ",
            enumerate(names(values), "`"), ".",
            hint = "Group by a category with few levels.")
    }
    codes <- as.integer(category$codes)
    if (anyNA(codes)) codes[is.na(codes)] <- size
    groups$codes <- if (is.null(groups$codes)) {
      codes
    } else {
      groups$codes + as.integer(groups$count) * (codes - 1L)
    }
    groups$count <- groups$count * size
  }
  groups
}

group_sizes <- function(about) lengths(lapply(about, `[[`, "levels")) + 1

# `rows` has the rows of each group.
used_groups <- function(about, rows) {
  levels <- arrayInd(seq_along(rows), c(group_sizes(about), 1))
  lapply(seq_along(about), function(j) {
    with_used(about[[j]], rowsum(rows, levels[, j]))
  })
}

# Each row's site and group together, or NULL if there is only one.
row_cells <- function(rows, groups) {
  if (is.null(groups$codes) || is.null(rows[["site"]])) {
    return(groups$codes %||% rows[["site"]])
  }
  groups$codes + as.integer(groups$count) * (rows[["site"]] - 1L)
}

is_valid_category <- function(about) {
  is_valid_variable(about) && about$width == 1 && about$kind != "logical" &&
    length(about$levels) <= most_summary_levels
}

are_valid_groups <- function(about, variables, count) {
  length(about) == variables && all(vapply(about, is_valid_category, NA)) &&
    !any(vapply(about, `[[`, "", "kind") == "numeric") &&
    prod(group_sizes(about)) == count && count <= most_summary_groups
}

# Asks for a summary whose results describe their variables: `described(result)`
# lists them in the order of the terms. It asks again if the sites turn out to
# spell a level in different ways. Returns the `results`, and the agreed
# `variables`, with only the levels that are used.
ask_with_levels <- function(link, step, settings, described) {
  roster <- link$roster
  describe <- function(results) {
    lapply(results, function(result) if (!is.null(result)) described(result))
  }
  results <- link$ask(step, settings)
  if (!is.null(roster$payload)) {
    summaries <- lapply(describe(results), function(site) {
      if (!is.null(site)) c(list(NULL), site)
    })
    columns <- agree_plain_categories(roster, roster$payload, link$terms,
                                      summaries)
    if (!identical(columns, roster$payload$columns)) {
      roster$payload$columns <- columns
      results <- link$ask(step, settings)
    }
  }
  variables <- agree_described(describe(results), link)
  warn_of_strangers(roster)
  list(results = of_active_sites(results, roster), variables = variables)
}

agree_described <- function(summaries, link) {
  roster <- link$roster
  names <- variable_names(link$terms)[-1]
  code <- term_variables(link$terms)[-1]
  own <- screen_variables(summaries, names, roster)
  lapply(seq_along(names), function(j) {
    filled <- Filter(function(site) site$kind != "empty",
                     own[[j]][active_sites(roster)])
    if (length(filled) == 0) {
      return(list(kind = "empty", levels = character()))
    }
    sorter <- summary_sorter(filled[[1]], code[[j]], roster$payload)
    agreed <- bind_levels(filled, sorter)
    if (roster$guard) agreed <- guard_levels(agreed, filled, sorter)
    used <- unlist(lapply(filled, function(site) site$levels[site$used]))
    agreed$declared <- agreed$levels
    agreed$levels <- intersect(agreed$levels, used)
    agreed
  })
}

summary_sorter <- function(about, code, payload) {
  if (length(about$names)) {
    function(levels) levels[order(level_numbers(levels), levels)]
  } else if (!is.null(payload) && is_factor_call(code) && length(code) == 2) {
    level_sorter(code, payload$columns)
  }
}

level_numbers <- function(levels) {
  numbers <- suppressWarnings(as.numeric(levels))
  flags <- match(levels, c("FALSE", "TRUE")) - 1
  ifelse(is.na(numbers), flags, numbers)
}

# For each of a site's groups, its place among the agreed ones; NA for one with
# a level that no site uses.
agreed_groups <- function(about, variables) {
  place <- 1
  count <- 1
  for (j in seq_along(about)) {
    levels <- variables[[j]]$levels
    own <- c(match(about[[j]]$levels, levels), length(levels) + 1)
    place <- c(outer(place, count * (own - 1), `+`))
    count <- count * (length(levels) + 1)
  }
  place
}

# A data frame with each agreed group's levels, NA for a missing value.
group_levels <- function(variables, names) {
  refuse_above(prod(group_sizes(variables)), 10 * most_summary_groups, "groups",
               "Group by a category with few levels.")
  levels <- lapply(variables, function(variable) c(variable$levels, NA))
  if (length(levels) == 0) {
    return(new_data(list(), 1))
  }
  expand.grid(stats::setNames(levels, names), stringsAsFactors = FALSE)
}

# The variables of a one-sided formula, or of the right side of another.
formula_variables <- function(formula) {
  right <- stats::as.formula(call("~", formula[[length(formula)]]))
  terms <- with_formula_errors(stats::terms(right, allowDotAsName = TRUE))
  term_variables(terms)
}

# The places of expressions among the variables of a link's terms.
variable_places <- function(expressions, terms) {
  known <- vapply(term_variables(terms)[-1], deparse1, "")
  match(vapply(expressions, deparse1, ""), known)
}
