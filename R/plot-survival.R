#' @rdname site_survival
#' @param x A result of `site_survival()`.
#' @param limits Whether to shade the limits. By default they are shaded for up
#'   to four curves.
#' @param ... Passed to [plot.default()], such as `xlab`, `xlim` or `main`.
#' @export
plot.vrmom_survival <- function(x, limits = NULL, ...) {
  rows <- as.data.frame(x)
  groups <- levels(rows$strata)
  causes <- unique(rows$cause) %||% ""
  cause <- match(rows$cause %||% "", causes)
  curves <- split(rows, (as.integer(rows$strata) - 1L) * length(causes) + cause)
  limits <- check_flag(limits %||% (length(curves) <= 4), "limits")
  colours <- group_colours(length(groups))
  page <- graphics::par("fin")
  tabled <- length(groups) * line_inches() < page[2] / 3
  labels <- fit_labels(whole_label(groups), page[1] / 4, 0.8, lines = 1)
  margins <- margin_inches()
  if (tabled) {
    margins[1] <- (4.8 + 0.9 * length(groups)) * line_inches()
    margins[2] <- max(margins[2], labels$width + 0.4)
  }
  test <- log_rank_note(x)
  foot <- margins[1] / line_inches() - 0.3
  margins[1] <- margins[1] + length(test) * line_inches()
  before <- set_margins(margins)
  on.exit(graphics::par(before))
  incidence <- !is.null(rows$cause)
  top <- if (incidence) max(rows$estimate, rows$conf.high, 0.01, na.rm = TRUE)
  open_plot(list(
    x = range(0, rows$time), y = c(0, top %||% 1), xlab = "Time",
    ylab = if (incidence) "Cumulative incidence" else "Survival",
    main = study_title(x), mgp = c(2.5, 0.7, 0)
  ), ...)
  colour <- rep(colours, each = length(causes))
  style <- rep_len(seq_along(causes), length(curves))
  for (bands in c(if (limits) TRUE, FALSE)) {
    Map(draw_curve, curves, colour, style, bands, start = as.double(!incidence),
        steps = has_every_time(x))
  }
  if (tabled) draw_at_risk(x, curves[style == 1], labels, colours)
  draw_curve_key(groups, causes, colours)
  if (length(test)) {
    graphics::mtext(test, 1, foot, at = figure_x(0.1), adj = 0,
                    cex = 0.8 * graphics::par("cex"))
  }
  invisible(x)
}

# Between the times of a grid the curve is not known, and is drawn straight.
draw_curve <- function(curve, colour, style, bands, start, steps) {
  # More points than these could not be told apart.
  shown <- spaced_positions(nrow(curve), 4000)
  curve <- curve[shown[curve$n.risk[shown] > 0 | curve$n.event[shown] > 0], ]
  path <- function(values) {
    time <- c(min(0, curve$time), curve$time)
    values <- c(start, ifelse(is.na(values), curve$estimate, values))
    if (steps) {
      list(x = rep(time, each = 2)[-1],
           y = rep(values, each = 2)[-2 * length(values)])
    } else {
      list(x = time, y = values)
    }
  }
  if (bands) {
    low <- path(curve$conf.low)
    high <- path(curve$conf.high)
    graphics::polygon(c(low$x, rev(high$x)), c(low$y, rev(high$y)), border = NA,
                      col = grDevices::adjustcolor(colour, 0.13))
  } else {
    graphics::lines(path(curve$estimate), col = colour, lty = style, lwd = 1.8)
  }
}

draw_at_risk <- function(x, curves, labels, colours) {
  ticks <- graphics::axTicks(1)
  ticks <- known_times(x, ticks[ticks > 0])
  ticks <- ticks[ticks <= graphics::par("usr")[2]]
  put <- function(text, row, ..., size = 0.8) {
    graphics::mtext(text, 1, 3.4 + 0.9 * row, cex = size * graphics::par("cex"),
                    ...)
  }
  put("At risk", 0, at = figure_x(0.1), adj = 0, font = 2)
  for (k in seq_along(curves)) {
    put(labels$text[k], k, at = figure_x(0.1), adj = 0, col = colours[k],
        size = labels$size[k])
    first <- if (has_every_time(x)) {
      risk_at(curves[[k]], 0)
    } else if (!attr(x, "late_entry")) {
      attr(x, "totals")$rows[k]
    }
    put(format_whole(round(c(first, risk_at(curves[[k]], ticks)))), k,
        at = c(if (length(first)) 0, ticks), col = colours[k])
  }
}

draw_curve_key <- function(groups, causes, colours) {
  grouped <- length(groups) > 1 && length(groups) <= 8
  several <- length(causes) > 1
  if (grouped || several) {
    draw_legend(
      whole_label(c(if (grouped) groups, if (several) causes)), lwd = 1.8,
      col = c(if (grouped) colours, if (several) rep("grey25", length(causes))),
      lty = c(if (grouped) rep(1, length(groups)),
              if (several) seq_along(causes))
    )
  }
}

log_rank_note <- function(x) {
  test <- attr(x, "test")
  if (NROW(test) == 1 && test$df > 0) {
    paste("Log-rank test, stratified by site:", p_phrase(test$p.value))
  }
}
