# A user's query as a subquery, for a database that we know nothing of. SQL
# Server takes neither WITH nor ORDER BY there.

# The query's leading `with` clause, which may be "", and the `rest` without an
# ORDER BY that only sorts.
split_query <- function(query) {
  bare <- without_quoted(query)
  outer <- outside_brackets(bare)
  last <- nchar(query)
  order <- find_words(outer, "order\\s+by")
  limits <- "top|limit|offset|fetch|distinct\\s+on"
  if (order > 0 && find_words(outer, limits) < 0) last <- order - 1
  first <- 1
  # A WITH that writes is refused in a subquery, and so must stay in one.
  if (grepl("(?i)^\\s*with\\b", outer, perl = TRUE) &&
        find_words(bare, "insert|update|delete|merge|into") < 0 &&
        !grepl(";", bare, fixed = TRUE)) {
    first <- max(find_words(outer, "select"), 1)
  }
  list(with = substr(query, 1, first - 1), rest = substr(query, first, last))
}

find_words <- function(text, words) {
  regexpr(paste0("(?i)\\b(", words, ")\\b"), text, perl = TRUE)[[1]]
}

# Spaces in place of strings, quoted names and comments.
without_quoted <- function(sql) {
  quoted <- "(?s)'[^']*'|\"[^\"]*\"|`[^`]*`|\\[[^]]*\\]|--[^\n]*|/[*].*?[*]/"
  found <- gregexpr(quoted, sql, perl = TRUE)
  widths <- nchar(regmatches(sql, found)[[1]])
  regmatches(sql, found) <- list(strrep(" ", widths))
  sql
}

outside_brackets <- function(sql) {
  letters <- strsplit(sql, "")[[1]]
  depth <- cumsum(letters == "(") - cumsum(letters == ")")
  paste(replace(letters, depth > 0, " "), collapse = "")
}
