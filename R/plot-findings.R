# A map of sites by variables. Among many sites, only those with a finding have
# a row.
plot_findings <- function(fit, ..., most = 40) {
  found <- site_findings(fit)
  whole <- "whole site"
  found$column <- ifelse(is.na(found$variable), whole, found$variable)
  sites <- fit$sites$site
  if (length(sites) > most) sites <- utils::head(unique(found$site), most)
  variables <- if (is.null(fit[["model"]])) {
    coefficient_names(fit)
  } else {
    variable_names(fit$model$terms)
  }
  variables <- union(if (length(variables) <= 12) variables, found$column)
  labels <- displayable(sites, 20)
  before <- widen_left_margin(labels)
  on.exit(graphics::par(before))
  open_plot(list(
    x = c(0.5, max(length(variables), 1) + 0.5),
    y = length(sites) + 0.5 - c(max(length(sites), 6), 0),
    xaxt = "n", yaxt = "n", xlab = "", ylab = "", bty = "n", xaxs = "i",
    main = sprintf("Findings at %d of %s", length(unique(found$site)),
                   format_count(nrow(fit$sites), "site"))
  ), ...)
  rows <- rev(seq_along(sites))
  across <- rep(seq_along(variables), each = length(rows))
  draw_cells(across, rep_len(rows, length(across)), "grey94")
  shown <- found[found$site %in% sites &
                   !duplicated(found[c("site", "column")]), ]
  colours <- stats::setNames(plot_colours[c("alarm", "caution", "accent")],
                             c("excluded", "down-weighted", "none"))
  draw_cells(match(shown$column, variables), rows[match(shown$site, sites)],
             colours[shown$action], shown$kind)
  name_rows(rows, labels, sites %in% found$site[found$action == "excluded"])
  names <- displayable(variables, 12)
  graphics::axis(1, seq_along(variables), names, tick = FALSE, line = -0.7,
                 cex.axis = 0.8,
                 las = if (max(0, graphics::strwidth(names, cex = 0.8)) >
                             0.85) 2 else 1)
  draw_legend(c("site excluded", "down-weighted", "only reported"), pch = 15,
              col = colours)
  invisible(site_findings(fit))
}

draw_cells <- function(across, down, colour, text = NULL) {
  if (length(across) == 0) {
    return(invisible())
  }
  graphics::rect(across - 0.48, down - 0.45, across + 0.48, down + 0.45,
                 col = colour, border = NA)
  if (!is.null(text)) {
    size <- min(0.85, 0.9 / max(graphics::strwidth(text)),
                0.7 / graphics::strheight("0"))
    graphics::text(across, down, text, col = "white", cex = size, font = 2)
  }
}
