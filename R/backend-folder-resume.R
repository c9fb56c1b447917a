# Another processor, or another build, rounds otherwise. A request whose numbers
# differ from a recorded one's only in their last digits is that request.

# The `id` and `text` of the recorded request that `text` repeats, or NULL.
# `text(id)` writes the request under an id.
recorded_request <- function(link, text) {
  pattern <- sprintf("^step-%04d-%s[0-9a-f]{16}\\.json$", length(link$ids) + 1,
                     link$fit)
  for (path in link$mailbox$list(link$record, pattern)) {
    id <- gsub("^step-|\\.json$", "", basename(path))
    fields <- peek_exchange(path, link$mailbox)
    if (is_near(fields, parse_exchange(text_bytes(text(id))))) {
      bytes <- as_written(link$mailbox$get(path))
      return(list(id = id, text = bytes_text(bytes)))
    }
  }
  NULL
}

# Of two values parsed from JSON.
is_near <- function(one, other) {
  if (length(one) != length(other) || !identical(names(one), names(other))) {
    return(FALSE)
  }
  if (is_json_numbers(one) && is_json_numbers(other)) {
    one <- as.double(unlist(one))
    other <- as.double(unlist(other))
    slack <- 1e-8 * abs(other) + 1e-12 * max(abs(other), 0)
    return(length(one) == length(other) &&
             isTRUE(all(abs(one - other) <= slack)))
  }
  if (is.list(one) && is.list(other)) {
    return(all(as.logical(Map(is_near, one, other))))
  }
  identical(one, other)
}

is_json_numbers <- function(value) {
  is.numeric(value) || is.list(value) && length(value) > 0 &&
    is.null(names(value)) && all(vapply(value, is.numeric, NA))
}

# The sites digest the constants of poly() and scale() as they were sent them.
recorded_bases <- function(link, bases) {
  if (is.null(link$record) || !any(rapply(list(bases), is.numeric))) {
    return(bases)
  }
  shape <- payload_shape()$bases
  ours <- conform(bases, shape, "bases")
  for (path in link$mailbox$list(link$record, "^step-")) {
    theirs <- tryCatch(
      conform(peek_exchange(path, link$mailbox)$model$bases, shape, "bases"),
      error = function(error) NULL
    )
    if (is_near(theirs, ours)) {
      return(Map(function(own, sent) replace(own, TRUE, sent[names(own)]),
                 bases, theirs))
    }
  }
  bases
}

# A check of a fit opens with that fit's coefficients. Its record is named after
# their first digits.
rough_fields <- function(fields) {
  if (!identical(fields$operation, "summarise")) {
    return(fields)
  }
  rapply(fields, function(values) {
    signif(values * (abs(values) > 1e-10 * max(abs(values), 0)), 5)
  }, "numeric", how = "replace")
}
