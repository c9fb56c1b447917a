# This option is how marginaleffects admits a class from another package.
register_marginaleffects <- function() {
  known <- getOption("marginaleffects_model_classes")
  options(marginaleffects_model_classes = union(known, "rcsl"))
}

# nolint start: object_name_linter.

#' @exportS3Method marginaleffects::get_coef
get_coef.vrmom_fit <- function(model, ...) {
  coef(model)
}

# marginaleffects asks insight for the rows, whose default would take whatever
# now goes by the data's name, unchecked.

#' @exportS3Method insight::get_data
get_data.vrmom_fit <- function(x, ...) {
  check_formula_fit(x, "get_data()")
  find_rows(x, NULL, parent.frame())$data
}

# nolint end
