plot_forest <- function(fit, parm, level, ...) {
  estimates <- site_estimates(fit)
  chosen <- choose_one_coefficient(fit, parm)
  term <- coefficient_names(fit)[chosen]
  drawn <- estimates[seq(chosen, nrow(estimates), length(fit$coefficients)), ]
  drawn[c("lower", "upper")] <- wald_interval(drawn$estimate, drawn$std.error,
                                              Inf, level)
  drawn$status <- fit$sites$status
  # Among many sites, the order of precision turns the forest into a funnel.
  if (sum(!is.na(drawn$std.error)) > 50) {
    drawn <- drawn[order(drawn$std.error, na.last = NA), ]
  }
  rownames(drawn) <- NULL
  pooled <- plain_interval(fit, level)[chosen, ]
  ends <- forest_range(drawn, c(pooled, fit$coefficients[chosen]))
  rows <- rev(seq_len(nrow(drawn)))
  excluded <- drawn$status == "excluded"
  labels <- displayable(drawn$site, 20)
  before <- widen_left_margin(labels)
  on.exit(graphics::par(before))
  open_plot(list(
    x = ends, y = c(0.5, max(rows) + 0.5), yaxt = "n", xlab = term, ylab = "",
    main = paste("Each site's estimate of", term)
  ), ...)
  frame <- graphics::par("usr")
  band <- grDevices::adjustcolor(plot_colours[["accent"]], 0.25)
  graphics::rect(pooled[1], frame[3], pooled[2], frame[4], col = band,
                 border = NA)
  graphics::abline(v = c(0, fit$coefficients[chosen]),
                   col = c("grey70", plot_colours[["accent"]]))
  colour <- plot_colours[ifelse(excluded, "alarm", "plain")]
  graphics::segments(drawn$lower, rows, drawn$upper, col = colour,
                     lwd = ifelse(excluded | max(rows) <= 50, 1.2, 0.3))
  shown <- pmin(pmax(drawn$estimate, ends[1]), ends[2])
  outside <- shown != drawn$estimate
  graphics::points(shown, rows, pch = ifelse(outside, 17, 16), col = colour,
                   cex = ifelse(excluded | max(rows) <= 50, 0.9, 0.3))
  name_rows(rows, labels, excluded)
  keys <- c(TRUE, any(excluded), any(outside, na.rm = TRUE), TRUE)
  draw_legend(c("used", "excluded", "off scale", "all used sites")[keys],
              pch = c(16, 16, 17, 15)[keys],
              col = c(plot_colours[c("plain", "alarm", "plain")], band)[keys])
  invisible(drawn)
}

# Wide enough for the more precise half of the sites, and for an excluded site
# unless it would flatten the rest.
forest_range <- function(drawn, pooled) {
  used <- drawn[drawn$status == "used" & is.finite(drawn$std.error), ]
  precise <- used$std.error <= 2 * stats::median(used$std.error)
  ends <- range(pooled, used$lower[precise], used$upper[precise], finite = TRUE)
  far <- drawn$estimate[drawn$status == "excluded"]
  range(ends, far[abs(far - mean(ends)) < 3 * diff(ends)], finite = TRUE)
}
