# Figures and sites' text, as messages, printed results and reports show them.

# Text from a site is shown to the user, so it is kept short and printable.
clip_text <- function(text, most = 400) {
  text <- iconv(enc2utf8(text), "UTF-8", "UTF-8", sub = "?")
  text <- gsub("\ni ", " ", substr(text, 1, most + 3), fixed = TRUE)
  text <- gsub("[[:cntrl:]]", " ", text)
  ifelse(nchar(text) > most, paste0(substr(text, 1, most), "..."), text)
}

# Labels and reasons can come from a liar, so what is shown of them is short
# and has no control characters.
displayable <- function(text, width) {
  text <- encodeString(as.character(text))
  long <- nchar(text) > width
  text[long] <- paste0(substr(text[long], 1, width - 3), "...")
  text
}

quote_sites <- function(labels) enumerate(displayable(labels, 40))

format_whole <- function(counts) {
  trimws(format(counts, big.mark = ",", scientific = FALSE))
}

format_count <- function(count, noun) {
  paste0(format_whole(count), " ", noun, if (count != 1) "s")
}

format_figure <- function(values) vapply(values, format, "", digits = 3)

format_bytes <- function(bytes) {
  size <- structure(bytes, class = "object_size")
  format(size, units = "auto", standard = "SI")
}

# To `digits` significant figures of `size`, without exponents or lost zeros.
format_like <- function(values, size = values, digits = 3) {
  size <- rep_len(abs(size), length(values))
  size[!is.finite(size) | size == 0] <- 1
  places <- digits - 1 - floor(log10(size))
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
