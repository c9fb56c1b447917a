# What opens a connection can hold a password, which must enter neither a fit
# nor a message.

# As connection strings and URLs write them.
hide_passwords <- function(text) {
  setting <- paste0("(?i)\\b(password|passwd|pwd)(\\s*=\\s*)",
                    "('(\\\\.|[^'])*'|\"[^\"]*\"|[{][^}]*[}]|[^\\s;&]+)")
  hidden <- gsub(setting, "\\1\\2<hidden>", text, perl = TRUE, useBytes = TRUE)
  hidden <- gsub("(://[^:/@\\s]*:)\\S*@", "\\1<hidden>@", hidden, perl = TRUE,
                 useBytes = TRUE)
  if (length(text)) Encoding(hidden) <- Encoding(text)
  hidden
}

# Strings given to these name tables, columns and files.
naming_functions <- c("sites_db", "sites_mirai", "c", "list", "$", "[", "[[",
                      "Id", "SQL", "tbl")

# The call of a fit, without the strings that its rows' argument gives to any
# other function.
without_passwords <- function(call) {
  for (name in intersect(c("data", "x"), names(call))) {
    call[[name]] <- hide_strings(call[[name]])
  }
  call
}

hide_strings <- function(code) {
  if (is.character(code)) {
    return(hide_passwords(code))
  }
  if (!is.call(code) || !may_hold_string(code)) {
    return(code)
  }
  if (!called_name(code) %in% naming_functions) {
    return(as.symbol("<hidden>"))
  }
  as.call(lapply(as.list(code), hide_strings))
}

# Functions and braces can refer to the text of their whole source file.
may_hold_string <- function(code) {
  if (!is.call(code)) {
    return(!is.symbol(code) && !is.numeric(code) && !is.logical(code))
  }
  called_name(code) %in% c("function", "{") ||
    any(vapply(as.list(code), may_hold_string, NA))
}
