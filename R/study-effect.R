#' The average effect of a treatment, on the scale of the response
#'
#' Standardisation, or G-computation: the fit predicts each patient's response
#' under each value of `variable`, and the mean predictions are compared. For a
#' logistic model this is the covariate-adjusted risk difference or risk ratio.
#'
#' The mean is over the rows of the sites that the fit used, with their weights.
#' Its standard error is the delta method's, from the fit's covariance, with the
#' covariates taken as fixed. So with `variance = "model"` the result is that of
#' `marginaleffects::avg_comparisons()` on `glm()`. The limits of a ratio are
#' symmetric in its log. Those of a difference in risks, from a binomial or an
#' ordinal fit, are cut off at -1 and 1, which they can reach with few sites.
#'
#' With `intercepts = "site"` each patient has their own site's intercept, and
#' in a mixed model their site's predicted random effects, which the standard
#' error takes as fixed. For [proportional_odds()] there is a row for the chance
#' of each category or a lower one. Cox, multinomial and penalised fits are
#' refused. So is a fit that has more than one of site intercepts, random
#' effects and an ordered response. For a risk difference within sites on an
#' ordinal scale, fit a binomial model to one cut, such as `I(grade <= 2)`.
#'
#' Remote sites are asked again, which through a folder takes one trip. Their
#' sums are checked for range, and are not screened.
#'
#' @param fit A fit by [rcsl()].
#' @param variable The name of a column that the model uses.
#' @param scale `"difference"` or `"ratio"`.
#' @param values The values to compare, each with the first. By default they are
#'   a category's levels, or 0 and 1 for a number that has no others. Any other
#'   number is compared with itself plus 1.
#' @param level The coverage of the limits.
#' @param variance `"sites"`, `"rows"` or `"model"`, if not the fit's own.
#' @param data The data or the sites object of the fit, if the fit's call no
#'   longer finds it.
#' @param exclude Further sites to leave out: labels, or another fit. The
#'   coefficients stay as they were fitted.
#' @return A data frame with a row for each comparison: `term`, `contrast`,
#'   `estimate`, `std.error`, `conf.low`, `conf.high`, `p.value`, and the two
#'   mean predictions, `reference` and `compared`.
#' @examples
#' fit <- rcsl(case ~ I(spontaneous > 0) + education + age, infert,
#'             sites = ~ I(stratum %% 6), family = binomial)
#' average_effect(fit, "spontaneous", values = 0:1)
#' average_effect(fit, "education", scale = "ratio")
#' @export
average_effect <- function(fit, variable, scale = c("difference", "ratio"),
                           values = NULL, level = 0.95, variance = NULL,
                           data = NULL, exclude = NULL) {
  check_effect_fit(fit)
  fit <- with_variance(fit, variance)
  scale <- check_choice(scale, "scale", c("difference", "ratio"))
  check_level(level)
  if (missing(variable)) variable <- NULL
  predictions <- effect_predictions(fit)
  settings <- c(effect_scenarios(fit, variable, values), predictions$settings)
  covariance <- vcov(fit, complete = FALSE)
  link <- fit_link(fit, data, parent.frame(), checked_sites(fit, exclude),
                   "effect")
  on.exit(link$close())
  results <- link$ask("effect", settings)
  binary <- all(unlist(lapply(results, `[[`, "binary")))
  averages <- average_predictions(fit, results, predictions, link$roster$labels)
  compared <- compared_scenarios(settings, binary, scale)
  count <- length(predictions$maps)
  table <- do.call(rbind, Map(function(first, second, contrast) {
    rows <- lapply(seq_len(count), function(k) {
      at <- (c(first, second) - 1) * count + k
      compare_averages(fit, averages, at, scale, covariance, level)
    })
    labels <- data.frame(term = variable, contrast = rep(contrast, count))
    labels$outcome <- predictions$outcomes
    cbind(labels, do.call(rbind, rows))
  }, compared$first, compared$second, compared$contrast))
  new_study_result(table, "vrmom_effect", link, result_sums(results, "rows"),
                   scale = scale, level = level,
                   response = variable_names(fit$model$terms)[1])
}

check_effect_fit <- function(fit) {
  check_plain_fit(fit, "average_effect()",
                  also = c("vrmom_ordinal", "vrmom_mixed"))
  if (is_cox(fit$family)) {
    abort("unsupported", "A Cox model has no one response to average.",
          hint = paste("`predict(fit, newdata, \"absolute\", times = )` gives",
                       "each patient's risk by a time."))
  }
  own <- c(inherits(fit, "vrmom_ordinal"), inherits(fit, "vrmom_mixed"),
           has_site_intercepts(fit))
  if (sum(own) > 1) {
    abort("unsupported", "`average_effect()` cannot average a fit that has ",
          paste(c("an ordered response", "random effects",
                  "`intercepts = \"site\"`")[own], collapse = " and "), ".",
          hint = if (own[1]) {
            paste("Refit with a common intercept, or fit a binomial model to",
                  "one cut of the scale, such as `I(grade <= 2)`.")
          } else {
            "Refit with a random intercept in place of the fixed ones."
          })
  }
}

effect_scenarios <- function(fit, variable, values) {
  terms <- fit$model$terms
  known <- named_variables(term_variables(terms)[is_predictor(terms)])
  if (!is_one_name(variable) || !variable %in% known) {
    abort("argument", "`variable` must be one of ",
          enumerate(known, most = 10), ".")
  }
  if (is.factor(values)) values <- as.character(values)
  if (!is.null(values) && (!is_plain_vector(values, mode(values)) ||
                             !length(values) %in% 2:most_scenarios)) {
    abort("argument", "`values` must be from 2 to ", most_scenarios,
          " values of `", variable, "`.")
  }
  levels <- variable_values(fit$model, variable)
  if (length(levels) && !all(values %in% levels)) {
    abort("argument", "`values` must be among ", enumerate(levels), ".")
  }
  values <- unname(values %||% levels)
  list(variable = variable, values = values %||% c(0, 1),
       shifts = if (is.null(values)) c(0, 1) else numeric())
}

# NULL unless a term is made of the column's own levels.
variable_values <- function(model, name) {
  code <- term_variables(model$terms)
  names <- variable_names(model$terms)
  for (j in places_reading(model$terms, name)) {
    inner <- code[[j]]
    while (called_name(inner) %in% c("factor", "as.factor", "ordered",
                                     "relevel") && is.null(inner$labels)) {
      inner <- inner[[2]]
    }
    if (is.symbol(inner)) {
      flags <- identical(unname(attr(model$terms, "dataClasses")[names[j]]),
                         "logical")
      return(if (flags) c(FALSE, TRUE) else model$xlevels[[names[j]]])
    }
  }
}

# What is predicted: for each of the `outcomes`, one of `maps` takes the fit's
# coefficients to those of the design's columns.
effect_predictions <- function(fit) {
  theta <- fitted_theta(fit)
  maps <- list(diag(length(theta)))
  ordinal <- inherits(fit, "vrmom_ordinal")
  if (ordinal) {
    cuts <- seq_len(length(fit$model$ylevels) - 1)
    maps <- lapply(cuts, function(k) {
      rbind(maps[[1]][k, ], -maps[[1]][-cuts, , drop = FALSE])
    })
  }
  share <- fit$family$link %in% c("logit", "probit", "cloglog", "cauchit")
  list(
    maps = maps, outcomes = if (ordinal) paste("<=", fit$model$ylevels[cuts]),
    settings = c(shape_settings(fit), random_settings(fit), list(
      theta = unlist(lapply(maps, function(map) c(map %*% theta))),
      offset_sign = if (ordinal) -1 else 1, predictions = length(maps),
      range = if (share) c(0, 1) else c(-1e150, 1e150)
    ))
  )
}

# With these a site finds its own random effects, and is shown no other's.
random_settings <- function(fit) {
  random <- fit[["random"]]
  if (!is.null(random)) {
    axes <- eigen(random$covariance, symmetric = TRUE)
    root <- t(t(axes$vectors) * sqrt(pmax(axes$values, 0)))
    # The core's gaussian loss is the whole squared error, and not half.
    gaussian <- fit$family$family == "gaussian"
    list(loadings = c(random$map %*% root),
         ridge = if (gaussian) 2 * fit$dispersion else 1)
  }
}

# What a model needs beyond its coefficients, to be evaluated at the fit.
shape_settings <- function(fit) {
  counts <- inherits(fit, "vrmom_negative_binomial")
  list(shape = if (counts) 1 / fit[["theta"]] else numeric(),
       scale = as.double(stats::na.omit(fit[["scale"]] %||% numeric())))
}

# The mean predictions, their `gradients` in the fit's coefficients, and in
# each site's own intercept times its standard error as `own`.
average_predictions <- function(fit, results, predictions, labels) {
  sums <- combine_summary("effect", results, list())
  gradients <- matrix(sums$gradients, ncol = length(sums$means))
  own <- matrix(0, 1, length(sums$means))
  if (has_site_intercepts(fit)) {
    answered <- lengths(results) > 0
    at <- match(labels[answered], fit$sites$site)
    slopes <- do.call(rbind, lapply(results[answered], `[[`, "slopes"))
    gradients <- gradients - crossprod(fit$baselines$means[at, , drop = FALSE],
                                       slopes)
    own <- slopes * sqrt(fit$baselines$variance[at])
    own[is.na(own)] <- 0
  }
  maps <- rep_len(predictions$maps, ncol(gradients))
  gradients <- vapply(seq_along(maps), function(k) {
    c(crossprod(maps[[k]], gradients[, k]))
  }, numeric(length(fit$coefficients)))
  list(means = sums$means / sums$weight, own = own / sums$weight,
       gradients = matrix(gradients, ncol = length(maps)) / sums$weight)
}

compared_scenarios <- function(settings, binary, scale) {
  values <- settings$values
  if (!binary) {
    return(list(first = length(values) + 1, second = length(values) + 2,
                contrast = "+1"))
  }
  sign <- c(difference = "-", ratio = "/")[[scale]]
  list(first = 1, second = seq_along(values)[-1],
       contrast = paste(values[-1], sign, values[1]))
}

predicts_risks <- function(fit) {
  fit$family$family %in% c("binomial", "quasibinomial", "proportional_odds")
}

compare_averages <- function(fit, averages, at, scale, covariance, level) {
  means <- averages$means[at]
  ratio <- scale == "ratio"
  if (!all(is.finite(means)) || ratio && any(means <= 0)) {
    abort("unsupported", "The mean predictions are ",
          enumerate(format_figure(means), ""), ", which have no ", scale, ".")
  }
  weights <- c(-1, 1) / if (ratio) means else 1
  known <- !is.na(fit$coefficients)
  gradient <- t(averages$gradients[known, at, drop = FALSE] %*% weights)
  error <- sqrt(combination_errors(gradient, covariance)^2 +
                  sum((averages$own[, at, drop = FALSE] %*% weights)^2))
  effect <- diff(if (ratio) log(means) else means)
  df <- combination_df(fit, gradient)
  back <- if (ratio) exp else identity
  ends <- back(wald_interval(effect, error, df, level))
  if (!ratio && predicts_risks(fit)) {
    # With a log or identity link, the estimate itself can lie outside.
    ends <- pmin(pmax(ends, min(-1, effect)), max(1, effect))
  }
  data.frame(
    estimate = back(effect), std.error = error * if (ratio) exp(effect) else 1,
    conf.low = ends[1], conf.high = ends[2],
    p.value = if (error > 0) 2 * stats::pt(-abs(effect / error), df) else NA,
    reference = means[1], compared = means[2]
  )
}

#' @export
format.vrmom_effect <- function(x, ...) {
  ratio <- attr(x, "scale") == "ratio"
  cells <- data.frame(Contrast = x$contrast)
  cells$Outcome <- x$outcome
  cells$Reference <- format_like(x$reference)
  cells$Compared <- format_like(x$compared)
  heading <- paste0(if (ratio) "Ratio" else "Difference", " (",
                    100 * attr(x, "level"), "% CI)")
  cells[[heading]] <- format_range(
    x$estimate, x$conf.low, x$conf.high,
    if (ratio) x$estimate else pmax(abs(x$conf.low), abs(x$conf.high)),
    null = if (ratio) 1 else 0
  )
  cells$p <- format_p(x$p.value)
  cells
}

#' @export
study_title.vrmom_effect <- function(x) { # nolint: object_name_linter.
  paste("Average effect of", x$term[1], "on", attr(x, "response"))
}
