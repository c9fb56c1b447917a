#' Predict categories
#'
#' Predictions from a fit with [proportional_odds()] or [multinomial()].
#' `fitted()` gives the chances of the fitted rows' categories, and
#' `residuals()` each category's indicator less its chance.
#'
#' emmeans takes `mode = "latent"`, `"prob"`, `"cum.prob"`, `"exc.prob"` or
#' `"mean.class"`. The default is the first for an ordinal fit, and `"prob"` for
#' a multinomial one. marginaleffects works on the chances, by category.
#'
#' @inheritParams predict.vrmom_fit
#' @param type `"prob"` (or `"response"`) for each category's chance, `"class"`
#'   for the likeliest category, or `"link"` for the linear predictor. A
#'   multinomial fit has one of those for each category but the first.
#' @param interval `"none"` or `"confidence"`. An interval for a chance is built
#'   on its logit.
#' @return A matrix with a column for each category, a factor, or the linear
#'   predictor. With `se.fit` or `interval`, a list of that as `fit`, with
#'   `se.fit`, or `lwr` and `upr`, of the same shape.
#' @examples
#' set.seed(1)
#' fit <- rcsl(cut(mag, c(0, 4.3, 4.8, 7)) ~ stations, quakes, sites = 8,
#'             family = proportional_odds())
#' predict(fit, data.frame(stations = c(15, 40)), interval = "confidence")
#' predict(fit, data.frame(stations = c(15, 40)), type = "class")
#' @export
predict.vrmom_categorical <- function(object, newdata = NULL,
                                      type = c("prob", "class", "link"),
                                      se.fit = FALSE,
                                      interval = c("none", "confidence"),
                                      level = 0.95, na.action = stats::na.pass,
                                      offset = NULL, data = NULL, sites = NULL,
                                      ...) {
  check_fit(object)
  if (isTRUE(type %in% c("response", "probs"))) type <- "prob"
  type <- check_choice(type, "type", c("prob", "class", "link"))
  interval <- check_choice(interval, "interval", c("none", "confidence"))
  errors <- check_flag(se.fit, "se.fit") || interval != "none"
  if (errors && type == "class") {
    abort("argument", "A class has no standard error or interval.",
          hint = "Use `type = \"prob\"`.")
  }
  rows <- if (is.null(newdata)) {
    find_rows(object, data, parent.frame())
  } else {
    apply_na_action(new_rows(object, newdata, offset, sites), na.action)
  }
  result <- predict_categories(object, rows, type, errors)
  if (interval != "none") {
    result <- c(result, category_limits(result, type, object$df, level))
  }
  if (!se.fit) result$se.fit <- NULL
  result <- lapply(result, stats::napredict, omit = rows$na.action)
  if (errors) result else result$fit
}

#' @export
fitted.vrmom_categorical <- function(object, data = NULL, ...) {
  rows <- find_rows(object, data, parent.frame())
  stats::napredict(rows$na.action, predict_categories(object, rows)$fit)
}

#' @export
residuals.vrmom_categorical <- function(object, type = "response", data = NULL,
                                        ...) {
  if (!identical(type, "response")) {
    abort("unsupported", "A response with categories has only residuals of ",
          "`type = \"response\"`.")
  }
  rows <- find_rows(object, data, parent.frame())
  chances <- predict_categories(object, rows)$fit
  seen <- outer(as.character(row_categories(object, rows)), object$levels, `==`)
  stats::naresid(rows$na.action, -chances + seen)
}

#' @export
`$.vrmom_categorical` <- function(x, name) {
  find <- function(env) find_rows(x, NULL, env)
  switch(name,
    fitted = ,
    fitted.values = predict_categories(x, find(parent.frame()))$fit,
    linear.predictors = predict_categories(x, find(parent.frame()), "link")$fit,
    y = row_categories(x, find(parent.frame())),
    NextMethod()
  )
}

# An excluded site may have a category that the model lacks.
row_categories <- function(fit, rows) {
  levels <- colnames(fit[["categories"]])
  factor(levels[rows$y + 1], levels)
}

# For each link of the model: `x` times the coefficients, plus `offset`, plus
# `sign` times the site's intercept of that number, is its value in each row.
links_of <- function(fit, x, offset) UseMethod("links_of")

# From a column for each link to the `value` of each category's chance.
# `slope(k)` is the derivative of the kth in the links.
chances_of <- function(fit, links) UseMethod("chances_of")

# The links of some rows. Their `value` has a column each. `gradient(d)` is the
# derivative in the coefficients of their sum with the weights `d`, and `own(d)`
# the variance that the sites' intercepts add to it.
row_links <- function(fit, rows, effects = row_site_effects(fit, rows)) {
  links <- links_of(fit, rows$x, rows$offset %||% 0)
  coefficients <- fitted_theta(fit)
  links <- lapply(links, function(link) {
    if (!is.null(effects)) {
      link$x <- link$x - link$sign * effects$means(link$intercept)
      link$offset <- link$offset + link$sign * effects$level[, link$intercept]
    }
    c(link, list(value = c(link$x %*% coefficients) + link$offset))
  })
  each <- function(d, term) Reduce(`+`, Map(term, links, asplit(d, 2)))
  list(
    value = do.call(cbind, lapply(links, `[[`, "value")),
    gradient = function(d) {
      unaliased_columns(fit, each(d, function(link, d) c(d) * link$x))
    },
    own = function(d) {
      if (is.null(effects)) {
        return(0)
      }
      each(d, function(first, a) {
        each(d, function(second, b) {
          c(a * b) * effects$covariance(first$intercept, second$intercept)
        })
      })
    }
  )
}

# The sites' intercepts as arrays by site, intercept and one more dimension.
intercept_arrays <- function(fit) {
  own <- fit$baselines
  size <- c(NROW(own$level), NCOL(own$level))
  list(level = as.matrix(own$level),
       means = array(own$means, c(size, length(fit$coefficients))),
       variance = array(own$variance, c(size, size[2])))
}

row_site_effects <- function(fit, rows) UseMethod("row_site_effects")

#' @export
row_site_effects.default <- function(fit, rows) {
  if (has_site_intercepts(fit)) {
    site_effects_at(intercept_arrays(fit), row_site_positions(fit, rows))
  }
}

site_effects_at <- function(own, site) {
  list(
    level = own$level[site, , drop = FALSE],
    means = function(k) {
      matrix(own$means[site, k, ], length(site), dim(own$means)[3])
    },
    covariance = function(k, l) own$variance[site, k, l]
  )
}

predict_categories <- function(fit, rows, type = "prob", errors = FALSE) {
  parts <- category_estimates(fit, row_links(fit, rows), type)
  value <- parts$value
  rownames(value) <- rownames(rows$x)
  if (type == "class") {
    likeliest <- fit$levels[max.col(value, "first")]
    return(list(fit = factor(stats::setNames(likeliest, rownames(value)),
                             fit$levels,
                             ordered = inherits(fit, "vrmom_ordinal"))))
  }
  result <- list(fit = value)
  if (errors) {
    covariance <- vcov(fit, complete = FALSE)
    result$se.fit <- value
    result$se.fit[] <- vapply(seq_len(ncol(value)), function(k) {
      sqrt(combination_errors(parts$gradient(k), covariance)^2 + parts$own(k))
    }, numeric(nrow(value)))
  }
  single <- type == "link" && inherits(fit, "vrmom_ordinal")
  if (single) lapply(result, function(part) part[, 1]) else result
}

# Quantities of each row, in the columns of `value`, with the `gradient(k)` and
# `own(k)` variance of the kth.
category_estimates <- function(fit, links, type) {
  if (type != "link") {
    chances <- chances_of(fit, links$value)
    colnames(chances$value) <- fit$levels
    return(list(value = chances$value,
                gradient = function(k) links$gradient(chances$slope(k)),
                own = function(k) links$own(chances$slope(k))))
  }
  pick <- function(k) (col(links$value) == k) + 0
  if (!inherits(fit, "vrmom_ordinal")) {
    return(list(value = structure(links$value,
                                  dimnames = list(NULL, fit$levels[-1])),
                gradient = function(k) links$gradient(pick(k)),
                own = function(k) links$own(pick(k))))
  }
  # The linear predictor is the first threshold less the first link.
  first <- fit$parameters$role == "baseline" &
    seq_along(fit$coefficients) == 1
  list(value = sum(fit$coefficients[first]) - links$value[, 1, drop = FALSE],
       gradient = function(k) {
         known <- !is.na(fit$coefficients)
         sweep(-links$gradient(pick(1)), 2, first[known], `+`)
       },
       own = function(k) links$own(pick(1)))
}

category_limits <- function(result, type, df, level) {
  value <- result$fit
  se <- result$se.fit
  if (type == "prob") {
    se <- ifelse(value > 0 & value < 1, se / (value * (1 - value)), 0)
    value <- stats::qlogis(value)
  }
  ends <- wald_interval(c(value), c(se), df, level)
  if (type == "prob") ends[] <- stats::plogis(ends)
  list(lwr = replace(value, TRUE, ends[, 1]),
       upr = replace(value, TRUE, ends[, 2]))
}
