# The steps that agree on a model, as entries of `site_operations()`.

columns_operation <- function() {
  new_operation(
    "describe", function(state, payload) {
      describe_columns(state$data, state$quote)
    },
    list(
      rows = "count", names = "strings", types = "strings", remarks = "strings",
      unfinished = "flags",
      details = list(columns = "strings", kinds = "strings", values = "strings")
    )
  )
}

values_operation <- function() {
  new_operation("describe", describe_site_values, list(
    columns = list_of(values = "strings", codes = "strings", empty = "flags")
  ))
}

units_operation <- function() {
  new_operation("describe", describe_units, list(units = "strings"))
}

variables_shape <- function() {
  list_of(kind = "string", width = "count", names = "strings",
          levels = "strings", used = "flags", coding = coding_shape())
}

levels_operation <- function() {
  new_operation("describe", describe_levels,
                list(variables = variables_shape(), pooled = "numbers"))
}

bases_operation <- function() {
  new_operation("describe", describe_bases, list(
    bases = list_of(rows = "count", moments = "numbers", levels = "strings")
  ))
}

variables_operation <- function() {
  new_operation("describe", describe_variables, list(
    variables = variables_shape(), pooled = "numbers", status_codes = "strings"
  ))
}

prepare_operation <- function() {
  new_operation("prepare", prepare_site, list(
    rows = "count", dropped = "count", parameters = "count",
    missing = "numbers", weight = "numbers"
  ))
}
