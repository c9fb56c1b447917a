# Whatever else a report can hold: a method for each kind of result.

report_item <- function(x, ...) UseMethod("report_item")

report_notes <- function(x) html_paragraph(whole_notes(x), class = "note")

whole_notes <- function(x) {
  sites <- attr(x, "sites")
  with_whole_labels(attr(x, "notes"), sites$site[sites$status != "used"])
}

# The console cuts labels short, and a report has room for their ends, which
# may be all that tells them apart.
with_whole_labels <- function(sentences, sites) {
  if (length(sentences) == 0 || length(sites) == 0) {
    return(sentences)
  }
  sub(quote_sites(sites), enumerate(whole_label(sites)), sentences,
      fixed = TRUE)
}

# nolint start: object_name_linter.

#' @export
report_item.vrmom_study <- function(x, ...) {
  list(html_table(format(x)), report_notes(x))
}

#' @export
report_item.vrmom_effect <- function(x, ...) {
  list(
    html_paragraph(paste0(
      "Reference and Compared are the model's mean predictions over all rows, ",
      "with `", gsub("`", "", x$term[1]), "` set to each value in turn."
    )),
    NextMethod()
  )
}

#' @export
report_item.vrmom_table <- function(x, ...) {
  cells <- format(x)
  sites <- attr(x, "sites")
  list(
    html_table(cells),
    html_paragraph(
      paste0("All rows of ", format_count(sum(sites$status == "used"), "site"),
             describe_grouping(x), "."),
      if (any(startsWith(names(cells), "SMD"))) {
        paste0("SMD is the standardised difference from the group ",
               describe_group(x, names(cells)[3]), ".")
      },
      whole_notes(x), class = "note"
    )
  )
}

#' @export
report_item.vrmom_survival <- function(x, ...) {
  list(
    html_figure(function() plot(x), height = 4.8, paste0(
      study_title(x), ", with the numbers at risk. Any shading shows ",
      100 * attr(x, "level"), "% limits."
    )),
    html_table(format(x)),
    html_table(format_curve_times(x), words = seq_len(1 + !is.null(x$cause))),
    html_paragraph(describe_log_rank(x)), report_notes(x)
  )
}

#' @export
report_item.vrmom_validation <- function(x, ...) {
  cells <- format(x)
  many <- nrow(cells) > most_listed_sites
  if (many) cells <- cells[utils::head(order(-x$rows), most_listed_sites / 2), ]
  list(
    html_paragraph(
      "Each site is predicted by the model fitted to the other sites. A",
      "calibration slope below 1 means that the predictions are too extreme.",
      if (many) {
        paste0("The table has the largest ", nrow(cells), " of the ",
               format_whole(nrow(x)), " sites.")
      }
    ),
    html_table(cells),
    if (nrow(attr(x, "calibration"))) {
      html_figure(function() plot(x), height = 5.2,
                  "Observed against predicted. The dashed line is agreement.")
    },
    report_notes(x)
  )
}

#' @export
report_item.vrmom_sensitivity <- function(x, fit = NULL, level = NULL, ...) {
  liars <- attr(x, "liars")
  tables <- lapply(unique(x$term), function(term) {
    rows <- as.data.frame(x)[x$term == term, ]
    ratio <- if (!is.null(fit)) {
      ratio_name(fit, match(term, coefficient_names(fit)))
    }
    cells <- data.frame(Analysis = rows$analysis,
                        Sites = format_whole(rows$sites),
                        Rows = format_whole(rows$rows))
    heading <- paste0(ratio %||% "Estimate", " for ", term, " (",
                      sprintf("%s%% ", 100 * level), "CI)")
    cells[[heading]] <- format_effect(
      rows$estimate, rows$conf.low, rows$conf.high, ratio,
      2.5 * (rows$conf.high - rows$conf.low)[1]
    )
    list(html_table(cells),
         html_paragraph(describe_direction(fit, ratio),
                        describe_liars(liars[names(liars) == term], ratio),
                        if (!is.null(ratio)) describe_long_steps(rows, x),
                        class = "note"))
  })
  repeats <- html_paragraph(
    with_whole_labels(describe_repeats(x), attr(x, "excluded")),
    describe_overshot(x), class = "note"
  )
  list(tables, repeats, if (length(attr(x, "one_step"))) {
    html_paragraph("The pooled fits are one Newton step from the fit, and not",
                   "refits.", class = "note")
  })
}

#' @export
report_item.data.frame <- function(x, ...) {
  numeric <- vapply(x, is.numeric, NA)
  cells <- lapply(x, function(column) {
    if (!is.atomic(column) || NCOL(column) != 1) {
      abort("argument", "A table in a report must have plain columns.")
    }
    text <- if (is.numeric(column)) {
      whole <- all(column == round(column), na.rm = TRUE)
      if (whole) sprintf("%.0f", column) else format_like(column)
    } else {
      as.character(column)
    }
    replace(text, is.na(column), "")
  })
  html_table(new_data(cells, nrow(x)), words = which(!numeric))
}

#' @export
report_item.character <- function(x, ...) lapply(x, html_paragraph)

# nolint end

# A group's label joins its levels with commas, which a level can hold too.
describe_group <- function(x, label) {
  names <- attr(x, "grouping")
  levels <- strsplit(label, ", ", fixed = TRUE)[[1]]
  if (length(levels) == length(names)) {
    toString(paste(names, "=", levels))
  } else {
    paste(toString(names), "=", label)
  }
}

# The first of the `rows` is the fit.
describe_long_steps <- function(rows, x) {
  far <- rows$estimate < rows$conf.low[1] | rows$estimate > rows$conf.high[1]
  long <- intersect(rows$analysis[which(far)], attr(x, "one_step"))
  if (length(long)) {
    paste0("Do not rely on ", enumerate(whole_label(long)), ": so far from ",
           "the fit, one Newton step can differ widely from a refit.")
  }
}

describe_liars <- function(liars, ratio) {
  none <- if (is.null(ratio)) "0" else "1"
  if (length(liars) == 0) {
    NULL
  } else if (is.na(liars)) {
    paste0("The fit's interval includes ", none, ".")
  } else if (liars == 0) {
    paste0("The fit's interval excludes ", none, " only if every site's data ",
           "are right.")
  } else {
    paste0("The interval still excludes ", none, " if the data of any ",
           format_count(liars, "site"), " are wrong in any way.")
  }
}

item_title <- function(x) {
  if (inherits(x, "vrmom_fit")) {
    model <- x[["model"]]
    response <- if (!is.null(model)) variable_names(model$terms)[1]
    paste(c("Model", response), collapse = " of ")
  } else if (inherits(x, "vrmom_study")) {
    study_title(x)
  } else if (is.data.frame(x)) {
    "Table"
  } else {
    "Notes"
  }
}
