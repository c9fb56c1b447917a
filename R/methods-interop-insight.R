# insight knows a model only by a closed list of classes. It lists "pseudoglm",
# and neither it nor the packages built on it have a method for that class.
regression_class <- c("rcsl", "vrmom_fit", "pseudoglm")

# nolint start: object_name_linter.

# The default would take whatever now goes by the data's name, unchecked, and
# with the rows of excluded sites. marginaleffects averages over these rows.

#' @exportS3Method insight::get_data
get_data.vrmom_fit <- function(x, ...) {
  check_formula_fit(x, "get_data()")
  find_used_rows(x, NULL, parent.frame())$data
}

#' @exportS3Method insight::find_statistic
find_statistic.vrmom_fit <- function(x, ...) {
  if (any(is.finite(check_fit(x)$df))) "t-statistic" else "z-statistic"
}

#' @exportS3Method insight::link_function
link_function.vrmom_fit <- function(x, ...) {
  family(x)$linkfun
}

#' @exportS3Method insight::link_inverse
link_inverse.vrmom_fit <- function(x, ...) {
  family(x)$linkinv
}

# The default makes intervals of its own, with other degrees of freedom.

#' @exportS3Method parameters::ci
ci.vrmom_fit <- function(x, ci = 0.95, ...) {
  do.call(rbind, lapply(ci, function(level) {
    table <- tidy(x, conf.int = TRUE, conf.level = level)
    table <- table[!is.na(table$estimate), ]
    data.frame(Parameter = gsub("`", "", table$term, fixed = TRUE), CI = level,
               CI_low = table$conf.low, CI_high = table$conf.high)
  }))
}

# nolint end
