# `open` names the ends of the range that are not themselves allowed.
check_number <- function(value, name, min = -Inf, max = Inf, whole = FALSE,
                         open = character(), infinite = FALSE) {
  strict <- c("min", "max") %in% open
  valid <- is.numeric(value) && length(value) == 1 && !is.na(value) &&
    all(
      infinite | is.finite(value), !whole | value == round(value),
      value >= min, value <= max, value != c(min, max)[strict]
    )
  if (!valid) {
    bounds <- paste(
      ifelse(strict, c("above", "below"), c("at least", "at most")),
      format(c(min, max), scientific = FALSE, trim = TRUE, drop0trailing = TRUE)
    )[is.finite(c(min, max))]
    abort(
      "argument", "`", name, "` must be one ", if (whole) "whole ", "number",
      if (length(bounds)) ", ", paste(bounds, collapse = " and "), "."
    )
  }
  invisible(value)
}

check_level <- function(level) {
  check_number(level, "level", 0, 1, open = c("min", "max"))
}

check_flag <- function(value, name) {
  if (!isTRUE(value) && !isFALSE(value)) {
    abort("argument", "`", name, "` must be TRUE or FALSE.")
  }
  invisible(value)
}

check_function <- function(value, name) {
  if (!is.function(value)) abort("argument", "`", name, "` must be a function.")
  invisible(value)
}

# As match.arg(), with a classed error.
check_choice <- function(value, name, choices) {
  if (identical(value, choices)) {
    return(choices[1])
  }
  found <- if (is.character(value) && length(value) == 1) pmatch(value, choices)
  if (is.null(found) || is.na(found)) {
    abort(
      "argument", "`", name, "` must be one of ",
      enumerate(choices, most = Inf), "."
    )
  }
  choices[found]
}

check_class <- function(value, name, class, example) {
  if (!inherits(value, class)) {
    abort("argument", "`", name, "` must be made by a call such as `", example,
          "`.")
  }
  invisible(value)
}

check_installed <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort(
      "missing_package", "The package ", package, " is needed ", purpose, ".",
      hint = paste0("Run `install.packages(\"", package, "\")`.")
    )
  }
}

is_paths <- function(value) {
  is.character(value) && length(value) > 0 && !anyNA(value)
}

is_one_name <- function(value) {
  is.character(value) && length(value) == 1 && !is.na(value) && nzchar(value)
}

check_no_dots <- function(caller, ...) {
  if (...length() > 0) {
    given <- names(substitute(list(...)))[-1] %||% ""
    abort("argument", "`", caller, "()` has no argument ",
          enumerate(ifelse(given == "", "(unnamed)", given), "`"), ".")
  }
}

check_strings <- function(value, name) {
  if (!is.null(value) && (!is.character(value) || anyNA(value))) {
    abort("argument", "`", name, "` must be a character vector without NA.")
  }
}

check_labels <- function(labels, name) {
  twice <- unique(labels[duplicated(labels)])
  if (length(twice)) {
    abort("argument", "More than one site has the label ", enumerate(twice),
          ".", hint = paste0("Give the elements of `", name,
                             "` distinct names."))
  }
  labels
}

# The names of `x`, with `fallback` where it has none.
names_or <- function(x, fallback) {
  labels <- names(x) %||% fallback
  ifelse(is.na(labels) | labels == "", fallback, labels)
}
