# What the methods of a fit need where each site has a baseline of its own.

# The position among the fit's sites of each row of `newdata`.
new_row_sites <- function(fit, newdata, sites, rows) {
  labels <- new_row_labels(sites %||% named_sites(fit, newdata), newdata, rows)
  known <- fit$sites$site[!is.na(as.matrix(fit$baselines$level)[, 1])]
  new <- setdiff(labels, c(known, NA))
  if (length(new)) {
    abort("new_site", "The fit has no intercept for the ",
          ngettext(length(new), "site ", "sites "), quote_sites(new), ".",
          hint = paste0("It can predict at ", quote_sites(known),
                        ". For a new site, fit with a common intercept."))
  }
  match(labels, fit$sites$site)
}

new_row_labels <- function(sites, newdata, rows) {
  if (inherits(sites, "formula")) sites <- evaluate_labels(sites, newdata)
  if (!is.atomic(sites) || !length(sites) %in% c(1, rows)) {
    abort("argument", "`sites` must be one label, or one a row of `newdata`.")
  }
  sites <- row_labels(sites)
  labels <- rep(NA_character_, length(sites))
  labels[!is.na(sites)] <- site_labels(sites[!is.na(sites)])
  rep_len(labels, rows)
}

# The formula by which the fitted rows were split, if `newdata` has its columns.
named_sites <- function(fit, newdata) {
  model <- fit[["model"]]
  columns <- model$site_column
  if (length(columns) == 0 || !all(columns %in% names(newdata))) {
    abort(
      "newdata", "Each site has its own intercept, so a prediction needs the ",
      "site.", hint = paste0(
        "Give `predict()` the argument `sites`",
        if (length(columns)) {
          paste0(", or `newdata` the column ", enumerate(columns, "`"))
        }, "."
      )
    )
  }
  stats::as.formula(call("~", model$site_code %||% as.symbol(columns)),
                    environment(model$terms))
}

# The same for `rows` that are new or were fitted.
row_site_positions <- function(fit, rows) {
  if (!is.null(rows[["site"]])) {
    return(rows[["site"]])
  }
  labels <- rows$find_sites()
  if (is.null(labels)) {
    abort("no_sites", "Each site has its own intercept, and the site of each ",
          "fitted row cannot be found.",
          hint = "Use `predict(fit, newdata, sites = )`.")
  }
  match(labels, fit$sites$site)
}

matrix_row_sites <- function(fit, data, place, rows) {
  sites <- data[["sites"]] %||%
    tryCatch(eval(fit$call$sites, place), error = function(error) NULL)
  if (length(sites) == rows && !anyNA(sites)) site_labels(sites)
}

# The sites of new rows, if predictions need them.
locate_sites <- function(fit, newdata, sites, rows) UseMethod("locate_sites")

#' @export
locate_sites.default <- function(fit, newdata, sites, rows) {
  if (has_site_intercepts(fit)) new_row_sites(fit, newdata, sites, rows)
}

# What its site adds to each row's linear predictor.
row_intercepts <- function(fit, rows) UseMethod("row_intercepts")

#' @export
row_intercepts.default <- function(fit, rows) {
  if (!has_site_intercepts(fit)) {
    return(0)
  }
  unname(site_intercepts(fit))[row_site_positions(fit, rows)]
}

# A linear predictor's error is that of the slopes along `x`, and `own` more
# variance from its site's intercept.
predictor_parts <- function(fit, rows) UseMethod("predictor_parts")

#' @export
predictor_parts.default <- function(fit, rows) {
  if (!has_site_intercepts(fit)) {
    return(list(x = unaliased_columns(fit, rows$x), own = 0))
  }
  site <- row_site_positions(fit, rows)
  about <- rows$x - fit$baselines$means[site, , drop = FALSE]
  list(x = unaliased_columns(fit, about), own = fit$baselines$variance[site])
}

# The intercepts that a fit has used up.
count_intercepts <- function(sites, own) {
  if (own) sum(sites$status == "used") else 0
}
