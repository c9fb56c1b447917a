# Very wide formulas. terms() and model.matrix() take the square of the number
# of terms, so beyond `most_single_terms` each run of plain numeric columns
# becomes one matrix term, a *bundle*. Coefficients keep their columns' names.

most_single_terms <- 1000

# A bundle's text must fit the 4,096 bytes that R allows a column's name.
bundle_bytes <- 2000

# The columns of a table that `.` can stand for.
dot_columns <- function(data, except = NULL) {
  if (!is.list(data)) {
    return(NULL)
  }
  names <- setdiff(names(data), except)
  mark_numeric(names, vapply(.subset(data, names), function(value) {
    is.numeric(value) && is.null(dim(value))
  }, NA))
}

# `numeric` is evaluated only if the columns are many enough to be bundled.
mark_numeric <- function(names, numeric) {
  if (length(names) <= most_single_terms) {
    return(names)
  }
  structure(names, numeric = names[numeric])
}

# The formula with `.` written out in bundles, if it is that wide. `columns` is
# from `dot_columns()`. One that is past the limit is refused before any work.
bundle_columns <- function(formula, columns) {
  written <- all.vars(formula)
  if (!"." %in% written && length(written) <= most_single_terms) {
    return(formula)
  }
  dot <- setdiff(columns, all.vars(formula[[2]]))
  if (length(dot) <= most_single_terms) {
    check_crossed_dot(formula[[3]], length(dot))
    return(formula)
  }
  parts <- summands(formula[[3]])
  plain <- vapply(parts$terms, is.symbol, NA)
  others <- named_variables(parts$terms[!plain])
  if ("." %in% others) {
    check_limits(length(dot), 1)
    check_crossed_dot(formula[[3]], length(dot))
    return(formula)
  }
  names <- kept_names(vapply(parts$terms[plain], as.character, ""),
                      parts$added[plain], dot)
  check_limits(length(names), 1)
  if (length(names) <= most_single_terms) {
    return(formula)
  }
  # Whether a column has a term of its own decides how its interactions are
  # coded.
  loose <- !names %in% setdiff(attr(columns, "numeric"), others)
  bundles <- bundled_terms(names, loose)
  before <- match(TRUE, plain) - 1
  formula[[3]] <- join_summands(
    append(parts$terms[!plain], bundles, before),
    append(parts$added[!plain], rep(TRUE, length(bundles)), before)
  )
  formula
}

# `.^2` has a term for each pair of columns, which terms() would go on to list.
check_crossed_dot <- function(code, count) {
  for (term in summands(code)$terms) {
    power <- if (called_name(term) == "^") term[[3]]
    if (is.numeric(power) && deparse1(term[[2]]) %in% c(".", "(.)")) {
      check_limits(sum(choose(count, seq_len(min(power, count)))), 1)
    }
  }
}

# The names that remain of a sum of names, in which "." stands for `dot`.
kept_names <- function(names, added, dot) {
  spelt <- replace(as.list(names), names == ".", list(dot))
  added <- rep(added, lengths(spelt))
  names <- unlist(spelt, use.names = FALSE)
  last <- !duplicated(names, fromLast = TRUE)
  intersect(names[added], names[last & added])
}

# The idle `deparse.level` tells a bundle from a user's own cbind().
bundled_terms <- function(names, loose) {
  block <- cumsum(nchar(names, "bytes") + 4) %/% bundle_bytes
  starts <- loose | c(TRUE, loose[-length(loose)] | diff(block) > 0)
  lapply(unname(split(names, cumsum(starts))), function(run) {
    symbols <- lapply(run, as.symbol)
    if (length(run) == 1) {
      return(symbols[[1]])
    }
    as.call(c(quote(cbind), symbols, deparse.level = 1))
  })
}

is_bundle <- function(code) {
  called_name(code) == "cbind" && identical(code[["deparse.level"]], 1)
}

# The names of a model matrix's columns, as if there were no bundles.
unbundled_names <- function(x, terms) {
  names <- colnames(x)
  variables <- term_variables(terms)
  for (j in which(vapply(variables, is_bundle, NA))) {
    own <- attr(x, "assign") %in% which(attr(terms, "factors")[j, ] > 0)
    columns <- all.vars(variables[[j]])
    quoted <- columns != make.names(columns)
    columns[quoted] <- encodeString(columns[quoted], quote = "`")
    if (sum(own) == length(columns)) names[own] <- columns
  }
  names
}

# The formula with a term for each column, as update() needs it.
unbundled_formula <- function(formula) {
  parts <- summands(formula[[length(formula)]])
  bundles <- vapply(parts$terms, is_bundle, NA)
  if (any(bundles)) {
    terms <- lapply(parts$terms, list)
    terms[bundles] <- lapply(parts$terms[bundles], function(bundle) {
      lapply(all.vars(bundle), as.symbol)
    })
    formula[[length(formula)]] <- join_summands(
      unlist(terms, recursive = FALSE), rep(parts$added, lengths(terms))
    )
  }
  formula
}
