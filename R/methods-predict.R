#' Predict from a fit
#'
#' Works as [predict.glm()], and also gives intervals as [predict.lm()] does.
#'
#' A confidence interval is built on the scale of the link and then
#' transformed, so it stays within the response's range. A prediction interval,
#' for the gaussian family only, assumes normal noise of constant variance and
#' a weight of 1. Neither allows for liars among the used sites.
#'
#' @section Absolute risk from a Cox fit:
#' `type = "absolute"` is the chance of the event by `times`, `"survival"` is
#' one minus that, and `"expected"` is the cumulative hazard. They use the
#' baseline hazard of each row's site, as [survival::survfit()] estimates it.
#' Limits are symmetric in the log of the cumulative hazard.
#'
#' A fit holds no baseline hazard, so the fitted rows must be at hand, or their
#' sites are asked again. Through a folder that takes a trip, for at most 200
#' times. A site gives its hazard only at a time that has several of its events
#' on either side, or none; at any other the risk is `NA`, with a warning.
#'
#' @param object A fit by [rcsl()] or [rcsl_fit()].
#' @param newdata A data frame; for a fit by [rcsl_fit()], a numeric matrix with
#'   the columns of `x`. A row with a missing value gives `NA`, and a new level
#'   is an error. By default, the fitted rows, if they are
#'   [at hand][vrmom-rows].
#' @param type `"link"`, `"response"`, or `"terms"` for each term's part of the
#'   link. Terms are centred on the fitted rows, which must be at hand. For
#'   [cox()] the first two are also called `"lp"` and `"risk"`, and there are
#'   `"absolute"`, `"survival"` and `"expected"`.
#' @param se.fit Whether to give standard errors.
#' @param interval `"none"`, `"confidence"` or `"prediction"`.
#' @param level The interval's coverage.
#' @param terms With `type = "terms"`, which terms. By default, all.
#' @param na.action What to do with rows of `newdata` that have missing values.
#' @param offset For a fit by [rcsl_fit()] with an offset, that of `newdata`.
#' @param data The data that was fitted, if it is needed and is not at hand.
#' @param sites With [site intercepts][site_intercepts] or for an absolute risk,
#'   the site of each row of `newdata`, or of all.
#'   By default it is read as the fit read it, from the
#'   columns of `newdata`. A site that the fit lacks is an error.
#' @param times For the absolute risks of a Cox fit, the time by which they are
#'   wanted: one, or one a row. By default each row's own, from the variables of
#'   the response.
#' @param ... Not used.
#' @return A vector, or with `interval` a matrix of `fit`, `lwr` and `upr`.
#'   With `se.fit = TRUE`, a list of that as `fit`, with `se.fit` and
#'   `residual.scale`.
#' @examples
#' fit <- rcsl(weight ~ Time, ChickWeight, sites = ~Chick)
#' predict(fit, data.frame(Time = c(7, 14)), interval = "confidence")
#' @importFrom stats predict
#' @export
predict.vrmom_fit <- function(object, newdata = NULL,
                              type = c("link", "response", "terms"),
                              se.fit = FALSE,
                              interval = c("none", "confidence", "prediction"),
                              level = 0.95, terms = NULL,
                              na.action = stats::na.pass, offset = NULL,
                              data = NULL, sites = NULL, times = NULL, ...) {
  check_regression(object, "predict()")
  warn_of_dispersion(...)
  if (wants_absolute_risk(object, type)) {
    return(predict_absolute(object, newdata, type, se.fit, interval, level,
                            times, sites, data, parent.frame()))
  }
  if (!is.null(times)) {
    abort("argument", "`times` is only for the absolute risks of a Cox fit.")
  }
  type <- prediction_type(object, type)
  interval <- check_interval(object, interval, type)
  check_flag(se.fit, "se.fit")
  env <- parent.frame()
  rows <- if (is.null(newdata)) {
    find_rows(object, data, env)
  } else {
    apply_na_action(new_rows(object, newdata, offset, sites), na.action)
  }
  result <- if (type == "terms") {
    own <- if (is.null(newdata)) rows else find_rows(object, data, env)
    predict_terms(object, rows, own, terms, se.fit)
  } else {
    predict_rows(object, rows, type, se.fit, interval, level)
  }
  constant <- attr(result$fit, "constant")
  result <- lapply(result, stats::napredict, omit = rows$na.action)
  attr(result$fit, "constant") <- constant
  result$residual.scale <- sqrt(reported_dispersion(object))
  if (se.fit) result else result$fit
}

check_interval <- function(fit, interval, type) {
  interval <- check_choice(
    interval, "interval", c("none", "confidence", "prediction")
  )
  if (interval != "none" && type == "terms") {
    abort(
      "argument", "`interval` is not available with `type = \"terms\"`.",
      hint = "Use `se.fit = TRUE`."
    )
  }
  if (interval == "prediction" && !is_quadratic(fit$family)) {
    abort(
      "unsupported", "A prediction interval needs the gaussian family with ",
      "the identity link.",
      hint = "Use `interval = \"confidence\"` for the mean response."
    )
  }
  interval
}

linear_predictor <- function(fit, rows) {
  x <- unaliased_columns(fit, rows$x)
  link <- c(x %*% coef(fit, complete = FALSE)) + (rows$offset %||% 0) +
    row_intercepts(fit, rows)
  stats::setNames(link, rownames(x))
}

unaliased_columns <- function(fit, x) {
  aliased <- is.na(fit$coefficients)
  if (any(aliased)) x[, !aliased, drop = FALSE] else x
}

# The logit's functions refuse an empty vector, and others turn NA to a number.
through_link <- function(fun, link) {
  known <- !is.na(link)
  if (any(known)) link[known] <- fun(link[known])
  link
}

combination_errors <- function(x, covariance) {
  sqrt(pmax(rowSums((x %*% covariance) * x), 0))
}

predict_rows <- function(fit, rows, type, se.fit, interval, level) {
  link <- linear_predictor(fit, rows)
  scale <- if (type == "link") stats::make.link("identity") else fit$family
  estimate <- through_link(scale$linkinv, link)
  if (!se.fit && interval == "none") {
    return(list(fit = estimate))
  }
  parts <- predictor_parts(fit, rows)
  se <- sqrt(combination_errors(parts$x, vcov(fit, complete = FALSE))^2 +
               parts$own)
  if (interval != "none") {
    noise <- if (interval == "prediction") fit$dispersion else 0
    df <- combination_df(fit, parts$x)
    ends <- wald_interval(link, sqrt(se^2 + noise), df, level)
    if (type == "response") ends <- response_interval(fit$family, link, ends)
    estimate <- cbind(fit = estimate, lwr = ends[, 1], upr = ends[, 2])
  }
  list(fit = estimate, se.fit = se * abs(through_link(scale$mu.eta, link)))
}

response_interval <- function(family, link, ends) {
  # A power link is monotone on each side of zero only.
  if (grepl("^(inverse|sqrt|1/mu\\^2|mu\\^.*)$", family$link)) {
    side <- sign(link)
    ends <- side * pmax(side * ends, 0)
  }
  first <- through_link(family$linkinv, ends[, 1])
  second <- through_link(family$linkinv, ends[, 2])
  cbind(pmin(first, second), pmax(first, second))
}

predict_terms <- function(fit, rows, fitted_rows, wanted, se.fit) {
  model <- check_formula_fit(fit, "type = \"terms\"")$model
  labels <- labels(model$terms)
  chosen <- stats::setNames(seq_along(labels), labels)[wanted %||% labels]
  if (anyNA(chosen)) {
    abort("argument", "`terms` must be among ", enumerate(labels), ".")
  }
  kept <- !is.na(fit$coefficients)
  centre <- colMeans(fitted_rows$x) * attr(model$terms, "intercept")
  x <- sweep(rows$x, 2, centre)
  by_term <- function(compute) {
    parts <- vapply(chosen, function(term) {
      own <- kept & model$assign == term
      as.vector(compute(x[, own, drop = FALSE], own))
    }, numeric(nrow(x)))
    array(parts, c(nrow(x), length(chosen)), list(rownames(x), names(chosen)))
  }
  parts <- by_term(function(x, own) x %*% fit$coefficients[own])
  attr(parts, "constant") <- sum((centre * fit$coefficients)[kept])
  list(fit = parts, se.fit = if (se.fit) {
    by_term(function(x, own) combination_errors(x, vcov(fit)[own, own]))
  })
}
