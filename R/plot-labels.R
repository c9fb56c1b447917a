# Labels that are drawn whole, however long.

# A label can come from a liar, so even a whole one has an end.
whole_label <- function(text) displayable(text, 200)

# The `text`, the `size` of each label, and their `width` in inches, which is no
# more than `room`. A label takes two lines, of `height` inches together, if
# `lines` allows and it can then be larger.
fit_labels <- function(labels, room, size, lines = 2, height = Inf, font = 1) {
  width <- function(text) {
    pmax(graphics::strwidth(text, "inches", size, font), 1e-6)
  }
  share <- pmin(1, room / width(labels))
  long <- which(share < 1 & lines > 1)
  broken <- vapply(labels[long], break_in_two, "")
  gained <- pmin(1, room / width(broken), height / (2.1 * size * line_inches()))
  better <- gained > share[long]
  labels[long[better]] <- broken[better]
  share[long[better]] <- gained[better]
  list(text = unname(labels), size = size * share,
       width = max(width(labels) * share, 0))
}

# Labels in as many lines as their words need to fit `room` at this size.
wrap_labels <- function(labels, room, size) {
  share <- room / pmax(graphics::strwidth(labels, "inches", size), 1e-6)
  unlist(Map(function(label, width) {
    paste(strwrap(label, width), collapse = "\n")
  }, labels, pmin(share, 2) * nchar(labels, "width")), use.names = FALSE)
}

# Labels that lose their middles where they would not fit `room` at this size.
abridge_labels <- function(labels, room, size) {
  share <- room / graphics::strwidth(labels, "inches", size)
  count <- nchar(labels)
  kept <- pmax(floor(pmin(share, 1) * count / 2) - 1, 1)
  ifelse(share >= 1, labels, paste0(substr(labels, 1, kept), "...",
                                    substring(labels, count - kept + 1)))
}

# The labels of a plot's rows, in at most this `share` of the figure's width,
# and the `margins` that they need. There are none under the `least` size.
side_labels <- function(labels, share, least = 0) {
  margins <- margin_inches()
  page <- graphics::par("fin")
  step <- (page[2] - margins[1] - margins[3]) / (1.08 * length(labels))
  size <- min(0.85, 0.8 * step / graphics::strheight("0", "inches"))
  if (size < least) labels <- ""
  fitted <- fit_labels(whole_label(labels), share * page[1], max(size, 0.1),
                       height = step)
  c(fitted, list(margins = replace(margins, 2, fitted$width + 0.35)))
}

draw_side_labels <- function(labels, heights) {
  graphics::text(figure_x(labels$margins[2] - 0.1), heights, labels$text,
                 adj = c(1, 0.5), cex = labels$size, xpd = NA)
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
