# When a site declines. Each rule follows from a field that no reply can do
# without: the rows' count, the gradient, and the first and second moments of
# the columns. What can be sent less exactly is in backend-folder-coarsen.R.
#
# A reason goes to the master, so it gives no count, level or value.

decline <- function(cause, ...) {
  error <- new_condition("error", "disclosure",
                         paste0("The site declines, as ", ..., "."), NULL)
  error$cause <- cause
  stop(error)
}

decline_for <- function(names, is_response, what, rule) {
  decline(if (is_response) "outcome" else "column",
          enumerate(clip_text(unique(names), 60), "`"),
          if (length(unique(names)) > 1) " taken together",
          " ", what, " fewer than ", rule$min_category, " patients")
}

decline_sparse <- function(variable) {
  decline(if (variable$is_response) "outcome" else "column",
          "`", clip_text(variable$name, 60), "` sets apart so few patients ",
          "that their values could be solved for")
}

is_few <- function(counts, rule) any(is_rare(counts, rule$min_category))

# For any result: the size of the model, and the levels that would be named.
check_exposure <- function(state, rule, response) {
  exposure <- state$exposure
  # The slack keeps 3 parameters on 9 rows from failing on rounding.
  if (exposure$rows > 0 &&
        exposure$parameters > rule$max_parameter_share * exposure$rows + 1e-9) {
    decline("size", "the model has too many parameters for its rows")
  }
  rare <- names(Filter(function(counts) is_few(counts, rule),
                       as.list(exposure$categories)))
  if (length(rare)) {
    decline_for(rare[1], identical(rare[1], response), "sets apart", rule)
  }
}

check_makeup <- function(makeup, loss, rule) {
  if (is_few(max(makeup$patient), rule)) {
    decline("size", "it has too few patients")
  }
  check_categories(makeup, loss, rule)
  measured <- measurements(makeup)
  for (variable in measured) check_measurement(variable, makeup$patient, rule)
  if (!is.null(makeup$weights) &&
        largest_share(makeup$weights, makeup$patient, rule) > most_share) {
    decline_for("weights", FALSE, "rests almost wholly on", rule)
  }
  check_combinations(makeup, rule)
  if (makeup$has_response && !is_quadratic(loss)) {
    check_equations(makeup, measured, rule)
  }
}

is_quadratic <- function(loss) {
  identical(loss$family, "gaussian") && identical(loss$link, "identity")
}

# The gradient has a sum for each category, and for each cell of an interaction.
check_categories <- function(makeup, loss, rule) {
  response <- if (makeup$has_response) names(makeup$values)[1]
  cells <- term_cells(makeup, is_categorical_value(makeup))
  for (j in seq_along(cells)) {
    if (is_few(cell_patients(cells[[j]], makeup$patient), rule)) {
      decline_for(names(cells)[j], identical(names(cells)[j], response),
                  "sets apart", rule)
    }
  }
  if (identical(loss$family, "binomial") && !is.null(makeup$weights)) {
    events <- sum(makeup$weights * makeup$values[[1]])
    counts <- c(events, sum(makeup$weights) - events)
    whole <- all(makeup$weights == round(makeup$weights))
    if (whole && is_few(round(counts), rule)) {
      decline_for(response, TRUE, "sets apart", rule)
    }
  }
}

# A sum of squares gives a value to half a percent if the rest is this small.
most_share <- 0.99

# Each column made of a measurement gives two moments of it. The patients who
# differ from its commonest value must outnumber those.
check_measurement <- function(variable, patient, rule) {
  apart <- patients_apart(variable$value, patient)
  if (apart > 0 &&
        apart < 2 * length(variable$columns) + rule$min_category - 2) {
    decline_sparse(variable)
  }
  for (column in variable$columns) {
    if (outlying_share(column, patient, rule) > most_share) {
      decline_for(variable$name, variable$is_response,
                  "rests almost wholly on", rule)
    }
  }
}

# If most rows share a value, that is the median.
rows_apart <- function(value) value != stats::median(value)

patients_apart <- function(value, patient) {
  shared <- value == stats::median(value)
  length(unique(patient[if (sum(shared) > 1) !shared else TRUE]))
}

# The share of the sum of squares that too few patients hold. A code for a
# missing value is nobody's secret.
outlying_share <- function(value, patient, rule) {
  squares <- (value - stats::median(value))^2
  squares[is_missing_code(value)] <- 0
  largest_share(squares, patient, rule)
}

largest_share <- function(sizes, patient, rule) {
  if (max(patient) < length(patient)) sizes <- rowsum(sizes, patient)
  most <- min(rule$min_category - 1, length(sizes))
  largest <- -sort(-sizes, partial = most)[seq_len(most)]
  if (sum(sizes) > 0) sum(largest) / sum(sizes) else 0
}

# All nines, and further from the other values than those are from each other.
is_missing_code <- function(value) {
  nines <- abs(value) %in% (10^(2:9) - 1)
  if (!any(nines) || all(nines)) {
    return(logical(length(value)))
  }
  ends <- range(value[!nines])
  nines & pmax(value - ends[2], ends[1] - value) > diff(ends)
}

check_combinations <- function(makeup, rule) {
  patient <- replace(integer(), makeup$rows, makeup$patient)
  found <- find_isolated(list(makeup$part), patient, rule$min_category)
  if (!is.null(found)) {
    names <- stats::na.omit(makeup$labels[found$columns])
    is_response <- makeup$has_response && names(makeup$values)[1] %in% names
    decline_for(names, is_response, "sets apart", rule)
  }
}

# The trips of an ordinary fit.
usual_trips <- 3

# Unless the loss is quadratic, each trip's gradient and loss are new equations
# in the measurements.
check_equations <- function(makeup, measured, rule) {
  covariates <- Filter(function(variable) !variable$is_response, measured)
  if (length(covariates) == 0) {
    return()
  }
  is_solved <- equation_test(makeup, measured, rule)
  equations <- 2 * length(measured) +
    usual_trips * (makeup$parameters(free_columns(makeup)) + 1)
  if (is_solved(max(makeup$patient), equations)) {
    decline("size", "its measurements could be solved for from so few rows")
  }
  unknowns <- length(measured) + makeup$timed
  for (variable in covariates) {
    # With no other measurement, the intercept and the loss tell of it too.
    equations <- 2 + usual_trips * if (unknowns == 1) 3 else 1
    if (is_sparse(variable$value) &&
          is_solved(patients_apart(variable$value, makeup$patient),
                    equations)) {
      decline_sparse(variable)
    }
  }
}

# Whether so many equations fix the measurements of so many patients, for
# someone who knows those of all but one of `min_category` of them.
equation_test <- function(makeup, measured, rule) {
  function(patients, equations) {
    (patients - (rule$min_category - 1)) * (length(measured) + makeup$timed) <=
      equations
  }
}

# As a dose is: most rows share one value, and the rest have mostly their own.
is_sparse <- function(value) {
  rest <- value[rows_apart(value)]
  length(rest) < length(value) / 2 && length(unique(rest)) > length(rest) / 2
}

# The columns of the design that vary freely here, whatever the coding.
free_columns <- function(makeup) {
  cells <- term_cells(makeup)
  cells <- cells[names(cells) != names(makeup$values)[1]]
  numbers <- names(cells) %in% names(Filter(is.numeric, makeup$values))
  measured <- makeup$values[-1][!makeup$discrete[-1]]
  (!makeup$timed) + sum(numbers) + sum(vapply(cells[!numbers], max, 0) - 1) +
    sum(vapply(measured[names(measured) != "offset"], NCOL, 0))
}
