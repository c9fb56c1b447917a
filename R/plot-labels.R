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

# Heights near `at`, from top to bottom, that are at least `gap` apart.
spread_heights <- function(at, gap, limits) {
  for (i in seq_along(at)) at[i] <- min(at[i], c(limits[2], at - gap)[i])
  for (i in rev(seq_along(at))) {
    at[i] <- max(at[i], c(at + gap, limits[1])[i + 1])
  }
  at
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

# What the exponential of a coefficient is called; NULL if it is no ratio.
ratio_name <- function(fit, chosen) {
  family <- fit[["family"]]
  slope <- fit[["parameters"]]$role[chosen] %||% "slope" == "slope"
  if (is.null(family) || !slope ||
        coefficient_names(fit)[chosen] == "(Intercept)") {
    return(NULL)
  }
  if (family$link == "logit") {
    "Odds ratio"
  } else if (is_cox(family)) {
    "Hazard ratio"
  } else if (family$link == "log") {
    counts <- grepl("poisson|negative", family$family, ignore.case = TRUE)
    risks <- grepl("binomial", family$family)
    if (counts) "Rate ratio" else if (risks) "Risk ratio" else "Ratio of means"
  }
}

# An axis for a coefficient, which is labelled in ratios if it is the log of
# one.
draw_effect_axis <- function(ratio, ...) {
  if (is.null(ratio)) {
    return(graphics::axis(1, ...))
  }
  ends <- pmin(pmax(graphics::par("usr")[1:2], -300), 300)
  ticks <- grDevices::axisTicks(sort(ends) / log(10), log = TRUE)
  if (diff(range(ends)) < log(4)) ticks <- pretty(exp(ends), 4)
  ticks <- ticks[ticks > 0]
  graphics::axis(1, log(ticks), format_figure(ticks), ...)
}

format_effect <- function(estimate, low, high, ratio, size = NULL) {
  if (is.null(ratio)) {
    return(format_range(estimate, low, high, size %||% estimate))
  }
  figure <- function(values) {
    values <- exp(values)
    text <- ifelse(values >= 100, sprintf("%.0f", values),
                   sprintf("%.2f", values))
    text <- ifelse(values < 0.01, "<0.01", ifelse(values > 999, ">999", text))
    replace(text, is.na(values), "")
  }
  # Near 1, two decimals would hide the whole interval.
  fine <- (high - low < 0.05) %in% TRUE & abs(estimate) < 1
  ifelse(fine, format_range(exp(estimate), exp(low), exp(high),
                            5 * (high - low)),
         ifelse(is.na(low + high), figure(estimate),
                paste0(figure(estimate), " (", figure(low), " to ",
                       figure(high), ")")))
}
