# The colours, frame, margins and legend that the plots share.

# Told apart under the common kinds of colour blindness.
plot_colours <- c(
  plain = "grey40", accent = "#0072B2", alarm = "#D55E00", caution = "#E69F00"
)

# Colours for groups, told apart under the common kinds of colour blindness.
group_colours <- function(count) {
  colours <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9",
               "black", "grey50")
  if (count <= length(colours)) {
    colours[seq_len(count)]
  } else {
    grDevices::hcl.colors(count, "Dark 3")
  }
}

# An empty frame, in which the user's arguments override `defaults`.
open_plot <- function(defaults, ...) {
  settings <- utils::modifyList(list(las = 1, bty = "l"), defaults)
  settings <- utils::modifyList(settings, list(...))
  settings$type <- "n"
  title <- settings$main
  settings$main <- NULL
  do.call(graphics::plot.default, settings, quote = TRUE)
  if (length(title)) draw_title(title, settings$cex.main)
}

# A title that is made smaller if it would not fit the figure.
draw_title <- function(title, size) {
  size <- size %||% graphics::par("cex.main")
  room <- 0.96 * graphics::par("fin")[1]
  needed <- max(graphics::strwidth(title, "inches", size, font = 2), 1e-6)
  size <- size * min(1, room / needed)
  half <- min(needed, room) / 2 / graphics::par("fin")[1]
  middle <- min(max(mean(graphics::par("plt")[1:2]), half + 0.02), 0.98 - half)
  graphics::mtext(title, 3, 2.2, at = graphics::grconvertX(middle, "nfc"),
                  font = 2, cex = size * graphics::par("cex"))
}

# One row between the title and the frame, where it hides no point.
draw_legend <- function(labels, ...) {
  place <- function(size, plot) {
    graphics::legend(
      "bottom",
      legend = labels, inset = c(0, 1), horiz = TRUE, bty = "n", xpd = NA,
      text.width = graphics::strwidth(paste0(labels, "m"), cex = size),
      cex = size, plot = plot, x.intersp = 0.6, seg.len = 1.5, ...
    )
  }
  room <- 1.1 * diff(graphics::par("usr")[1:2])
  place(0.85 * min(1, room / place(0.85, FALSE)$rect$w), TRUE)
}

# Each tick in its own shortest form: 0.1, 10, 1000 rather than 1e-01, 1e+01.
draw_plain_axis <- function() {
  ticks <- graphics::axTicks(2)
  graphics::axis(2, ticks, format_figure(ticks), las = 1)
}

# The height of a line of text of size 1, in inches.
line_inches <- function() graphics::par("cin")[2] * graphics::par("cex")

# Margins are read and set in lines, since par("mai") lags behind a new `cex`.
margin_inches <- function() {
  graphics::par("mar") * graphics::par("mex") * line_inches()
}

# Returns the settings to restore.
set_margins <- function(inches) {
  graphics::par(mar = inches / (graphics::par("mex") * line_inches()))
}

# Returns the settings to restore.
widen_left_margin <- function(labels) {
  margins <- margin_inches()
  margins[2] <- min(
    max(0, graphics::strwidth(labels, "inches")) + 0.35,
    graphics::par("fin")[1] / 2
  )
  set_margins(margins)
}

# A place across the figure, in inches from its left edge.
figure_x <- function(inches) {
  graphics::grconvertX(inches / graphics::par("fin")[1], "nfc")
}
