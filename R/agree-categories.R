#' Categories across sites
#'
#' How [rcsl()] makes text, factors and labelled codes mean the same at every
#' site, in memory and on every back end. What it changes is noted in
#' [summary()].
#'
#' @section Spellings:
#' Values that differ only in letter case, in spacing, in a final full stop or
#' in the shape of an apostrophe or dash are one level, unless a site uses both.
#' They are then kept apart, and words of four letters or more give a warning.
#' An accent is the same whether or not it is a character of its own, which
#' needs the package utf8, and a no-break space is a space. A level is spelt as
#' in the formula, or else as at most sites.
#'
#' @section A status of 0 and 1, or 1 and 2:
#' The status in `Surv()` must be coded alike at all sites. A minority of sites
#' that has a 2 among 0 and 1, or a 0 among 1 and 2, is left out with a warning.
#' Any other value is taken as missing, with a warning. Sites in files,
#' databases and folders must use 0 and 1, or an expression such as
#' `status == 2`.
#'
#' @section Levels that look wrong:
#' Sites that share no level with the rest, as with `"female"` against `"F"`,
#' give a warning of class `vrmom_warning_levels`. A level that looks like a
#' missing value, such as `""` or `"."`, gives `vrmom_warning_missing_mark`.
#'
#' @section A response in text:
#' For `binomial()` it must have two values, and the later in sorted order is
#' success. More are an error, except that a minority of the sites in a list or
#' a sites object is left out for them. A factor is read as by [glm()].
#'
#' @section Value labels:
#' Codes with labels, as in SPSS and Stata files, count as numbers. Write
#' `haven::as_factor(x)` to go by label, whatever codes each site uses. Where
#' sites give a label different codes, using the codes gives a warning of class
#' `vrmom_warning_labels`. So does a term of a file that is only fully labelled
#' codes, other than 0 and 1; `as.numeric(x)` says that they are meant.
#'
#' If every code has a label, and the sites without labels have text, the labels
#' are used, as text. A column of sites that has labels names the sites by them.
#' @examples
#' parts <- split(warpbreaks, rep(1:6, 9))
#' parts[[2]]$wool <- tolower(parts[[2]]$wool)
#' summary(rcsl(breaks ~ wool, parts))
#' @name vrmom-categories
NULL

# Spellings and value labels are settled before the formula is evaluated, so
# that `sex == "F"` means the same at every site. `values[[j]][[site]]` is the
# site's `describe_values()` of `columns[[j]]`.
agree_categories <- function(columns, values, code, roster) {
  roster$written <- written_text(code)
  unname(Map(agree_category, columns, values, list(code), list(roster)))
}

agree_category <- function(column, values, code, roster) {
  name <- column$name
  if (name %in% roster$labelled) {
    by_label <- name %in% label_uses(code)
    column <- agree_labels(column, values, roster, by_label,
                           by_code = name %in% label_uses(code, FALSE))
    if (name %in% roster$all_labelled && name %in% bare_variables(code)) {
      tell_of_bare_codes(name, values, roster)
    }
    if (!by_label) {
      return(column)
    }
  }
  found <- site_values(values, active_sites(roster))
  if (!name %in% roster$labelled) {
    column <- agree_spellings(column, found, roster)
  }
  keep_categories(column, found, roster)
  # Given text, as_factor() would order the levels by the rows that come first.
  worded <- intersect(roster$worded, label_uses(code))
  if (column$type == "text" && name %in% worded) {
    column$type <- "factor"
    column$levels <- sort(unique(respell(found$value, column)))
  }
  column
}

# For `warn_of_strangers()`, once it is known which sites stay.
keep_categories <- function(column, found, roster) {
  found$value <- respell(found$value, column)
  roster$categories <- c(roster$categories, list(c(found, name = column$name)))
}

bare_variables <- function(code) {
  named_variables(Filter(is.symbol, as.list(code)[-1]))
}

written_text <- function(code) {
  if (is.call(code)) {
    unlist(lapply(as.list(code), written_text))
  } else if (is.character(code)) {
    code
  }
}

# Which columns hold categories that bear on the model. After `y ~ . - id`, `id`
# does not.
category_columns <- function(columns, terms, extras, roster) {
  used <- modelled_names(terms, extras)
  which(vapply(columns, function(column) {
    worded <- column$type %in% c("text", "category")
    column$name %in% used && (worded || column$name %in% roster$labelled)
  }, NA))
}

# The labels of clusters never leave their site, and need no agreement.
modelled_names <- function(terms, extras) {
  named_variables(c(term_variables(terms)[is_modelled(terms)],
                    extras[names(extras) != "cluster"]))
}
