# A fit holds no rows. This finds them again, from `data`, its held source or
# its call, and checks that they are the ones that were fitted. It returns
#   x, y, weights, offset  as the sites used them
#   frame, data            the model frame, and those rows of the data
#   na.action              the rows dropped for missing values, as glm() has it
#   find_sites()           each row's site, or NULL
# Another `rebuild` can give something else of the same rows.
find_rows <- function(fit, data, env, rebuild = NULL) {
  check_regression(fit, "fitted()")
  if (is.null(data) && is.null(fit$fingerprint)) refuse_remote_rows()
  rebuild <- rebuild %||%
    if (is.null(fit$model)) rebuild_matrix_rows else rebuild_model_rows
  # The call may draw random numbers, which must not shift the user's stream.
  restore_seed <- seed_restorer()
  on.exit(restore_seed())
  failures <- list()
  attempt <- function(place, source = NULL) {
    tryCatch(suppressWarnings(rebuild(fit, data, place, source)),
             error = function(error) {
               failures <<- c(failures, list(error))
               NULL
             })
  }
  source <- held_source(fit)
  rows <- if (!is.null(source)) {
    source$data <- source_data(fit, source, env)
    attempt(source$variables, source)
  }
  for (place in if (is.null(rows)) places_to_look(fit, env)) {
    rows <- attempt(place)
    if (!is.null(rows)) break
  }
  rows %||% refuse_lost_rows(failures)
}

# The caller, then the functions that called it, since another package may stand
# between the user and this method. Places in which the call's names mean the
# same are tried once.
places_to_look <- function(fit, env) {
  outside_packages <- Filter(function(frame) {
    !identical(frame, emptyenv()) && !isNamespace(parent.env(frame))
  }, rev(as.list(sys.frames())))
  places <- c(env, outside_packages, globalenv())
  names <- union(all.vars(fit$call), all.vars(fit$model$terms))
  homes <- lapply(places, function(place) {
    lapply(names, function(name) format.default(home_of(name, place)))
  })
  places[!duplicated(homes)]
}

home_of <- function(name, env) {
  while (!identical(env, emptyenv()) && !exists(name, env, inherits = FALSE)) {
    env <- parent.env(env)
  }
  env
}

# The `problem` that was fitted, its `data`, and its formula's `env`.
rebuild_problem <- function(fit, data, place, source) {
  model <- fit$model
  data <- data %||% source$data
  if (is.null(source) || !is.null(source$home)) {
    data <- data %||% eval(fit$call$data, place)
  }
  if (is_remote(data)) refuse_remote_rows()
  # The constants that the fit kept come before today's values of those names.
  kept <- as.list(environment(model$terms), all.names = TRUE)
  kept[sprintf("(%s)", names(source$extras))] <- source$extras
  if (!is_split(data)) data <- respell_columns(data, model$spellings)
  formula <- stats::formula(model$terms)
  environment(formula) <- list2env(kept, parent = place)
  problem <- prepare_model(
    formula, data, sites_for_rebuild(fit, data, place, source$index),
    fitted_loss(fit),
    master = if (!is.null(fit$call$master) && !is.data.frame(data)) fit$master,
    extras = model[c("weights", "offset", "subset")], na.action = "na.omit",
    contrasts = model$contrasts, env = place,
    guard = fit$screened || fit$aggregator$name != "mean",
    penalised = !is.null(fit$penalty)
  )
  check_same_rows(fit, problem$design, identical(
    problem$columns, column_names(fit)
  ) && isTRUE(all.equal(
    attr(problem$model$terms, "predvars"), attr(model$terms, "predvars")
  )))
  list(problem = problem, data = data, env = environment(formula))
}

rebuild_model_rows <- function(fit, data, place, source) {
  model <- fit$model
  rebuilt <- rebuild_problem(fit, data, place, source)
  problem <- rebuilt$problem
  tables <- fitted_tables(fit, problem, rebuilt$env)
  rows <- design_rows(fit, problem$design, rownames(tables$frame))
  attr(rows$x, "assign") <- model$assign
  attr(rows$x, "contrasts") <- model$contrasts
  c(rows, tables, find_sites = function() {
    row_sites(fit, problem, rebuilt$data, place, source$index)
  })
}

# How a table was split matters only when a site's rows were refused.
sites_for_rebuild <- function(fit, data, place, index) {
  if (is_split(data)) {
    return(NULL)
  }
  refused <- fit$sites$status == "malformed" & fit$sites$rows == 0
  if (!any(refused, na.rm = TRUE)) {
    return(1)
  }
  index$labels[index$index] %||% eval(fit$call$sites, place) %||% 1
}

rebuild_matrix_rows <- function(fit, data, place, source) {
  if (is.null(data) && !is.null(source)) {
    check_same_rows(fit, source$design, TRUE)
    rows <- design_rows(fit, source$design, source$design$names)
    return(c(rows, find_sites = function() source$labels[source$site]))
  }
  arguments <- as.list(fit$call)
  wanted <- intersect(c("x", "y", "weights", "offset"), names(arguments))
  data <- data %||% lapply(arguments[wanted], eval, place)
  if (!is.list(data) || !all(c("x", "y") %in% names(data))) {
    abort("argument", "`data` must be a list of `x` and `y`.")
  }
  x <- as_model_matrix(data[["x"]])
  design <- c(
    list(x = matrix_blocks(x), offset = data[["offset"]]),
    as_response(agree_given_response(data[["y"]], as_loss(fit$family)),
                data[["weights"]], as_loss(fit$family))
  )
  check_same_rows(fit, design, nrow(x) == length(design$y))
  c(design_rows(fit, design, rownames(x)),
    find_sites = function() matrix_row_sites(fit, data, place, nrow(x)))
}

# Rows of remote sites have no fingerprint, and can only be counted.
check_same_rows <- function(fit, design, same_columns) {
  same <- same_columns && if (is.null(fit$fingerprint)) {
    length(design$y) - sum(design$weights == 0) == sum(fit$sites$rows)
  } else {
    matches_fingerprint(design, fit$fingerprint)
  }
  if (!same) {
    abort(
      "rows_changed", "The rows found are not those that were fitted.",
      hint = paste(
        "Give the original rows as `data`, fit again, or use",
        "`predict(fit, newdata)` for other rows."
      )
    )
  }
}

design_rows <- function(fit, design, names) {
  ones <- rep(1, length(design$y))
  x <- do.call(cbind, map_columns(design$x, function(column) column %||% ones))
  dimnames(x) <- list(names, column_names(fit))
  list(
    x = x, y = stats::setNames(design$y, names), offset = design$offset,
    weights = stats::setNames(design$weights %||% ones, names)
  )
}

refuse_remote_rows <- function() {
  abort(
    "no_rows", "The fitted rows are at their sites, and a fit holds none.",
    hint = "Use `predict(fit, newdata)` on the rows that you have."
  )
}

refuse_lost_rows <- function(failures) {
  for (failure in failures) {
    known <- c("vrmom_error_rows_changed", "vrmom_error_no_rows")
    if (inherits(failure, known)) stop(failure)
  }
  abort(
    "no_rows", "A fit holds no rows, and the fitted ones cannot be found: ",
    sub("\n.*", "", conditionMessage(failures[[1]])),
    hint = "Give them as `data`, or use `predict(fit, newdata)`."
  )
}
