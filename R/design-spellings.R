# A site's part in giving each category one spelling; see agree-spellings.R.

# A column with more distinct values than a factor can have holds no categories.
most_spellings <- 2000

# The values that a site uses in a column of categories; for one with value
# labels, these and their codes. Values of under `fewest` rows are withheld.
describe_values <- function(data, column, fewest = 1) {
  value <- if (is.data.frame(data)) {
    .subset2(data, locate_columns(column$name, names(data)))
  }
  described <- list(values = character(), codes = character(), empty = TRUE)
  if (!is.atomic(value) || all(is.na(value))) {
    return(described)
  }
  described$empty <- FALSE
  if (is_labelled(value) && !goes_by_label(value, column)) {
    labels <- value_labels(value)
    described$values <- as.character(names(labels))
    described$codes <- as.character(code_strings(labels))
  } else if (column$type != "numeric") {
    if (is_labelled(value)) value <- label_factor(value)
    distinct <- unique(value[!is.na(value)])
    if (fewest > 1) {
      distinct <- distinct[tabulate(match(value, distinct)) >= fewest]
    }
    distinct <- value_text(distinct)
    described$values <- distinct[!is.na(distinct) & validEnc(distinct)]
  }
  if (length(described$values) > most_spellings) {
    described[c("values", "codes")] <- list(character())
  }
  described
}

# Labelled numbers stand for their labels where the other sites have text.
goes_by_label <- function(value, column) {
  column$type != "numeric" && !is.character(value)
}

describe_site_values <- function(state, payload) {
  columns <- Filter(function(column) column$name %in% payload$asked,
                    payload$columns)
  list(columns = lapply(columns, describe_values, data = state$data,
                        fewest = state$fewest %||% 1))
}

# Text or a factor, with each spelling in `spellings$from` replaced by the one
# in `spellings$to`.
respell <- function(value, spellings) {
  from <- spellings[["from"]]
  to <- spellings[["to"]]
  if (length(from) != length(to)) refuse_field("to", "one for each of `from`")
  if (length(from) && is.factor(value)) {
    return(respell_levels(value, spellings))
  }
  at <- if (length(from) && is.character(value)) match(value, from)
  if (all(is.na(at))) value else replace(value, !is.na(at), to[at[!is.na(at)]])
}

# A level stays where its agreed spelling is, since the order decides which is
# the reference, or a failure.
respell_levels <- function(value, spellings) {
  old <- levels(value)
  new <- respell(old, spellings)
  if (!anyDuplicated(new)) {
    return(structure(value, levels = new))
  }
  levels <- unique(new[new %in% old == (new == old)])
  merged <- factor(new, levels, exclude = NULL, ordered = is.ordered(value))
  contrasts <- attr(value, "contrasts")
  if (is.matrix(contrasts)) {
    warn("contrasts", "The contrasts of a factor are dropped, as some of its ",
         "levels are spellings of one category.",
         hint = "Set them after merging those levels.")
    contrasts <- NULL
  }
  structure(merged[as.integer(value)], contrasts = contrasts)
}

# `spellings` is a list of `name`, `from` and `to`, as a model keeps it.
respell_columns <- function(data, spellings) {
  for (column in spellings) {
    if (is.list(data) && column$name %in% names(data)) {
      value <- data[[column$name]]
      if (is_labelled(value)) {
        labels <- attr(value, "labels")
        names(attr(value, "labels")) <- respell(names(labels), column)
      } else {
        value <- respell(value, column)
      }
      data[[column$name]] <- value
    }
  }
  data
}

kept_spellings <- function(columns) {
  respelt <- Filter(function(column) length(column[["from"]]), columns)
  if (length(respelt)) unname(lapply(respelt, `[`, c("name", "from", "to")))
}
