# A baseline table as text, for print() and for reports.

#' @rdname site_table
#' @param x A result of `site_table()`.
#' @param site The label of a site to show, in place of all sites together.
#' @param ... Not used.
#' @export
format.vrmom_table <- function(x, site = NULL, ...) {
  if (!is.null(site) && !isTRUE(as.character(site) %in% x$site)) {
    abort("argument", "`site` must be the label of one site of the table.")
  }
  x <- x[if (is.null(site)) is.na(x$site) else x$site %in% site, ]
  heads <- x[!duplicated(x$group), ]
  blocks <- lapply(unique(x$variable), function(name) {
    format_table_variable(x[x$variable == name, ], heads$group)
  })
  cells <- do.call(rbind, blocks)
  compared <- heads$group[-(1:2)]
  counts <- c("Rows", format_whole(heads$rows), character(length(compared)))
  cells <- as.data.frame(rbind(counts, cells, deparse.level = 0))
  names(cells) <- c(
    "", "All", heads$group[-1],
    if (length(compared) == 1) "SMD" else sprintf("SMD %s", compared)
  )
  cells
}

format_table_variable <- function(x, groups) {
  by_group <- function(text) matrix(text, ncol = length(groups))
  line <- function(label, text, smd = NULL) {
    text <- by_group(text)
    differences <- by_group(if (is.null(smd)) character(length(text)) else smd)
    cbind(label, text, differences[, -(1:2), drop = FALSE], deparse.level = 0)
  }
  smd <- ifelse(is.na(x$smd), "", sprintf("%.2f", round(x$smd, 2) + 0))
  first <- !duplicated(x$group)
  name <- sub("^(factor|I)\\(([^,]*)\\)$", "\\2", x$variable[1])
  lines <- if (is.na(x$level[1])) {
    size <- stats::median(c(x$sd[x$sd > 0], if (!any(x$sd > 0, na.rm = TRUE)) {
      x$mean
    }), na.rm = TRUE)
    figure <- function(values) format_like(values, size * 10^0.5)
    known <- function(text) ifelse(x$n > 0, text, "")
    rbind(
      line(paste0(name, ", mean (SD)"), known(paste0(
        figure(x$mean), ifelse(is.na(x$sd), "", paste0(" (", figure(x$sd), ")"))
      )), smd),
      line("  median (quartiles)", known(paste0(
        figure(x$median), " (", figure(x$q1), ", ", figure(x$q3), ")"
      )))
    )
  } else {
    counts <- paste0(format_whole(x$n), ifelse(is.na(x$percent), "",
                                               sprintf(" (%.1f)", x$percent)))
    rbind(
      line(paste0(name, ", n (%)"), character(length(groups))),
      line(paste0("  ", unique(x$level)),
           ifelse(is.na(x$n), "withheld", counts), smd)
    )
  }
  rbind(lines, if (any(x$missing > 0)) {
    line("  missing", format_whole(x$missing[first]))
  })
}

#' @rdname site_table
#' @export
print.vrmom_table <- function(x, site = NULL, ...) {
  cells <- format(x, site = site)
  used <- sum(attr(x, "sites")$status == "used")
  cat(study_title(x), " of ", if (is.null(site)) {
    format_count(used, "site")
  } else {
    paste("site", quote_sites(site))
  }, encodeString(describe_grouping(x)), "\n\n", sep = "")
  print_cells(cells)
  print_notes(x)
}

# The columns are headed by levels, which may be only 0 and 1.
describe_grouping <- function(x) {
  names <- attr(x, "grouping")
  if (length(names)) paste0(", by ", paste(names, collapse = " and ")) else ""
}

#' @export
study_title.vrmom_table <- function(x) { # nolint: object_name_linter.
  "Baseline table"
}
