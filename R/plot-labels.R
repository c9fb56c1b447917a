# Labels that are drawn whole, however long.

# A label can come from a liar, so even a whole one has an end.
whole_label <- function(text) displayable(text, 200)

# The `text`, in two lines where that helps and `lines` allows, the `size` of
# each label, and their `width` in inches, which is no more than `room`.
fit_labels <- function(labels, room, size, lines = 2, font = 1) {
  width <- function(text) graphics::strwidth(text, "inches", size, font)
  long <- width(labels) > room
  if (lines > 1) labels[long] <- vapply(labels[long], break_in_two, "")
  needed <- pmax(width(labels), 1e-6)
  share <- pmin(1, room / needed)
  list(text = unname(labels), size = size * share,
       width = max(needed * share, 0))
}

break_in_two <- function(label) {
  letters <- strsplit(label, "")[[1]]
  middle <- length(letters) %/% 2
  gaps <- which(letters %in% c(" ", "-", "_", "/", ":"))
  gaps <- gaps[abs(gaps - middle) < length(letters) / 4]
  at <- c(gaps[which.min(abs(gaps - middle))], middle)[1]
  paste0(trimws(substr(label, 1, at)), "\n", substring(label, at + 1))
}

# Heights near `at`, from top to bottom, that are at least `gap` apart.
spread_heights <- function(at, gap, limits) {
  for (i in seq_along(at)) at[i] <- min(at[i], c(limits[2], at - gap)[i])
  for (i in rev(seq_along(at))) {
    at[i] <- max(at[i], c(at + gap, limits[1])[i + 1])
  }
  at
}
