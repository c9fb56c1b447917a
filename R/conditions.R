# Every condition has the class of its cause, such as `vrmom_error_singular`,
# above `vrmom_error` or `vrmom_warning`. `...` is pasted into the message, and
# `hint` says what to do.
new_condition <- function(kind, cause, message, hint) {
  family <- paste0("vrmom_", kind)
  structure(
    list(message = paste(c(message, hint), collapse = "\ni "),
         call = user_call()),
    class = c(paste0(family, "_", cause), family, kind, "condition")
  )
}

# The outermost call into this package, by its function's name alone: its
# arguments can hold rows or keys.
user_call <- function() {
  package <- topenv()
  for (frame in seq_len(sys.nframe())) {
    if (identical(environment(sys.function(frame)), package)) {
      return(call(entry_name(frame, package)))
    }
  }
}

entry_name <- function(frame, package) {
  generic <- get0(".Generic", sys.frame(frame), inherits = FALSE)
  exports <- getNamespaceExports(package)
  same <- vapply(exports, function(name) {
    identical(get0(name, package), sys.function(frame))
  }, NA)
  written <- sys.call(frame)[[1]]
  unname(c(generic, exports[same],
           if (is.symbol(written)) as.character(written), "vrmom")[1])
}

abort <- function(cause, ..., hint = NULL) {
  stop(new_condition("error", cause, paste0(...), hint))
}

warn <- function(cause, ..., hint = NULL) {
  warning(new_condition("warning", cause, paste0(...), hint))
}

# The C++ core throws "cause|message"; this gives the error its class.
with_core <- function(expr) {
  tryCatch(expr, `vrmom::Error` = function(error) {
    text <- conditionMessage(error)
    abort(sub("\\|.*", "", text), sub("^[^|]*\\|", "", text))
  })
}

# Lists values for a message: `"a", "b" and 3 more`.
enumerate <- function(values, quote = "\"", most = 5) {
  shown <- paste0(quote, utils::head(values, most), quote, collapse = ", ")
  if (length(values) > most) {
    paste(shown, "and", length(values) - most, "more")
  } else {
    shown
  }
}

`%||%` <- function(value, fallback) if (is.null(value)) fallback else value

error_cause <- function(error) sub("^vrmom_error_", "", class(error)[1])
