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
  labels <- paste0(displayable(drawn$analysis, 45), " (", drawn$sites, ")")
  restore <- widen_left_margin(labels)
  on.exit(graphics::par(restore))
  heights <- rev(seq_len(nrow(drawn)))
  ends <- unlist(drawn[c("estimate", "conf.low", "conf.high")])
  open_plot(list(
    x = drawn$estimate, y = heights, xlim = range(ends[is.finite(ends)]),
    ylim = c(0.5, nrow(drawn) + 0.5), yaxt = "n", ylab = "", xlab = parm,
    main = "By analysis (and its sites)"
  ), ...)
  graphics::abline(v = 0, col = "grey80")
  graphics::abline(v = drawn$estimate[1], lty = 3,
                   col = plot_colours[["accent"]])
  colours <- plot_colours[ifelse(drawn$analysis == "as fitted", "accent",
                                 "plain")]
  graphics::segments(drawn$conf.low, heights, drawn$conf.high, col = colours,
                     lwd = 2)
  graphics::points(drawn$estimate, heights, pch = 19, col = colours)
  graphics::axis(2, heights, labels, las = 1, tick = FALSE, line = -0.5,
                 cex.axis = min(0.85, 0.8 / graphics::strheight("0")),
                 gap.axis = 0)
  invisible(drawn)
}
