# The site's end of average_effect().
#
# The `variable` is set to each of `values`, and then moved by each of `shifts`.
# For each of those scenarios and each column of `theta`, a result has the sum
# of the predictions in `means`, and of their derivatives: in the linear
# predictor as `slopes`, and in the coefficients as `gradients`.

effect_operation <- function() {
  new_summary(
    "design",
    settings = list(theta = "numbers", variable = "string", values = "values",
                    shifts = "numbers", offset_sign = "numbers",
                    shape = "numbers", scale = "numbers", loadings = "numbers",
                    ridge = "numbers"),
    compute = sum_predictions, discloses = as_the_model,
    shape = list(rows = "count", weight = "numbers", binary = "flags",
                 means = "numbers", slopes = "numbers", gradients = "numbers"),
    valid = is_valid_effect,
    combine = function(results, settings) {
      add_results(results, c("weight", "means", "gradients"))
    }
  )
}

most_scenarios <- 100

sum_predictions <- function(rows, settings) {
  thetas <- as_thetas(settings$theta, design_columns(rows$design))
  count <- length(settings$values) + length(settings$shifts)
  if (count == 0 || max(count, ncol(thetas)) > most_scenarios) {
    refuse_field("values", "few enough")
  }
  columns <- scenario_columns(rows, settings$variable)
  column <- columns[[settings$variable]]
  if (length(settings$shifts) && !is.numeric(column)) {
    abort("column", "`", settings$variable, "` is no number, and no term is ",
          "made of its levels.", hint = "Give the `values` to compare.")
  }
  binary <- length(settings$shifts) == 0 || all(column == 0 | column == 1)
  own <- list(intercepts = own_intercepts(rows, thetas, settings),
              effects = own_effects(rows, thetas, settings))
  scenarios <- c(
    lapply(seq_along(settings$values), function(k) {
      if (binary) set_variable(rows, columns, settings, k)
    }),
    lapply(settings$shifts, function(shift) {
      columns[[settings$variable]] <- column + shift
      change_variables(rows, settings$variable, function(code) {
        eval(code, columns, environment(rows$frame$terms))
      })
    })
  )
  sums <- lapply(scenarios, scenario_sums, rows, thetas, own, settings)
  sizes <- design_sizes(rows)
  weights <- sum_by_site(rows, design_weights(rows$design))
  lapply(seq_len(rows$sites), function(site) {
    part <- vapply(unlist(sums, recursive = FALSE), function(sum) sum[, site],
                   numeric(nrow(thetas) + 2))
    list(rows = sizes[site], weight = weights[site], binary = binary,
         means = part[1, ], slopes = part[2, ], gradients = c(part[-(1:2), ]))
  })
}

predictor_code <- function(terms) {
  as.list(attr(terms, "predvars") %||% attr(terms, "variables"))[-1]
}

# The places of the model's variables, but for the response, that read `name`.
places_reading <- function(terms, name) {
  reads <- vapply(term_variables(terms), function(code) {
    name %in% all.vars(code)
  }, NA)
  setdiff(which(reads), 1)
}

# The columns that are read together with the variable, in the fitted rows.
scenario_columns <- function(rows, name) {
  terms <- rows$frame$terms
  code <- predictor_code(terms)[places_reading(terms, name)]
  data <- plain_columns(rows$data, as.call(c(quote(list), code)))
  if (!is.data.frame(data) || !name %in% names(data)) {
    abort("column", "`", clip_text(name, 60), "` must be a column of the data ",
          "that the model uses.")
  }
  for (j in unproven_terms(as.call(c(quote(list), code)), names(data),
                           environment(terms))) {
    if (uses_other_rows(code[[j]], data, environment(terms))) {
      abort("formula", "`", clip_text(deparse1(code[[j]]), 80), "` depends on ",
            "other rows, so one row's `", name, "` cannot be changed in it.",
            hint = "Write its constants out, as in `I(x - 50)`.")
    }
  }
  kept <- rows$frame$kept
  if (is.null(kept)) as.list(data) else lapply(data, slice_column, kept)
}

set_variable <- function(rows, columns, settings, k) {
  name <- settings$variable
  column <- columns[[name]]
  values <- if (is.factor(column)) {
    factor(settings$values, union(levels(column), settings$values),
           ordered = is.ordered(column))
  } else {
    as.vector(settings$values,
              if (is.numeric(column)) "double" else mode(column))
  }
  every <- rep(k, length(column))
  env <- environment(rows$frame$terms)
  change_variables(rows, name, function(code) {
    # factor(x) and its like must see all the values.
    if (identical(intersect(all.vars(code), names(columns)), name)) {
      slice_rows(eval(code, stats::setNames(list(values), name), env), every)
    } else {
      eval(code, replace(columns, name, list(values[every])), env)
    }
  })
}

# The frame, with `evaluate(code)` for each variable that reads `name`.
change_variables <- function(rows, name, evaluate) {
  frame <- rows$frame
  for (j in places_reading(frame$terms, name)) {
    value <- with_formula_errors(evaluate(predictor_code(frame$terms)[[j]]))
    value <- plain_variable(value, name)
    if (!is_complete(value)) {
      abort("column", "`", names(frame$values)[j], "` has no value once `",
            name, "` is changed.", hint = "Give other `values`.")
    }
    frame$values[[j]] <- value
  }
  frame
}

# Each row's intercept, where each site has its own.
own_intercepts <- function(rows, thetas, settings) {
  if (!asks_site_intercepts(rows$loss)) {
    return(0)
  }
  eta <- with_core(core_predictors(rows$design, thetas[, 1]))
  family <- site_family(rows)
  vapply(site_members(rows), function(own) {
    design <- design_part(rows$design, own)
    design[c("x", "offset")] <- list(list(NULL), eta[own])
    mean <- stats::weighted.mean(design$y, design_weights(design))
    level <- if (is.finite(mean)) family$linkfun(mean) else NA
    if (!is.finite(level)) {
      return(if (is.na(level)) 0 else level)
    }
    start <- level - mean(eta[own])
    solve_alone(design, with_common_intercept(rows$loss),
                c(start, settings$shape), 1, settings$scale)[1] %||% start
  }, 0, USE.NAMES = FALSE)[rows[["site"]] %||% 1]
}

# A mixed model's random effects are the columns times `loadings` times standard
# normal ones. This gives the modes of those, with a row a site.
own_effects <- function(rows, thetas, settings) {
  if (length(settings$loadings) == 0) {
    return(NULL)
  }
  if (!isTRUE(settings$ridge > 0)) refuse_field("ridge", "positive")
  columns <- effect_loadings(rows$design, settings)
  eta <- with_core(core_predictors(rows$design, thetas[, 1]))
  none <- numeric(ncol(columns))
  do.call(rbind, lapply(site_members(rows), function(own) {
    design <- design_part(rows$design, own)
    design$x <- list(columns[own, , drop = FALSE])
    design$offset <- eta[own]
    modes <- if (length(own)) {
      solve_alone(design, rows$loss, c(none, settings$shape), seq_along(none),
                  settings$scale, settings$ridge)
    }
    (modes %||% none)[seq_along(none)]
  }))
}

effect_loadings <- function(design, settings) {
  loadings <- as_thetas(settings$loadings, design_columns(design))
  if (ncol(loadings) > nrow(loadings)) refuse_field("loadings", "the model's")
  design$offset <- NULL
  matrix(apply(loadings, 2, function(loading) {
    with_core(core_predictors(design, loading))
  }), ncol = ncol(loadings))
}

# For each column of `thetas`, the sums with a column for each site.
scenario_sums <- function(frame, rows, thetas, own, settings) {
  if (is.null(frame)) {
    return(rep(list(matrix(0, nrow(thetas) + 2, rows$sites)), ncol(thetas)))
  }
  design <- build_design(frame, rows$variables, rows$loss)
  if (length(design$offset)) {
    design$offset <- design$offset * c(settings$offset_sign, 1)[1]
  }
  family <- site_family(rows)
  weights <- design_weights(rows$design)
  added <- own$intercepts
  if (!is.null(own$effects)) {
    site <- rows[["site"]] %||% rep(1L, length(weights))
    added <- rowSums(effect_loadings(design, settings) *
                       own$effects[site, , drop = FALSE])
  }
  lapply(seq_len(ncol(thetas)), function(k) {
    eta <- with_core(core_predictors(design, thetas[, k])) + added
    slopes <- weights * replace(family$mu.eta(eta), is.infinite(eta), 0)
    rbind(sum_by_site(rows, weights * family$linkinv(eta)),
          sum_by_site(rows, slopes),
          core_site_column_sums(design, slopes, rows[["site"]], rows$sites))
  })
}

is_valid_effect <- function(result, settings) {
  scenarios <- length(settings$values) + length(settings$shifts)
  sums <- unlist(result[c("weight", "means", "slopes", "gradients")])
  all(
    lengths(result[c("weight", "binary")]) == 1, result$weight > 0,
    length(result$gradients) == scenarios * length(settings$theta),
    lengths(result[c("means", "slopes")]) == scenarios * settings$predictions,
    are_moderate(sums)
  ) && all(result$means >= settings$range[1] * result$weight,
           result$means <= settings$range[2] * result$weight * (1 + 1e-9))
}
