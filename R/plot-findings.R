# A map of sites by variables. Among many sites, only those with a finding or
# without an answer have a row.
plot_findings <- function(fit, ..., every = 40) {
  most <- 40
  found <- site_findings(fit)
  found$column <- ifelse(is.na(found$variable), "whole site", found$variable)
  unheard <- data.frame(site = fit$sites$site, words = site_status_words(fit))
  unheard <- unheard[!has_answered(fit$sites$status), ]
  sites <- fit$sites$site
  if (length(sites) > every) sites <- union(found$site, unheard$site)
  hidden <- max(length(sites) - most, 0)
  sites <- utils::head(sites, most)
  variables <- if (is.null(fit[["model"]])) {
    coefficient_names(fit)
  } else {
    variable_names(fit$model$terms)
  }
  variables <- union(if (length(variables) <= 12) variables, found$column)
  text <- findings_labels(sites, variables)
  before <- set_margins(text$margins)
  on.exit(graphics::par(before))
  open_plot(list(
    x = c(0.5, max(length(variables), 1) + 0.5),
    y = length(sites) + 0.5 - c(max(length(sites), 1), 0), yaxs = "i",
    xaxt = "n", yaxt = "n", xlab = "", ylab = "", bty = "n", xaxs = "i",
    main = paste0("Findings at ", length(unique(found$site)), " of ",
                  format_count(nrow(fit$sites), "site"),
                  if (hidden > 0) paste0(" (", hidden, " rows not shown)"))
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
  unheard <- unheard[unheard$site %in% sites, ]
  span <- max(length(variables), 1)
  draw_cells(rep((span + 1) / 2, nrow(unheard)),
             rows[match(unheard$site, sites)],
             "grey45", unheard$words, span)
  name_findings(text, rows, sites %in% found$site[found$action == "excluded"])
  keys <- c(TRUE, TRUE, TRUE, nrow(unheard) > 0)
  draw_legend(c("site excluded", "down-weighted", "only reported",
                "not checked")[keys], pch = 15,
              col = c(colours, "grey45")[keys])
  invisible(site_findings(fit))
}

# The labels of the `sites` and `variables`, and the `margins` that they need.
findings_labels <- function(sites, variables) {
  page <- graphics::par("fin")
  line <- line_inches()
  margins <- c(2.5, 0, 3.8, 1) * line
  step <- function() {
    min((page[2] - margins[1] - margins[3]) / max(length(sites), 1), 2.2 * line)
  }
  name_sites <- function() {
    fit_labels(whole_label(sites), page[1] / 3, min(0.85, step() / line),
               height = step(), font = 2)
  }
  margins[2] <- name_sites()$width + 0.25
  cell <- (page[1] - margins[2] - margins[4]) / max(length(variables), 1)
  names <- fit_labels(whole_label(variables), 0.92 * cell, 0.8)
  upright <- any(names$size < 0.55)
  if (upright) {
    names <- fit_labels(whole_label(variables), page[2] / 4,
                        min(0.8, cell / line), lines = 1)
    margins[1] <- names$width + line
  }
  labels <- name_sites()
  margins[1] <- page[2] - margins[3] - step() * max(length(sites), 1)
  list(sites = labels, variables = names, upright = upright, margins = margins)
}

name_findings <- function(text, rows, marked) {
  if (length(rows) == 0) {
    return(graphics::text(mean(graphics::par("usr")[1:2]), 0, "No finding"))
  }
  graphics::text(figure_x(text$margins[2] - 0.1), rows, text$sites$text,
                 adj = c(1, 0.5), cex = text$sites$size, font = 1 + marked,
                 col = ifelse(marked, plot_colours[["alarm"]], "black"),
                 xpd = NA)
  names <- text$variables
  if (length(names$text)) {
    graphics::mtext(names$text, 1, 0.3 * text$upright,
                    at = seq_along(names$text),
                    las = 1 + text$upright, padj = 1 - text$upright / 2,
                    cex = names$size * graphics::par("cex"))
  }
}

draw_cells <- function(across, down, colour, text = NULL, span = 1) {
  if (length(across) == 0) {
    return(invisible())
  }
  half <- span / 2 - 0.02
  graphics::rect(across - half, down - 0.45, across + half, down + 0.45,
                 col = colour, border = NA)
  if (!is.null(text)) {
    size <- min(0.85, 0.8 * span / max(graphics::strwidth(text, font = 2)),
                0.65 / graphics::strheight("0"))
    graphics::text(across, down, text, col = "white", cex = size, font = 2)
  }
}
