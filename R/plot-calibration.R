#' @rdname site_validation
#' @param x A result of `site_validation()`.
#' @param ... Passed to [plot.default()], such as `main` or `xlim`.
#' @export
plot.vrmom_validation <- function(x, ...) {
  bins <- attr(x, "calibration")
  if (nrow(bins) == 0) {
    abort("unsupported", "There are no predictions to plot: each site has its ",
          "own baseline, or too few events to disclose them.")
  }
  sites <- unique(bins$site)
  few <- length(sites) <= 8
  # Among many sites the bins are small, so each site is one point.
  points <- if (few) bins else merge_bins(bins, match(bins$site, sites))
  sorted <- bins[order(bins$expected), ]
  all <- merge_bins(sorted, ceiling(
    calibration_bins * cumsum(sorted$weight) / sum(sorted$weight) - 1e-9
  ))
  binary <- attr(x, "binary")
  what <- if (binary) "risk" else "mean"
  ends <- range(points$observed, points$expected, all$observed, all$expected,
                if (binary) 0)
  if (few) {
    labels <- side_labels(c(sites, "All sites"), 0.3)
    before <- set_margins(replace(margin_inches(), 4, labels$width + 0.6))
    on.exit(graphics::par(before))
  }
  open_plot(list(
    x = ends, y = ends, xlab = paste("Predicted", what, "from the other sites"),
    ylab = paste("Observed", what),
    main = paste("Calibration of", whole_label(attr(x, "response")))
  ), ...)
  graphics::abline(0, 1, col = "grey60", lty = 2)
  if (few) {
    draw_site_calibration(bins, sites, labels)
  } else {
    graphics::points(points$expected, points$observed, col = "grey50",
                     cex = 0.3 + 2 * sqrt(points$weight / max(points$weight)))
    draw_legend(c("a site, by its size", "all sites, by tenth of prediction"),
                pch = c(1, 16), lty = c(NA, 1), col = c("grey50", "black"))
  }
  graphics::lines(all$expected, all$observed, type = "o", pch = 16, lwd = 2)
  invisible(bins)
}

merge_bins <- function(bins, into) {
  sums <- rowsum(cbind(1, bins$observed, bins$expected) * bins$weight, into)
  data.frame(weight = sums[, 1], observed = sums[, 2] / sums[, 1],
             expected = sums[, 3] / sums[, 1])
}

# The key is beside the frame, since a faulty site's line can be anywhere in it.
draw_site_calibration <- function(bins, sites, labels) {
  colours <- group_colours(length(sites) + 1)[-7][seq_along(sites)]
  for (k in seq_along(sites)) {
    own <- bins[bins$site == sites[k], ]
    graphics::lines(own$expected, own$observed, type = "o", col = colours[k],
                    pch = k, cex = 0.7, lwd = 0.8)
  }
  keys <- seq_along(labels$text)
  step <- min(1 / length(keys), 2.2 * line_inches() / graphics::par("pin")[2])
  heights <- graphics::grconvertY(1 - (keys - 0.5) * step, "npc")
  across <- figure_x(graphics::par("fin")[1] - labels$width - c(0.35, 0.2))
  graphics::points(rep(across[1], length(keys)), heights, xpd = NA,
                   col = c(colours, "black"), pch = c(seq_along(sites), 16))
  graphics::text(across[2], heights, labels$text, adj = c(0, 0.5),
                 cex = labels$size, xpd = NA)
}
