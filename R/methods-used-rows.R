# The fitted rows that the estimate rests on: those of the sites that were used.
# Averages over an excluded site's rows would bring its faults back in.
find_used_rows <- function(fit, data, env) {
  rows <- find_rows(fit, data, env)
  left_out <- fit$sites$site[fit$sites$status != "used" & fit$sites$rows > 0]
  if (length(left_out) == 0) {
    return(rows)
  }
  site <- rows$find_sites()
  if (is.null(site)) {
    warn("no_sites", "The rows of ", enumerate(left_out), " were left out of ",
         "the fit, but cannot be told from the others here, and are included.",
         hint = "Give the rows of the other sites as `data` or `newdata`.")
    return(rows)
  }
  used <- !site %in% left_out
  x <- rows$x[used, , drop = FALSE]
  attributes(x)[c("assign", "contrasts")] <- list(attr(rows$x, "assign"),
                                                  attr(rows$x, "contrasts"))
  list(x = x, y = rows$y[used], weights = rows$weights[used],
       offset = rows$offset[used], frame = rows$frame[used, , drop = FALSE],
       data = rows$data[used, , drop = FALSE],
       find_sites = function() site[used])
}

# For callers that can do without the rows.
used_rows_or_null <- function(fit, env) {
  tryCatch(find_used_rows(fit, NULL, env),
           vrmom_error_no_rows = function(error) NULL,
           vrmom_error_rows_changed = function(error) NULL)
}

# The label of each fitted row's site, or NULL if that cannot be known: rows
# that were dealt at random are not dealt in the same way again.
row_sites <- function(fit, problem, data, place, index) {
  labels <- if (is_split(data)) {
    problem$labels[problem$site]
  } else {
    index <- index %||% tryCatch(
      index_again(fit, data, place, problem$frame),
      error = function(error) NULL
    )
    index$labels[index$index[kept_rows(problem$frame)]]
  }
  counted <- counted_rows(problem$design, match(labels, fit$sites$site))
  heard <- has_answered(fit$sites$status)
  counts <- tabulate(counted, length(heard))
  if (!anyNA(counted) && all((counts == fit$sites$rows)[heard])) labels
}

index_again <- function(fit, data, place, frame) {
  columns <- lapply(fit$model$site_column, as.symbol)
  sites <- tryCatch(eval(fit$call$sites, place), error = function(error) NULL)
  if (is.null(sites) && length(columns)) {
    sites <- stats::as.formula(call("~", join_summands(columns)), place)
  }
  if (inherits(sites, "formula")) sites <- evaluate_labels(sites, data)
  if (length(sites) == frame$rows) index_sites(sites, frame$rows, frame$kept)
}
