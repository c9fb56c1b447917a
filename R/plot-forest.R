# Each site's estimate of one coefficient, with its interval, status and weight.
own_estimates <- function(fit, chosen, level) {
  drawn <- site_estimates(fit, chosen)
  drawn[c("lower", "upper")] <- wald_interval(drawn$estimate, drawn$std.error,
                                              Inf, level)
  drawn$status <- fit$sites$status
  precision <- (drawn$status == "used") / drawn$std.error^2
  precision[!is.finite(precision)] <- 0
  drawn$weight <- precision / max(sum(precision), 1e-300)
  # A mixed model's estimate is no weighted mean of these.
  if (inherits(fit, "vrmom_mixed")) drawn$weight <- NA_real_
  drawn$rows <- fit$sites$rows
  drawn$events <- fit$sites[["events"]] %||% NA_real_
  drawn$total <- fit[["totals"]] %||% drawn$rows
  drawn
}

# The rows below the sites: the fit, and a meta-analysis of the sites' own.
pooled_estimates <- function(fit, chosen, level) {
  ends <- plain_interval(fit, level)[chosen, ]
  spread <- site_heterogeneity(fit, chosen, level)
  pooled <- data.frame(
    label = c("All used sites", "Random effects", "Prediction interval"),
    estimate = c(fit$coefficients[[chosen]], spread$estimate, NA),
    lower = c(ends[1], spread$conf.low, spread$pred.low),
    upper = c(ends[2], spread$conf.high, spread$pred.high)
  )
  structure(pooled[c(TRUE, is.finite(pooled$lower[-1])), ], spread = spread)
}

# Below this size, rows are too close to name.
least_forest_size <- 0.45

plot_forest <- function(fit, parm, level, ...) {
  chosen <- choose_one_coefficient(fit, parm)
  drawn <- own_estimates(fit, chosen, level)
  pooled <- pooled_estimates(fit, chosen, level)
  ratio <- ratio_name(fit, chosen)
  layout <- forest_layout(nrow(drawn), nrow(pooled))
  worded <- replace(drawn, "status", list(site_status_words(fit)))
  text <- forest_text(worded, pooled, ratio, level, layout$named)
  if (!layout$named) {
    # Among many sites, the order of precision turns the forest into a funnel.
    drawn <- drawn[order(drawn$std.error, na.last = NA), ]
    rownames(drawn) <- NULL
    layout <- forest_layout(nrow(drawn), nrow(pooled), named = FALSE)
  }
  columns <- forest_columns(text, layout)
  before <- set_margins(c(layout$below, columns$left, layout$above,
                          columns$right))
  on.exit(graphics::par(before))
  term <- whole_label(coefficient_names(fit)[chosen])
  open_plot(list(
    x = forest_range(drawn, pooled), y = c(0, layout$height), yaxs = "i",
    xaxt = "n", yaxt = "n", bty = "n", xlab = effect_label(fit, ratio),
    ylab = "", mgp = c(1.7, 0.6, 0), cex.lab = 0.9,
    main = paste("Each site's estimate of", term)
  ), ...)
  if (layout$named && nrow(drawn) > 8) shade_rows(layout)
  draw_effect_axis(ratio, cex.axis = 0.85, mgp = c(1.7, 0.5, 0))
  graphics::abline(h = 0)
  graphics::abline(v = c(0, pooled$estimate[1]), lty = c(1, 3),
                   col = c("grey60", plot_colours[["accent"]]))
  draw_forest_sites(drawn, layout)
  draw_forest_pooled(pooled, layout)
  draw_forest_text(text, columns, layout)
  if (!layout$named) name_excluded(drawn, layout, columns)
  draw_forest_footnote(attr(pooled, "spread"), drawn, layout)
  invisible(drawn)
}

# Heights are in inches, up from the axis.
forest_layout <- function(sites, pooled, named = TRUE) {
  line <- line_inches()
  margins <- c(below = 4.4, above = 3.6) * line
  room <- max(graphics::par("fin")[2] - sum(margins), line)
  step <- min(room / (sites + pooled + 0.7), 1.6 * line)
  named <- named && step / line >= least_forest_size
  foot <- if (named) step else min(line, room / (2 * pooled + 2))
  if (!named) step <- (room - (pooled + 0.7) * foot) / max(sites, 1)
  height <- sites * step + (pooled + 0.7) * foot
  list(
    named = named, step = step, foot = foot, height = height,
    size = min(0.85, foot / line), above = margins[["above"]],
    below = margins[["below"]] + room - height,
    sites = height - (seq_len(sites) - 0.5) * step,
    pooled = (pooled - seq_len(pooled) + 0.7) * foot
  )
}

# A table of text: the headings, the sites if they are `named`, and the rest.
forest_text <- function(drawn, pooled, ratio, level, named) {
  used <- drawn$status == "used"
  counted <- !all(is.na(drawn$events))
  totalled <- counted && any(drawn$total != drawn$rows, na.rm = TRUE)
  out_of <- if (totalled) drawn$total else drawn$rows
  counts <- function(events, total) {
    paste0(if (counted) paste0(format_whole(round(events)), "/"),
           format_whole(round(total)))
  }
  size <- stats::median(c(drawn$std.error, pooled$upper[1] - pooled$lower[1]),
                        na.rm = TRUE) * 10
  effect <- function(rows) {
    format_effect(rows$estimate, rows$lower, rows$upper, ratio, size)
  }
  weighted <- !anyNA(drawn$weight)
  weights <- if (weighted) sprintf("%.1f%%", 100 * drawn$weight) else ""
  heard <- used | drawn$status == "excluded"
  sites <- cbind(
    whole_label(drawn$site),
    ifelse(heard, counts(drawn$events, out_of), ""),
    ifelse(is.na(drawn$estimate) & heard, "not estimable", effect(drawn)),
    ifelse(used, weights, drawn$status)
  )
  predicted <- is.na(pooled$estimate)
  pooled$estimate[predicted] <- pooled$lower[predicted]
  totals <- cbind(pooled$label, "", effect(pooled), "")
  totals[predicted, 3] <- sub("^[^(]*", "", totals[predicted, 3])
  totals[1, 2] <- counts(sum(drawn$events[used]), sum(out_of[used]))
  if (weighted) totals[1, 4] <- "100%"
  counts_heading <- if (totalled) "Events/total" else "Events/rows"
  headings <- c("Site", if (counted) counts_heading else "Rows",
                paste0(ratio %||% "Estimate", " (", 100 * level, "% CI)"),
                if (weighted) "Weight" else "")
  structure(
    rbind(headings, if (named) sites, totals, deparse.level = 0),
    excluded = c(FALSE, if (named) drawn$status == "excluded",
                 logical(nrow(pooled)))
  )
}

site_status_words <- function(fit) {
  status <- replace(fit$sites$status, fit$empty, "no rows")
  words <- c(silent = "no answer", malformed = "unusable")
  ifelse(status %in% names(words), words[status], status)
}

# The text's `size`, its `labels`, and the `widths` and margins in inches.
forest_columns <- function(text, layout) {
  page <- graphics::par("fin")[1]
  measure <- function(size) {
    apply(text[, -1], 2, function(column) {
      max(graphics::strwidth(column, "inches", size, font = 2))
    }) + 0.12
  }
  size <- layout$size * min(1, 0.45 * page / sum(measure(layout$size)))
  widths <- measure(size)
  labels <- fit_labels(text[, 1], 0.72 * page - sum(widths) - 0.2, size,
                       height = layout$foot, font = 2)
  if (!layout$named) labels$width <- max(labels$width, 0.15 * page)
  list(size = size, labels = labels, widths = widths,
       left = labels$width + widths[1] + 0.2, right = sum(widths[-1]) + 0.1)
}

shade_rows <- function(layout) {
  heights <- layout$sites[c(FALSE, TRUE)]
  graphics::rect(figure_x(0.1), heights - layout$step / 2,
                 figure_x(graphics::par("fin")[1] - 0.1),
                 heights + layout$step / 2, col = "grey96", border = NA,
                 xpd = NA)
}

draw_forest_text <- function(text, columns, layout) {
  heights <- c(layout$height + 0.6 * line_inches(),
               if (layout$named) layout$sites, layout$pooled)
  first_pooled <- length(heights) - length(layout$pooled) + 1
  font <- 1 + seq_along(heights) %in% c(1, first_pooled)
  colour <- ifelse(attr(text, "excluded"), plot_colours[["alarm"]], "black")
  put <- function(inches, words, adj, size = columns$size) {
    graphics::text(figure_x(inches), heights, words, adj = c(adj, 0.5),
                   cex = size, font = font, col = colour, xpd = NA)
  }
  page <- graphics::par("fin")[1]
  put(0.1, columns$labels$text, 0, columns$labels$size)
  put(columns$left - 0.1, text[, 2], 1)
  put(page - 0.1 - columns$widths[3], text[, 3], 1)
  put(page - 0.1, text[, 4], 1)
  graphics::segments(figure_x(0.1), layout$height, figure_x(page - 0.1),
                     xpd = NA, lwd = 0.7)
}

# Intervals, with an arrow at an end that the frame cuts off.
draw_clipped <- function(lower, upper, heights, colour, width, head = 0.05) {
  edges <- sort(graphics::par("usr")[1:2])
  colour <- rep_len(colour, length(lower))
  width <- rep_len(width, length(lower))
  graphics::segments(pmax(lower, edges[1] - 1), heights,
                     pmin(upper, edges[2] + 1), col = colour, lwd = width,
                     lend = "butt")
  for (side in seq_len(if (head > 0) 2 else 0)) {
    cut <- which(if (side == 1) lower < edges[1] else upper > edges[2])
    if (length(cut)) {
      graphics::arrows(edges[side] + c(1, -1)[side] * diff(edges) / 30,
                       heights[cut], edges[side], col = colour[cut],
                       length = head, lwd = pmin(width[cut], 1.2), xpd = NA)
    }
  }
}

draw_forest_sites <- function(drawn, layout) {
  excluded <- drawn$status == "excluded"
  colour <- ifelse(excluded, plot_colours[["alarm"]], "grey25")
  plain <- layout$named | excluded
  draw_clipped(drawn$lower[!plain], drawn$upper[!plain], layout$sites[!plain],
               "grey60", 0.4, head = 0)
  draw_clipped(drawn$lower[plain], drawn$upper[plain], layout$sites[plain],
               colour[plain], 1.1, head = min(0.05, 0.4 * layout$foot))
  # A square's area is the site's weight, if it has one.
  side <- sqrt(drawn$weight / max(drawn$weight, 1e-300))
  side[is.na(side)] <- 0.4
  size <- if (layout$named) {
    pmax(side * 1.6 * layout$step / line_inches(), 0.4)
  } else {
    pmax(side * 0.7, 0.25)
  }
  graphics::points(drawn$estimate, layout$sites, pch = ifelse(excluded, 4, 15),
                   col = colour, cex = ifelse(excluded, layout$size, size))
}

draw_forest_pooled <- function(pooled, layout) {
  half <- 0.32 * layout$foot
  edges <- range(graphics::par("usr")[1:2])
  for (i in seq_len(nrow(pooled))) {
    row <- pooled[i, ]
    height <- layout$pooled[i]
    if (is.na(row$estimate)) {
      draw_clipped(row$lower, row$upper, height, plot_colours[["accent"]], 2.5)
    } else if (is.na(row$lower)) {
      graphics::points(row$estimate, height, pch = 18)
    } else {
      draw_clipped(row$lower, row$upper, height, plot_colours[["accent"]], 1)
      # A diamond that is cut off ends short of its arrows.
      ends <- c(row$lower, row$upper)
      cut <- c(ends[1] < edges[1], ends[2] > edges[2])
      ends[cut] <- (edges + c(1, -1) * diff(edges) / 15)[cut]
      graphics::polygon(c(min(ends[1], row$estimate), row$estimate,
                          max(ends[2], row$estimate), row$estimate),
                        height + c(0, half, 0, -half),
                        col = if (i == 1) plot_colours[["accent"]] else "white",
                        border = plot_colours[["accent"]])
    }
  }
}

name_excluded <- function(drawn, layout, columns) {
  line <- 0.7 * line_inches()
  limits <- c(min(layout$sites, layout$height), layout$height - line / 2)
  excluded <- utils::head(which(drawn$status == "excluded"),
                          max(diff(limits) %/% line, 0))
  if (length(excluded)) {
    labels <- fit_labels(whole_label(drawn$site[excluded]), columns$left - 0.4,
                         0.7, lines = 1)
    heights <- spread_heights(layout$sites[excluded], line, limits)
    alarm <- plot_colours[["alarm"]]
    graphics::text(figure_x(columns$left - 0.3), heights, labels$text,
                   adj = c(1, 0.5), cex = labels$size, col = alarm, xpd = NA)
    graphics::segments(figure_x(columns$left - 0.27), heights,
                       figure_x(columns$left), layout$sites[excluded],
                       col = alarm, lwd = 0.5, xpd = NA)
  }
}

draw_forest_footnote <- function(spread, drawn, layout) {
  note <- paste(c(
    if (!layout$named) {
      paste0(format_count(nrow(drawn), "site"),
             " with an estimate, the most precise first",
             if (any(drawn$status == "excluded")) "; excluded sites are named",
             ".")
    },
    if (!is.na(spread$tau)) {
      sprintf("Heterogeneity: I\u00b2 = %.0f%%, tau = %s, %s.", spread$i2,
              format_figure(signif(spread$tau, 2)), p_phrase(spread$p.value))
    }
  ), collapse = " ")
  note <- fit_labels(note, graphics::par("fin")[1] - 0.2, 0.75, lines = 1)
  graphics::mtext(note$text, 1, 3, at = figure_x(0.1), adj = 0,
                  cex = note$size * graphics::par("cex"))
}

# Wide enough for no effect, for the more precise sites, and for an
# excluded site or the fit's interval unless it would flatten the rest.
forest_range <- function(drawn, pooled) {
  used <- drawn[drawn$status == "used" & is.finite(drawn$std.error), ]
  precise <- used$std.error <= 1.5 * stats::median(
    utils::head(sort(used$std.error), 100)
  )
  ends <- range(pooled$estimate[1], used$lower[precise], used$upper[precise],
                finite = TRUE)
  reach <- if (any(precise)) ends + c(-1, 1) * diff(ends) / 2 else c(-Inf, Inf)
  ends <- range(ends, max(pooled$lower[1], reach[1]),
                min(pooled$upper[1], reach[2]), finite = TRUE)
  far <- c(0, drawn$estimate, pooled$lower, pooled$upper)
  marked <- c(TRUE, drawn$status == "excluded", logical(2 * nrow(pooled)))
  near <- abs(far - mean(ends)) < ifelse(marked, 2, 0.8) * diff(ends)
  range(ends, far[near], finite = TRUE)
}
