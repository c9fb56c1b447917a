# Figures as text, for printed results and for reports.

study_title <- function(x) UseMethod("study_title")

#' @export
print.vrmom_study <- function(x, ...) {
  cat(encodeString(study_title(x)), "\n\n", sep = "")
  print_cells(format(x, ...))
  print_notes(x)
}

print_notes <- function(x, notes = attr(x, "notes")) {
  if (length(notes)) writeLines(c("", strwrap(notes, exdent = 2)))
  invisible(x)
}

# A table of text, with its first `left` columns to the left.
print_cells <- function(cells, left = 1) {
  cells <- rbind(names(cells), as.matrix(cells))
  cells[] <- encodeString(cells)
  for (j in seq_len(ncol(cells))) {
    cells[, j] <- format(cells[, j],
                         justify = if (j > left) "right" else "left")
  }
  writeLines(trimws(apply(cells, 1, paste, collapse = "  "), "right"))
}

# To `digits` significant figures of `size`, without exponents or lost zeros.
format_like <- function(values, size = values, digits = 3) {
  size <- rep_len(abs(size), length(values))
  places <- digits - 1 - floor(log10(ifelse(is.finite(size) & size > 0, size,
                                            1)))
  text <- sprintf("%.*f", as.integer(pmin(pmax(places, 0), 8)), values)
  wild <- which(abs(values) >= 1e9 | places > 8)
  text[wild] <- sprintf("%.*g", digits, values[wild])
  replace(sub("^-(0[.0]*)$", "\\1", text), is.na(values), "")
}

format_range <- function(estimate, low, high, size = estimate) {
  text <- paste0(format_like(estimate, size), " (", format_like(low, size),
                 " to ", format_like(high, size), ")")
  ifelse(is.na(low) | is.na(high), format_like(estimate, size), text)
}

format_p <- function(p) {
  ifelse(is.na(p), "", ifelse(p < 0.001, "<0.001", sprintf("%.3f", p)))
}

p_phrase <- function(p) sub("= <", "< ", paste("p =", format_p(p)))
