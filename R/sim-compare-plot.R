#' Plot a simulation study
#'
#' Draws one figure of [compare_methods()] against the fraction of liars, with a
#' line for each method and a panel for each attack. The axis is logarithmic
#' when the figures differ more than tenfold.
#'
#' @param x The result of [compare_methods()].
#' @param figure The column to draw.
#' @param ... Passed to [matplot()].
#' @return `x`, invisibly.
#' @examples
#' study <- compare_methods(
#'   attacks = attack_shift(size = 5), fractions = c(0, 0.1, 0.2),
#'   sites = 21, rows = 100, p = 3, reps = 10
#' )
#' plot(study, "coverage")
#' @export
plot.vrmom_comparison <- function(x, figure = c("error", "coverage", "width",
                                                "rounds"), ...) {
  titles <- c(
    error = "Mean error", coverage = "Coverage", width = "Interval width",
    rounds = "Rounds"
  )
  figure <- check_choice(figure, "figure", names(titles))
  check_drawable(x, figure)
  attacks <- setdiff(x$attack, "none")
  if (length(attacks) == 0) attacks <- "none"
  methods <- unique(x$method)
  style <- utils::modifyList(
    c(
      comparison_style(length(methods)), comparison_axis(x[[figure]], figure),
      list(xlab = "Liars (%)", ylab = titles[[figure]])
    ),
    list(...)
  )
  # Setting `mfrow` resets `cex`, so the order of restoring matters.
  saved <- graphics::par("mfrow", "cex", "mar", "oma")
  on.exit(graphics::par(saved))
  legend_columns <- if (max(nchar(methods)) > 16) 2 else 4
  graphics::par(
    mfrow = rev(grDevices::n2mfrow(length(attacks))), mar = c(4, 4, 2, 1),
    oma = c(ceiling(length(methods) / legend_columns) + 1, 0, 0, 0)
  )
  for (attack in attacks) {
    rows <- x[x$attack %in% c("none", attack), ]
    lines <- tapply(
      rows[[figure]], list(rows$fraction, factor(rows$method, methods)), mean
    )
    do.call(graphics::matplot, c(
      list(100 * sort(unique(rows$fraction)), lines),
      utils::modifyList(list(main = attack), style)
    ))
  }
  comparison_legend(methods, style, min(legend_columns, length(methods)))
  invisible(x)
}

check_drawable <- function(x, figure) {
  needed <- c("method", "attack", "fraction", figure)
  if (!all(needed %in% names(x))) {
    abort("argument", "`x` must have the columns ", enumerate(needed, "`"), ".")
  }
  if (!any(is.finite(x[[figure]]))) {
    abort(
      "argument", "No method in `x` has a value of `", figure, "` to draw.",
      hint = "Choose another `figure`."
    )
  }
}

# Colour, line and symbol recycle at different lengths, so no two lines match.
comparison_style <- function(count) {
  palette <- grDevices::palette.colors(palette = "Okabe-Ito")
  colours <- palette[c(6, 7, 4, 8, 2, 3, 1)]
  list(
    type = "b", col = rep_len(unname(colours), count),
    lty = rep_len(1:3, count), pch = rep_len(c(16, 17, 15, 1, 4), count)
  )
}

comparison_axis <- function(values, figure) {
  limits <- range(values, finite = TRUE)
  if (figure == "coverage") {
    return(list(ylim = c(limits[1], 1)))
  }
  wide <- limits[1] > 0 && limits[2] > 10 * limits[1]
  list(ylim = limits, log = if (wide) "y" else "")
}

comparison_legend <- function(methods, style, columns) {
  graphics::legend(
    graphics::grconvertX(0.5, "ndc"), graphics::grconvertY(0, "ndc"), methods,
    xjust = 0.5, yjust = 0, col = style$col, lty = style$lty, pch = style$pch,
    ncol = columns, bty = "n", xpd = NA,
    text.width = 1.15 * max(graphics::strwidth(methods))
  )
}
