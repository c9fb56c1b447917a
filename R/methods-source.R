# Within a session a fit can reach the data that it was made from, even if that
# had no lasting name, as in lapply() or a pipe. The fit has only an empty
# environment, whose address is the key here. So saving the fit saves no rows,
# and they are let go when the fit is.
held_sources <- new.env(parent = emptyenv())

# What `find_rows()` needs of a model in memory.
row_source <- function(data, terms, spec, index = NULL) {
  columns <- if (is.data.frame(data)) names(data)
  list(
    data = if (is.list(data)) data, index = index, caller = spec$caller,
    variables = slim_environment(model_code(terms, spec$extras),
                                 environment(terms), columns, holds_no_frame),
    extras = Filter(Negate(is.language), spec$extras)
  )
}

holds_no_frame <- function(value) {
  if (is.list(value)) {
    all(vapply(value, holds_no_frame, NA))
  } else {
    is.null(value) || is.atomic(value)
  }
}

# Returns the key. What is held has no frame of a caller in it: the fit may be
# there, and would then never be let go.
hold_source <- function(problem, call) {
  if (is.null(problem$design)) {
    return(NULL)
  }
  # The design of a fit to matrices is no copy of them.
  source <- problem$source %||% problem[c("design", "site", "labels")]
  source$home <- watch_home(call$data, source$caller, source$data)
  source$caller <- NULL
  if (identical(source$home$address, format.default(globalenv()))) {
    source$data <- NULL
  }
  key <- new.env(hash = FALSE, parent = emptyenv())
  held_sources[[format.default(key)]] <- source
  reg.finalizer(key, release_source)
  key
}

# The `address` of the environment in which `name` is the data, for as long as
# that exists. NULL if the data has no name.
watch_home <- function(name, caller, data) {
  if (!is.symbol(name) || is.null(data)) {
    return(NULL)
  }
  home <- home_of(as.character(name), caller)
  if (!identical(home[[as.character(name)]], data)) {
    return(NULL)
  }
  watch <- list2env(list(address = format.default(home)), parent = emptyenv())
  if (!identical(home, topenv(home))) reg.finalizer(home, forgetter(watch))
  watch
}

forgetter <- function(watch) {
  force(watch)
  function(home) watch$address <- NULL
}

# While the data's own name is within reach, its present value counts: results
# would not line up with rows that were since sorted or changed.
source_data <- function(fit, source, env) {
  if (!is.null(source$home$address)) {
    name <- as.character(fit$call$data)
    for (place in places_to_look(fit, env)) {
      home <- home_of(name, place)
      if (identical(format.default(home), source$home$address)) {
        return(home[[name]])
      }
    }
  }
  source$data
}

release_source <- function(key) {
  rm(list = format.default(key), envir = held_sources)
}

# NULL for a fit that was saved, or made in another process.
held_source <- function(fit) {
  key <- fit[["source"]]
  if (is.environment(key)) held_sources[[format.default(key)]]
}
