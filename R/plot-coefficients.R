plot_coefficients <- function(fit, parm, level, tolerate, ...) {
  chosen <- choose_coefficients(fit, parm %||% default_coefficients(fit))
  plain <- plain_interval(fit, level)
  wide <- plotted_tolerance(fit, level, tolerate)
  drawn <- data.frame(
    term = coefficient_names(fit), estimate = fit$coefficients,
    lower = plain[, 1], upper = plain[, 2],
    tolerant_lower = wide$ends[, 1], tolerant_upper = wide$ends[, 2],
    row.names = NULL
  )[chosen, ]
  labels <- short_label(drawn$term, 45)
  before <- widen_left_margin(labels)
  on.exit(graphics::par(before))
  rows <- rev(seq_along(chosen))
  open_plot(list(
    x = range(0, unlist(drawn[-1]), finite = TRUE), y = c(0.5, max(rows) + 0.5),
    yaxt = "n", xlab = "Estimate", ylab = "",
    main = sub(":", "", estimates_heading(fit))
  ), ...)
  graphics::axis(2, rows, labels, las = 1, tick = FALSE, line = -0.5)
  graphics::abline(h = if (max(rows) <= 50) rows, col = "grey93")
  graphics::abline(v = 0, col = "grey70")
  draw_intervals(drawn, rows)
  keys <- c(TRUE, !is.null(fit[["vcov"]]), wide$liars > 0)
  draw_legend(
    c(
      "estimate", paste0(100 * level, "% interval"),
      paste("against", format_count(wide$liars, "liar"))
    )[keys],
    pch = c(16, NA, NA)[keys], lwd = c(NA, 5, 1.5)[keys],
    col = c("black", plot_colours[c("accent", "alarm")])[keys]
  )
  invisible(drawn)
}

# A number of liars that the user asked for must be tolerated; the default one
# is left out of the plot when it cannot be.
plotted_tolerance <- function(fit, level, tolerate) {
  none <- list(liars = 0, ends = matrix(NA_real_, length(fit$coefficients), 2))
  against <- function(liars) {
    ends <- stats::confint(fit, level = level, tolerate = liars)
    list(liars = liars, ends = ends)
  }
  if (is.null(tolerate)) {
    used <- fit$sites$status == "used"
    liars <- sum(!used) - length(fit$empty) + ceiling(sum(used) / 10)
    return(tryCatch(against(liars), vrmom_error = function(error) none))
  }
  check_number(tolerate, "tolerate", 0, whole = TRUE)
  if (tolerate == 0) none else against(tolerate)
}

draw_intervals <- function(drawn, rows) {
  edges <- graphics::par("usr")[1:2]
  ends <- list(drawn$tolerant_lower, drawn$tolerant_upper)
  for (side in 1:2) {
    open <- is.infinite(ends[[side]])
    graphics::segments(
      drawn$estimate, rows, ends[[side]],
      col = plot_colours[["alarm"]], lwd = 1.5
    )
    if (any(open)) {
      graphics::arrows(
        drawn$estimate[open], rows[open], edges[side],
        length = 0.07, col = plot_colours[["alarm"]], lwd = 1.5
      )
    }
  }
  graphics::segments(
    drawn$lower, rows, drawn$upper,
    col = plot_colours[["accent"]], lwd = 5, lend = "butt"
  )
  graphics::points(drawn$estimate, rows, pch = 16, cex = 0.8)
}
