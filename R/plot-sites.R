# The two plots with a point a site: distances, and pulls on a coefficient.

plot_distances <- function(fit, ...) {
  sites <- site_report(fit)
  cutoff <- fit$cutoff[is.finite(fit$cutoff) & fit$cutoff > 0]
  known <- c(sites$distance[is.finite(sites$distance)], cutoff)
  typical <- c(cutoff, stats::median(known[known > 0]), 1)
  typical <- typical[!is.na(typical)][1]
  # A lie of 1e300 would flatten everything else, so it is drawn at the edge.
  edge <- 1e4 * typical
  height <- pmin(sites$distance, edge)
  top <- max(height, typical, na.rm = TRUE)
  logarithmic <- top > 5 * typical
  if (logarithmic) height <- pmax(height, typical / 100)
  bottom <- if (logarithmic) min(height, typical, na.rm = TRUE) / 1.5 else 0
  before <- open_site_plot(sites, list(
    ylim = c(bottom, top * if (logarithmic) 1.5 else 1.08),
    log = if (logarithmic) "y" else "", yaxt = "n",
    ylab = "Distance", main = "Distance of each site from the others"
  ), ...)
  on.exit(graphics::par(before))
  draw_plain_axis()
  graphics::abline(h = cutoff, lty = 2)
  draw_sites(fit, height, sites$distance > edge, cutoff)
  invisible(sites)
}

plot_pull <- function(fit, parm, ...) {
  if (is.null(fit[["pull"]])) {
    abort(
      "no_covariance", "This fit has no pulls, which are measured in ",
      "standard errors. ", fit[["no_vcov"]]
    )
  }
  chosen <- choose_one_coefficient(fit, parm)
  sites <- site_report(fit)[c("site", "status")]
  sites$pull <- unname(fit$pull[, chosen])
  reach <- max(abs(sites$pull[is.finite(sites$pull)]), 1e-3) * 1.15
  before <- open_site_plot(sites, list(
    ylim = c(-reach, reach), ylab = "Pull (standard errors)",
    main = paste("Pull of each site on", coefficient_names(fit)[chosen])
  ), ...)
  on.exit(graphics::par(before))
  graphics::abline(h = 0, col = "grey70")
  if (nrow(sites) <= 150) {
    graphics::segments(seq_len(nrow(sites)), 0, y1 = sites$pull, col = "grey80")
  }
  draw_sites(fit, sites$pull)
  invisible(sites)
}

# Returns the settings to restore.
open_site_plot <- function(sites, defaults, ...) {
  count <- nrow(sites)
  room <- graphics::par("pin")[1] / count
  named <- room >= 0.11
  labels <- whole_label(if (named) sites$site else "")
  names <- fit_labels(labels, 0.9 * room, 0.8)
  if (named && any(names$size < 0.6)) {
    names <- fit_labels(wrap_labels(labels, 0.9 * room, 0.7), 0.9 * room, 0.7,
                        lines = 1)
  }
  tall <- max(lengths(strsplit(names$text, "\n")))
  upright <- named && (any(names$size < 0.6) || tall > 5)
  margins <- margin_inches()
  if (upright) {
    depth <- graphics::par("fin")[2] / 4
    lines <- 1 + (room > 2 * line_inches())
    names <- fit_labels(abridge_labels(labels, lines * depth, 0.6), depth,
                        min(0.8, room / line_inches()), lines)
    margins[1] <- names$width + 1.5 * line_inches()
  } else if (tall > 2) {
    margins[1] <- (1.5 + 0.7 * tall) * line_inches()
  }
  deep <- upright || tall > 2
  before <- set_margins(margins)
  open_plot(c(defaults, list(
    x = c(0.5, count + 0.5), y = defaults$ylim, xaxt = "n",
    xlab = if (!named) "Row of the site report" else if (deep) "" else "Site"
  )), ...)
  if (named) {
    graphics::axis(1, seq_len(count), labels = FALSE)
    graphics::mtext(names$text, 1, 0.8 * upright, at = seq_len(count),
                    las = 1 + upright, padj = if (upright) 0.5 else 1,
                    cex = names$size * graphics::par("cex"))
  } else {
    graphics::axis(1, unique(pmax(1, round(pretty(c(1, count))))))
  }
  before
}

site_styles <- function() {
  data.frame(
    row.names = c("used", "used, with a finding", "master", "suspicious",
                  "excluded", "excluded for a finding", "off scale",
                  "no message"),
    pch = c(16, 16, 15, 18, 16, 1, 17, 4),
    col = plot_colours[c("plain", "accent", "accent", "caution",
                         rep("alarm", 4))],
    cex = c(1, 1.5, 1.1, 1.5, 1.1, 1.1, 1.1, 1)
  )
}

draw_sites <- function(fit, height, clipped = FALSE, cutoff = NULL) {
  sites <- fit$sites
  kind <- ifelse(sites$status == "used", "used", "excluded")
  found <- fit[["findings"]]
  faulty <- sites$site %in% found$site[found$action == "excluded"]
  kind[which(faulty & height < max(cutoff, -Inf))] <- "excluded for a finding"
  kind[which(kind == "used" & sites$suspicious)] <- "suspicious"
  kind[kind == "used" & sites$site %in% found$site] <- "used, with a finding"
  kind[sites$site == fit$master & !isFALSE(fit[["trusted"]])] <- "master"
  kind[which(clipped)] <- "off scale"
  lost <- is.na(height) & sites$status != "used"
  kind[lost] <- "no message"
  height[lost] <- graphics::grconvertY(0.015, "npc")
  styles <- site_styles()
  styles <- styles[rownames(styles) %in% kind, ]
  size <- if (nrow(sites) > 150) 0.6 else 1
  for (name in rownames(styles)) {
    graphics::points(
      which(kind == name), height[kind == name],
      pch = styles[name, "pch"], col = styles[name, "col"],
      cex = styles[name, "cex"] * if (name == "master") 1 else size
    )
  }
  marked <- which(
    (!kind %in% c("used", "master") | sites$suspicious) & !is.na(height)
  )
  marked <- marked[order(-sites$distance[marked])]
  label_points(marked, height[marked],
               abridge_labels(whole_label(sites$site[marked]), 1.4, 0.75))
  draw_legend(
    c(rownames(styles), if (length(cutoff)) "cut-off"),
    pch = c(styles$pch, NA), col = c(styles$col, "black"),
    lty = c(rep(NA, nrow(styles)), 2)
  )
}

# Labels points in order of importance, skipping a label that would cover an
# earlier one or another of the points. Positions are worked out in inches.
label_points <- function(x, y, labels, most = 40, size = 0.75) {
  across <- graphics::grconvertX(x, to = "inches")
  up <- graphics::grconvertY(y, to = "inches")
  width <- graphics::strwidth(labels, "inches", size)
  line <- 1.4 * graphics::strheight("0", "inches", size)
  frame <- graphics::grconvertX(0:1, "npc", "inches")
  middle <- pmin(pmax(across, frame[1] + width / 2), frame[2] - width / 2)
  taken <- cbind(across, up, rep_len(0, length(x)))
  for (i in seq_along(x)) {
    for (level in up[i] + c(line, -line)) {
      gap <- abs(taken[, 1] - middle[i]) - (taken[, 3] + width[i]) / 2
      if (any(gap < line / 2 & abs(taken[, 2] - level) < 0.9 * line)) next
      graphics::text(
        graphics::grconvertX(middle[i], "inches"),
        graphics::grconvertY(level, "inches"), labels[i],
        cex = size, xpd = NA
      )
      taken <- rbind(taken, c(middle[i], level, width[i]))
      break
    }
    if (nrow(taken) - length(x) >= most) break
  }
}
