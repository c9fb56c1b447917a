#' @rdname site_sensitivity
#' @export
plot.vrmom_sensitivity <- function(x, parm = NULL, ...) {
  terms <- unique(x$term)
  parm <- parm %||% c(setdiff(terms, "(Intercept)"), terms)[1]
  if (is.numeric(parm)) parm <- terms[parm]
  if (length(parm) != 1 || !parm %in% terms) {
    abort("argument", "`parm` must be one of ", enumerate(terms, "`"), ".")
  }
  drawn <- as.data.frame(x)[x$term == parm, ]
  labels <- side_labels(paste0(drawn$analysis, " (", drawn$sites, ")"), 0.45)
  restore <- set_margins(labels$margins)
  on.exit(graphics::par(restore))
  heights <- rev(seq_len(nrow(drawn)))
  ends <- unlist(drawn[c("estimate", "conf.low", "conf.high")])
  open_plot(list(
    x = drawn$estimate, y = heights, xlim = range(ends[is.finite(ends)]),
    ylim = c(0.5, nrow(drawn) + 0.5), yaxt = "n", ylab = "",
    xlab = paste("Coefficient of", whole_label(parm)),
    main = "The estimate by analysis (number of sites)"
  ), ...)
  graphics::abline(v = 0, col = "grey80")
  graphics::abline(v = drawn$estimate[1], lty = 3,
                   col = plot_colours[["accent"]])
  colours <- plot_colours[ifelse(drawn$analysis == "as fitted", "accent",
                                 "plain")]
  graphics::segments(drawn$conf.low, heights, drawn$conf.high, col = colours,
                     lwd = 2)
  graphics::points(drawn$estimate, heights, pch = 19, col = colours)
  wild <- drawn$analysis %in% attr(x, "overshot")
  if (any(wild)) {
    graphics::text(mean(graphics::par("usr")[1:2]), heights[wild],
                   "needs a refit", cex = 0.85)
  }
  draw_side_labels(labels, heights)
  invisible(drawn)
}
