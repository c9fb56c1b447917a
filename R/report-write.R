#' Write a report to send
#'
#' Writes one HTML file that a committee can read and print. It holds its own
#' pictures and style, runs no script, and needs no network and no pandoc.
#'
#' For each fit the report has the estimates, the sites and rows that were used
#' and why, the [findings][site_findings], the
#' [sensitivity table][site_sensitivity], a forest plot, a funnel plot if ten
#' sites have an estimate, and a paragraph on the methods with the package's
#' version and the fit's settings. A part that a fit cannot have says why. Among
#' more than 60 sites, those with nothing to report share one row.
#'
#' The report names sites and shows their figures, so it is for the study's own
#' team. [write_queries()] writes the pages for the sites. Labels and levels are
#' always shown as text, whatever they hold.
#'
#' @param fit A fit by [rcsl()], [rcsl_fit()], [vrmom()] or [mom()].
#' @param file The path to write. A file that is there is replaced.
#' @param ... Further sections, in order: fits; results of [site_table()],
#'   [site_survival()], [average_effect()], [check_proportional()] or
#'   [site_validation()]; other data frames; or paragraphs of text. An
#'   argument's name is its heading. Baseline tables go before the fit.
#' @param title The report's title.
#' @param parm The coefficients that get a sensitivity table and a forest plot,
#'   by name. By default, and for a further fit that has none of them, those of
#'   the first term.
#' @param level The coverage of the fits' intervals.
#' @return `file`, invisibly.
#' @seealso `vignette("study")`.
#' @examples
#' infert$clinic <- LETTERS[infert$stratum %% 5 + 1]
#' fit <- rcsl(case ~ spontaneous + age, infert, ~clinic, binomial)
#' file <- tempfile(fileext = ".html")
#' baseline <- site_table(~ age + education, infert, ~clinic, by = ~case)
#' write_report(fit, file, Patients = baseline, title = "Secondary infertility")
#' if (interactive()) browseURL(file)
#' @export
write_report <- function(fit, file, ..., title = "Study report", parm = NULL,
                         level = 0.95) {
  check_fit(fit)
  if (missing(file) || !is_one_name(file) || dir.exists(file)) {
    abort("argument", "`file` must be the path of one file.")
  }
  if (!is_one_name(title)) abort("argument", "`title` must be one string.")
  check_level(level)
  items <- report_items(fit, list(...))
  chosen <- if (length(parm)) choose_coefficients(fit, parm)
  parm <- coefficient_names(fit)[chosen]
  env <- parent.frame()
  sections <- Map(function(item, heading, id) {
    content <- if (inherits(item, "vrmom_fit")) {
      own <- intersect(parm, coefficient_names(item))
      report_fit(item, if (length(own)) own, level, env)
    } else {
      report_item(item)
    }
    tag("section", tag("h2", id = id, heading), content)
  }, items, names(items), paste0("part", seq_along(items)))
  contents <- Map(function(heading, id) tag("li", tag("a", href = id, heading)),
                  names(items), paste0("#part", seq_along(items)))
  page <- html_page(title, html_paragraph(written_by(), class = "note"),
                    if (length(items) > 1) tag("nav", tag("ol", contents)),
                    sections)
  invisible(write_page(page, file))
}

# The sections, named by heading.
report_items <- function(fit, more) {
  known <- vapply(more, inherits, NA, c("vrmom_fit", "data.frame", "character"))
  if (!all(known)) {
    abort("argument", "A report cannot hold an object of class \"",
          class(more[[which.min(known)]])[1], "\".",
          hint = "Give fits, data frames or text.")
  }
  items <- c(list(fit), more)
  headings <- names_or(items, vapply(items, item_title, ""))
  number <- stats::ave(seq_along(headings), headings, FUN = seq_along)
  names(items) <- ifelse(headings %in% headings[number > 1],
                         paste0(headings, " (", number, ")"), headings)
  items[order(!vapply(items, inherits, NA, "vrmom_table"))]
}
