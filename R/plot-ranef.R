# The caterpillar plot of a mixed model's predicted effects.

#' @rdname vrmom-effects
#' @export
plot.vrmom_ranef <- function(x, parm = NULL, ...) {
  terms <- unique(x$term)
  if (!is.null(parm)) {
    terms <- vapply(parm, check_choice, "", "parm", terms, USE.NAMES = FALSE)
  }
  if (length(terms) > 1) {
    before <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(terms))))
    on.exit(graphics::par(before))
  }
  drawn <- x[x$term %in% terms, ]
  drawn <- drawn[order(match(drawn$term, terms), drawn$estimate), ]
  for (term in terms) draw_caterpillar(drawn[drawn$term == term, ], term, ...)
  invisible(drawn)
}

draw_caterpillar <- function(effects, term, ...) {
  rows <- seq_len(nrow(effects))
  labels <- side_labels(effects$site, 0.4, least_forest_size)
  before <- set_margins(labels$margins)
  on.exit(graphics::par(before))
  open_plot(list(
    x = range(0, effects$conf.low, effects$conf.high),
    y = c(0.5, max(rows) + 0.5), yaxt = "n", ylab = "",
    main = paste(whole_label(term), "at", format_count(max(rows), "site")),
    xlab = "Site's effect, less the mean"
  ), ...)
  graphics::abline(v = 0, col = "grey70")
  apart <- effects$conf.low > 0 | effects$conf.high < 0
  colour <- plot_colours[ifelse(apart, "accent", "plain")]
  few <- max(rows) <= 50
  graphics::segments(effects$conf.low, rows, effects$conf.high, col = colour,
                     lwd = if (few) 1.2 else 0.4)
  graphics::points(effects$estimate, rows, pch = 16, col = colour,
                   cex = if (few) 0.9 else 0.4)
  draw_side_labels(labels, rows)
  draw_legend(c("interval holds zero", "does not"), pch = 16,
              col = plot_colours[c("plain", "accent")])
}
