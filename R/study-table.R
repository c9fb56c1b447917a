#' The baseline table of a study
#'
#' Describes the patients by arm, over all sites and at each: counts and
#' percentages of categories; means, standard deviations and quartiles of
#' numbers; missing values; and standardised differences between the arms.
#'
#' Factors, text and logical values are categories. To count the values of a
#' number, such as a 0/1 code, write `factor(x)`. A row with a missing value
#' counts in every variable that it has.
#'
#' A standardised difference is a group's mean, or its share with a level, less
#' the first group's, over the root of the mean of their variances.
#'
#' No site is screened here: the table shows what the sites say. Give
#' `exclude = fit` to describe the sites that a model used. The table still
#' includes their rows that the model dropped for a missing value.
#'
#' @section Through a folder:
#' Where the master may read the rows (in memory, in files, in a database or on
#' a cluster), every figure is exact. A site that answers through
#' [sites_folder()] applies its `min_category`, and the table takes two trips.
#'
#' * The site sends no value but one that a tenth of a group shares. It counts
#'   the others in at most 50 bins between round numbers. Quartiles are then
#'   approximate, and `quartile.error` is a bound: none of the three is further
#'   than that from the exact one.
#' * It withholds the count of a rare level, and of as many others as would
#'   give that away. It withholds a mean and SD that would show one patient's
#'   value. `withheld` is the number of rows that a figure therefore leaves out.
#'   Levels are withheld where they are rare, so a percentage with many rows
#'   withheld can be too high.
#' * It leaves out an arm in which it has too few rows.
#'
#' Ask for the table after the models. A site sends no sums that differ from
#' earlier ones by only a patient or two, so where a model drops one or two rows
#' for a missing value, whichever comes second is withheld.
#'
#' @param formula A one-sided formula of the variables, such as `~ age + sex`.
#'   `.` stands for all the other columns.
#' @inheritParams rcsl
#' @param by A one-sided formula of the groups, such as `~ arm`. In a factorial
#'   trial, `~ aspirin + heparin` gives a group for each combination.
#' @param exclude Labels of sites to leave out, or a fit, to leave out the sites
#'   that it did not use.
#' @return A data frame with a row for each site, group, variable and level.
#'   `site` or `group` is `NA` in the rows for all of them, and `level` is `NA`
#'   for a number. `rows` is the size of the group, and `n` the rows with the
#'   level, or with a value. The figures are `percent` (of the rows with a
#'   value), `mean`, `sd`, `q1`, `median`, `q3` (as [quantile()] has them),
#'   `quartile.error`, `missing`, `withheld` and `smd`.
#'
#'   `attr(x, "sites")` says what became of each site. A site that fails is left
#'   out with a warning. `format()` gives the printed table as a data frame of
#'   text.
#' @seealso [write_report()]; `vignette("study")`.
#' @examples
#' baseline <- site_table(~ age + education + parity, infert,
#'                        sites = ~ I(stratum %% 4), by = ~case)
#' baseline
#' print(baseline, site = "2")
#' subset(baseline, variable == "age" & is.na(group), c(site, n, mean, sd))
#' @order 1
#' @export
site_table <- function(formula, data, sites = NULL, by = NULL, exclude = NULL) {
  if (missing(formula) || missing(data)) {
    abort("argument", "`formula` and `data` are both needed.")
  }
  check_one_sided(formula, "formula", "~ age + sex")
  groups <- if (!is.null(by)) {
    formula_variables(check_one_sided(by, "by", "~ arm"))
  }
  link <- variables_link(c(formula[[2]], groups), environment(formula), data,
                         sites, exclude, paste("table", deparse1(by)))
  on.exit(link$close())
  names <- variable_names(link$terms)[-1]
  by <- variable_places(groups, link$terms)
  shown <- setdiff(which(is_predictor(link$terms)[-1]), by)
  if (anyNA(by) || length(shown) == 0) {
    abort("argument", "`formula` must name a variable that is not in `by`, ",
          "and `by` must name its own.")
  }
  settings <- list(by = by, shown = shown)
  asked <- ask_with_levels(link, "table", settings, function(result) {
    described <- rep(list(describe_variable(0)), length(names))
    replace(described, c(by, shown),
            c(result$by, lapply(result$variables, `[[`, "about")))
  })
  table <- combine_summary("table", asked$results, list(
    labels = link$roster$labels, exact = link$exact, names = names[shown],
    variables = asked$variables[shown], by = asked$variables[by],
    groups = group_labels(group_levels(asked$variables[by], names[by]))
  ))
  new_study_result(table, "vrmom_table", link,
                   result_sums(asked$results, "rows"),
                   grouping = names[by],
                   notes = table_notes(table, asked$results))
}

check_one_sided <- function(formula, name, example) {
  if (!inherits(formula, "formula") || length(formula) != 2 ||
        length(all.vars(formula)) == 0) {
    abort("argument", "`", name, "` must be a one-sided formula, such as `",
          example, "`.")
  }
  formula
}

group_labels <- function(levels) {
  levels[is.na(levels)] <- "(missing)"
  make.unique(as.character(do.call(paste, c(unname(levels), sep = ", "))))
}

table_notes <- function(table, results) {
  all <- table[is.na(table$site), ]
  rough <- all[which(all$quartile.error > 0), ]
  rough <- rough[order(-rough$quartile.error), ]
  rough <- rough[!duplicated(rough$variable), ]
  withheld <- all[is.na(all$group) & all$withheld > 0, ]
  withheld <- withheld[order(-withheld$withheld), ]
  withheld <- withheld[!duplicated(withheld$variable), ]
  each <- function(part, text) {
    paste0(short_label(part$variable), " ", text, collapse = ", ")
  }
  c(
    if (nrow(rough)) {
      paste0("Quartiles come from binned counts. Over all sites they are ",
             "within these amounts of the exact ones: ",
             each(rough, format_like(rough$quartile.error, digits = 2)), ".")
    },
    if (nrow(withheld)) {
      paste0("Sites withheld figures that rest on few patients. At most these ",
             "rows are left out of a figure: ",
             each(withheld, format_whole(withheld$withheld)), ".")
    },
    small_groups_note(results)
  )
}
