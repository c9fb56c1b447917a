# The rule by which a site refuses a model that would expose its rows. It is
# applied to each result of "describe" and "prepare" before that is sent. A
# refusal goes to the master, so it gives no count and no level.
check_disclosure <- function(state, rule) {
  exposure <- site_exposure(state)
  # The slack keeps 3 parameters on 9 rows from failing on rounding.
  if (exposure$rows > 0 &&
        exposure$parameters > rule$max_parameter_share * exposure$rows + 1e-9) {
    refuse_disclosure("it has too many parameters for the site's rows")
  }
  counts <- c(exposure$categories, rows_set_apart(state))
  rare <- vapply(counts, function(count) {
    any(count > 0 & count < rule$min_category)
  }, NA)
  if (any(rare)) {
    name <- clip_text(names(counts)[rare][1], 60)
    refuse_disclosure("`", name, "` sets apart fewer than ", rule$min_category,
                      " rows")
  }
}

refuse_disclosure <- function(...) {
  abort("disclosure", "The site refuses the model, as ", ..., ".")
}

# A number is a category in effect when nearly all rows share one value of it,
# as a 0/1 outcome with two events does. That value is then the median.
rows_set_apart <- function(state) {
  design <- state$design
  if (is.null(design)) {
    return(list())
  }
  counted <- if (is.null(design$weights)) TRUE else design$weights > 0
  count <- function(values) {
    sum(values[counted] != stats::median(values[counted]))
  }
  columns <- map_columns(design$x, count)
  c(list(response = count(design$y), offset = count(design$offset),
         strata = count_levels(design$stratum[counted])),
    stats::setNames(columns, state$exposure$columns))
}
