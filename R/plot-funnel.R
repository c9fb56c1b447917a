# Each site's estimate against its standard error, within the limits that chance
# alone would allow about the fit.
plot_funnel <- function(fit, parm, level, ...) {
  chosen <- choose_one_coefficient(fit, parm)
  drawn <- own_estimates(fit, chosen, level)
  drawn <- drawn[is.finite(drawn$estimate + drawn$std.error), ]
  if (nrow(drawn) == 0) {
    abort("unsupported", "No site can estimate this coefficient alone.")
  }
  rownames(drawn) <- NULL
  ratio <- ratio_name(fit, chosen)
  centre <- fit$coefficients[[chosen]]
  # The second limit is passed by any of the sites only with chance 1 - level.
  reach <- stats::qnorm(1 - (1 - level) / c(2, 2 * nrow(drawn)))
  depth <- 1.05 * max(min(max(drawn$std.error),
                          2.5 * stats::median(drawn$std.error)), 1e-12)
  gap <- drawn$estimate - centre
  half <- max(reach[1] * depth, abs(gap)[abs(gap) < 3 * reach[1] * depth &
                                           drawn$std.error < depth])
  open_plot(list(
    x = centre + c(-1, 1) * half, y = c(0, depth), ylim = c(depth, 0),
    xaxt = "n", xlab = effect_label(fit, ratio),
    ylab = paste0("Standard error", if (!is.null(ratio)) " of its log"),
    main = paste("Funnel plot of", whole_label(coefficient_names(fit)[chosen]))
  ), ...)
  draw_effect_axis(ratio)
  frame <- graphics::par("usr")
  for (k in 2:1) {
    graphics::polygon(centre + c(-1, 0, 1) * reach[k] * frame[3],
                      c(frame[3], 0, frame[3]), border = NA,
                      col = c("#D3E5F0", "#EDF4F9")[k])
  }
  graphics::abline(v = c(0, centre), lty = c(1, 3),
                   col = c("grey60", plot_colours[["accent"]]))
  x <- pmin(pmax(drawn$estimate, centre - half), centre + half)
  y <- pmin(drawn$std.error, depth)
  clipped <- x != drawn$estimate | y != drawn$std.error
  excluded <- drawn$status == "excluded"
  graphics::points(
    x, y, pch = ifelse(clipped, 2, ifelse(excluded, 4, 16)),
    col = ifelse(excluded, plot_colours[["alarm"]], "grey25"),
    cex = ifelse(excluded | nrow(drawn) <= 100, 0.9, 0.5)
  )
  named <- which(excluded | abs(gap) > reach[2] * drawn$std.error |
                   nrow(drawn) <= 8)
  named <- named[order(-abs(gap / drawn$std.error)[named])]
  for (side in c(-1, 1)) {
    own <- utils::head(named[ifelse(gap[named] < 0, -1, 1) == side], 6)
    name_in_corner(x[own], y[own], whole_label(drawn$site[own]), side,
                   ifelse(excluded[own], plot_colours[["alarm"]], "grey25"))
  }
  keys <- c(TRUE, any(excluded), any(clipped), TRUE, TRUE)
  draw_legend(
    c("used", "excluded", "off scale", paste0(100 * level, "% for one site"),
      "for all sites")[keys], pch = c(16, 4, 2, 15, 15)[keys],
    col = c("grey25", plot_colours[["alarm"]], "grey25", "#B4D2E6",
            "#DFEBF4")[keys]
  )
  invisible(drawn)
}

# A funnel leaves its upper corners empty, so the names go there.
name_in_corner <- function(x, y, labels, side, colour) {
  if (length(x) == 0) {
    return(invisible())
  }
  labels <- fit_labels(labels, 0.33 * graphics::par("pin")[1], 0.7)
  lines <- 1.2 + grepl("\n", labels$text, fixed = TRUE)
  top <- order(y)
  down <- (cumsum(lines[top]) - lines[top] / 2)[order(top)]
  heights <- graphics::grconvertY(
    1 - 0.7 * down * line_inches() / graphics::par("pin")[2], "npc"
  )
  across <- graphics::grconvertX(0.5 + side * c(0.14, 0.15), "npc")
  graphics::segments(x, y, across[1], heights, col = colour, lwd = 0.4)
  graphics::text(across[2], heights, labels$text, adj = c(side < 0, 0.5),
                 cex = labels$size, col = colour)
}
