# What the models of a response with categories have in common.

most_categories <- 100

categorical_model <- function(loss, label, class, sort_text,
                              terms = identity, ...) {
  new_model(
    loss, label, own_baseline = asks_site_intercepts(loss), trials = TRUE,
    terms = function(given) structure(terms(given), categories = TRUE),
    agree = function(response, name) {
      agree_response_levels(response, name, sort_text)
    },
    response = category_response, revise = fit_used_categories,
    likelihood = plain_likelihood("weight"),
    class = c(class, "vrmom_categorical"), ...
  )
}

has_categories <- function(terms) isTRUE(attr(terms, "categories"))

# Whole numbers and logical values are categories too, in their own order.
as_categories <- function(values) {
  if (is.factor(values) || is.character(values)) {
    return(values)
  }
  found <- if (NCOL(values) == 1) sort(unique(as.vector(values)))
  if (is.null(found) || any(found != round(found))) {
    abort("response", "The response must be one column of categories: a ",
          "factor, or whole numbers.")
  }
  limit_categories(length(found))
  structure(match(values, found), levels = site_labels(found), class = "factor")
}

limit_categories <- function(count) {
  refuse_above(count, most_categories, "categories of the response",
               "Merge categories, as with `cut()`.")
}

# `numbered` says that the levels are the response's own numbers.
with_response_categories <- function(frame) {
  if (has_categories(frame$terms)) {
    frame$numbered <- is.numeric(frame$values[[1]])
    frame$values[[1]] <- as_categories(frame$values[[1]])
  }
  frame
}

# `response` is as `describe_variable()` gives it. Text has no order of its own.
agree_response_levels <- function(response, name, sort_text) {
  unused <- response$levels[!response$used]
  levels <- response$levels[response$used]
  limit_categories(length(levels))
  if (length(levels) < 2) {
    abort("response", "The response `", name, "` has only one category in the ",
          "rows used.")
  }
  if (length(unused)) {
    warn("empty_category", "No row has `", name, "` equal to ",
         enumerate(clip_text(unused, 40)), ", so the model has only its other ",
         length(levels), " categories.")
  }
  if (response$kind == "text") levels <- sort_categories(levels, sort_text)
  replace(response, c("levels", "used"),
          list(levels, rep(TRUE, length(levels))))
}

sort_categories <- function(levels, sort_text) {
  numbers <- suppressWarnings(as.numeric(levels))
  if (anyNA(numbers)) sort_text(levels) else levels[order(numbers)]
}

# The core counts the categories from 0.
category_response <- function(y, weights, loss) {
  y <- as_categories(y)
  if (is.character(y)) {
    abort("response", "The response must be a factor or whole numbers.")
  }
  list(y = check_all_finite(unclass(y) - 1, "The response")[seq_along(y)],
       weights = if (!is.null(weights)) as.double(weights),
       categories = nlevels(y), levels = levels(y))
}

# A row a site; NA for a site that withheld its counts.
category_table <- function(state, levels) {
  counts <- vapply(state$tallies$categories, function(counts) {
    if (length(counts) == length(levels)) counts else levels_unknown(levels)
  }, levels_unknown(levels))
  structure(t(counts), dimnames = list(NULL, levels))
}

levels_unknown <- function(levels) rep(NA_real_, length(levels))

with_categories <- function(fit, problem) {
  fit$levels <- fitted_levels(problem)
  fit$columns <- problem$columns
  fit$categories <- problem$categories
  rownames(fit$categories) <- fit$sites$site
  fit$dispersion <- 1
  fit
}
