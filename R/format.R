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

# Names often begin alike, so a long one loses its middle. Those that would then
# look the same are shown at greater length.
short_label <- function(labels, width = 40) {
  text <- encodeString(as.character(labels))
  elide <- function(text, width) {
    long <- which(nchar(text) > width)
    end <- (width - 3) %/% 2
    text[long] <- paste0(substr(text[long], 1, width - 3 - end), "...",
                         substring(text[long], nchar(text[long]) - end + 1))
    text
  }
  short <- elide(text, width)
  distinct <- short[!duplicated(text)]
  alike <- short %in% distinct[duplicated(distinct)]
  replace(short, alike, elide(text[alike], 200))
}

quote_sites <- function(labels) enumerate(short_label(labels))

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

decimal_places <- function(size, digits = 3) {
  size[!is.finite(size) | size == 0] <- 1
  pmax(digits - 1 - floor(log10(abs(size))), 0)
}

# To `digits` significant figures of `size`, without exponents or lost zeros.
format_like <- function(values, size = values, digits = 3) {
  places <- decimal_places(rep_len(size, length(values)), digits)
  text <- sprintf("%.*f", as.integer(pmin(places, 8)), values)
  wild <- which(abs(values) >= 1e9 | places > 8)
  text[wild] <- sprintf("%.*g", digits, values[wild])
  replace(sub("^-(0[.0]*)$", "\\1", text), is.na(values), "")
}

# A limit that rounds to the `null` hides whether the interval includes it, so
# such an interval takes up to four more decimal places.
places_off_null <- function(places, low, high, null) {
  for (more in 1:4) {
    hides <- function(limit) limit != null & round(limit, places) == null
    places <- places + ((hides(low) | hides(high)) %in% TRUE & places < 8)
  }
  as.integer(places)
}

# `null` is the value of no effect, if there is one.
format_range <- function(estimate, low, high, size = estimate, null = NA) {
  usual <- decimal_places(size)
  places <- places_off_null(usual, low, high, null)
  size <- ifelse(places > usual, 5 * 10^(2 - places), size)
  text <- paste0(format_like(estimate, size), " (", format_like(low, size),
                 " to ", format_like(high, size), ")")
  ifelse(is.na(low) | is.na(high), format_like(estimate, size), text)
}

format_p <- function(p) {
  ifelse(is.na(p), "", ifelse(p < 0.001, "<0.001", sprintf("%.3f", p)))
}

p_phrase <- function(p) sub("= <", "< ", paste("p =", format_p(p)))
