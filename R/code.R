# Reading and building calls.

called_name <- function(expression) {
  if (!is.call(expression)) {
    return("")
  }
  head <- expression[[1]]
  if (is.call(head) && identical(head[[1]], quote(`::`))) head <- head[[3]]
  if (is.symbol(head)) as.character(head) else ""
}

is_call_to <- function(code, names) {
  is.call(code) && is.symbol(code[[1]]) && as.character(code[[1]]) %in% names
}

has_empty_argument <- function(call) {
  any(vapply(as.list(call), function(part) {
    is.symbol(part) && !nzchar(as.character(part))
  }, NA))
}

# The variables that a list of expressions names.
named_variables <- function(expressions) {
  unique(as.character(unlist(lapply(expressions, all.vars))))
}

called_functions <- function(code) {
  names <- all.names(code)
  distinct <- unique(names)
  count <- function(found) tabulate(match(found, distinct), length(distinct))
  distinct[count(names) > count(all.vars(code, unique = FALSE))]
}

# The `terms` of a sum, and whether each is `added` or taken away. A long sum is
# a deep tree, so it is walked in a loop.
summands <- function(code) {
  terms <- list()
  added <- logical()
  while (called_name(code) %in% c("+", "-") && length(code) == 3) {
    terms[length(terms) + 1] <- list(code[[3]])
    added[length(terms)] <- called_name(code) == "+"
    code <- code[[2]]
  }
  list(terms = rev(c(terms, list(code))), added = rev(c(added, TRUE)))
}

join_summands <- function(terms, added = rep(TRUE, length(terms))) {
  code <- terms[[1]]
  for (j in seq_along(terms)[-1]) {
    code <- call(if (added[j]) "+" else "-", code, terms[[j]])
  }
  code
}

join_terms <- function(sign, left, right) {
  if (is.null(right) || is.null(left) && identical(sign, quote(`+`))) {
    return(left %||% right)
  }
  as.call(list(sign, left %||% 1, right))
}

unwrap_code <- function(code) {
  if (is_call_to(code, "(")) unwrap_code(code[[2]]) else code
}
