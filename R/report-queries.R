#' Write a query for each site that has a finding
#'
#' Writes one HTML page for each site with a [finding][site_findings], to send
#' to that site. A page has the site's own findings, what to check, and room for
#' an answer. It has no other site's name and none of their figures, not even
#' what is usual among them, and no estimate of an effect, which could unblind a
#' trial.
#'
#' A file's name is `query-`, the ASCII letters and digits of the site's label,
#' and `.html`, with a number where two would be the same. So no label can name
#' a file outside `dir`. Files of those names are replaced, and others are left
#' alone.
#'
#' @inheritParams write_report
#' @param dir The folder to write in. It is created if need be.
#' @return The paths, named by site, invisibly. There is none if no site has a
#'   finding.
#' @seealso [write_report()]
#' @examples
#' quakes$station <- rep(c("north", "south", "east", "west"), 250)
#' in_feet <- quakes$station == "east"
#' quakes$depth[in_feet] <- 3281 * quakes$depth[in_feet]
#' fit <- suppressWarnings(rcsl(mag ~ depth, quakes, sites = ~station))
#' basename(write_queries(fit, tempfile()))
#' @export
write_queries <- function(fit, dir) {
  found <- site_findings(fit)
  if (missing(dir) || !is_one_name(dir)) {
    abort("argument", "`dir` must be the path of one folder.")
  }
  dir.create(dir, showWarnings = FALSE, recursive = TRUE)
  if (!dir.exists(dir)) {
    abort("file", "The folder \"", dir, "\" cannot be made.")
  }
  labels <- fit$sites$site
  # Names are settled among all sites, so that a site's is the same in each fit.
  paths <- stats::setNames(file.path(dir, query_names(labels)), labels)
  paths <- paths[labels %in% found$site]
  for (site in names(paths)) {
    write_page(query_page(fit$sites[labels == site, ],
                          found[found$site == site, ]),
               paths[names(paths) == site])
  }
  invisible(paths)
}

# Some file systems do not tell letter case apart.
query_names <- function(labels) {
  stems <- tolower(gsub("[^A-Za-z0-9]+", "-", labels, perl = TRUE,
                        useBytes = TRUE))
  stems <- gsub("^-|-$", "", substr(stems, 1, 60))
  stems[!nzchar(stems)] <- "site"
  paste0("query-", make.unique(stems, "_"), ".html")
}

query_page <- function(site, found) {
  queries <- lapply(seq_len(nrow(found)), function(i) {
    words <- query_words(found[i, ])
    list(tag("h2", paste("Query", i)), html_paragraph(words[1]),
         html_paragraph(words[2]), tag("p", class = "answer", "Your answer:"))
  })
  html_page(
    paste("Data queries for", site$site),
    html_paragraph(written_by(), class = "note"),
    html_paragraph(
      paste0("Routine checks of the ", format_count(site$rows, "usable row"),
             " from your site raised ", nrow(found),
             ngettext(nrow(found), " query.", " queries.")),
      "A query is not an error: sites can honestly differ. Please check the",
      "source data, and either correct them or confirm that they are right."
    ),
    html_paragraph(class = "alert", if (site$status == "excluded") {
      "Until then, your site's rows are left out of the analysis."
    }),
    queries
  )
}

# What was seen, and what to check. A finding's own sentence compares the site
# with the others, so these are written from its kind and its own value alone.
query_words <- function(finding) {
  name <- if (is.na(finding$variable)) {
    "The data"
  } else {
    paste0("`", gsub("`", "", finding$variable), "`")
  }
  value <- format(finding$value, digits = 8, big.mark = ",")
  switch(finding$kind,
    constant = c(paste0(name, " is ", value, " in every row."),
                 "Was it recorded, or does this value stand for \"missing\"?"),
    coding = c(paste(name, "has two values that are not those of the study."),
               "Please check its codes against the data dictionary."),
    unit = c(paste0(name, " has a mean of ", format_figure(finding$value),
                    ", and seems to be on another scale than in the study."),
             "In which unit was it recorded?"),
    code = c(paste0(name, " is often exactly ", value, ", which stands apart ",
                    "from the study's other values."),
             "Does this value stand for \"missing\"?"),
    duplicate = c("The rows seem to be in the study more than once.",
                  "Were rows exported twice, or was a wrong file sent?"),
    reversed = c(paste(name, "may be coded the other way round."),
                 "Please check what each of its codes means."),
    category = if (finding$value > 0) {
      c(paste(name, "has a category that is not one of the study's."),
        "Please check its codes against the data dictionary.")
    } else {
      c(paste(name, "never takes one of its categories."),
        "Is that category recorded, and under which code?")
    },
    rate = c(paste0("The number of events, ", value, ", is unusual for these ",
                    "patients."),
             "Please check how events are defined, and that all are recorded."),
    spread = c("The outcome varies unusually much or little.",
               "Please check its unit, its rounding and any extreme values."),
    missing = c(sprintf("%s is missing in %.0f%% of rows, unusually often.",
                        name, 100 * finding$value),
                "Can the missing values be recovered?"),
    c(paste(name, if (is.na(finding$variable)) "show" else "shows",
            "an unusual pattern, with no cause found."),
      "Please check the entries, or tell us how your patients may differ.")
  )
}
