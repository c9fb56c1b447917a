#' Aggregators: rules that combine the sites' messages
#'
#' An aggregator turns one message from each site into one vector. Pass it to
#' [rcsl()] or [byzantine_gd()] as `aggregator`, or apply it to a matrix with
#' [aggregate_sites()].
#'
#' @details
#' In the guarded method the default, `agg_vrmom(Inf)`, gives the pooled fit to
#' the sites that were kept, checked against a bounded score, as defined in
#' `vignette("method")`. Any other aggregator combines those sites' gradients in
#' its own way.
#'
#' With `n` messages, these rules work coordinate by coordinate:
#'
#' * `agg_vrmom()`: the median, plus one bounded correction that restores most
#'   of the mean's efficiency. Withstands under `n / 2` liars.
#' * `agg_median()`: the median. Withstands under `n / 2` liars.
#' * `agg_mean()`: the mean. Withstands no liar.
#' * `agg_trimmed()`: the mean without the `floor(trim * n)` values in each
#'   tail. Withstands that many liars.
#' * `agg_mean_around_median()`: the mean of the `n - liars` values nearest the
#'   median.
#' * `agg_quantile_average()`: the sample quantiles at `k / (K + 1)`, averaged
#'   with weights `dnorm(qnorm(k / (K + 1)))`. Withstands only
#'   `floor((n - 1) / (K + 1))` liars.
#' * `agg_composite_quantile()`: the median of all the values
#'   `x[j] - scale * qnorm(k / (K + 1))`. Withstands under `n / 2` liars.
#'
#' These look at each message as a whole:
#'
#' * `agg_geometric_median()`: the point with the least summed distance to the
#'   messages. Withstands under `n / 2` liars.
#' * `agg_krum()`: the mean of the `keep` messages with the least summed squared
#'   distance to their `n - liars - 2` nearest. Needs `n >= 2 * liars + 3`.
#' * `agg_centered_clip()`: the point that is the mean of the messages once each
#'   is pulled in to within `radius` of it. Withstands under `n / 2` liars.
#' * `agg_filter()`: the mean after dropping up to `liars` messages, each the
#'   farthest along the direction of most variance, for as long as that variance
#'   is more than the messages' scale explains.
#'
#' Standard errors are known for VRMOM, the median and the mean. A fit made
#' with another aggregator has coefficients but no covariance.
#'
#' @param K Number of quantile levels. For VRMOM, `Inf` is the smooth limit;
#'   [theory_efficiency()] gives what each `K` gains.
#' @param trim Share of the messages dropped from each tail, below 0.5.
#' @param liars Number of liars to withstand, below `n / 2`.
#' @param keep Number of best messages to average, at most `n - liars`.
#' @param radius Distance at which a message is clipped, in the messages' units.
#' @param fun A function of a matrix of finite messages, a row for each site,
#'   that returns one finite number per column.
#' @return An object of class `vrmom_aggregator`.
#' @examples
#' messages <- rbind(matrix(rnorm(40), 20), c(1e6, -1e6))
#' aggregate_sites(messages, agg_mean())
#' aggregate_sites(messages, agg_vrmom())
#' aggregate_sites(messages, agg_krum(liars = 1, keep = 10))
#'
#' midhinge <- agg_custom(function(messages) {
#'   colMeans(apply(messages, 2, quantile, c(0.25, 0.75)))
#' })
#' aggregate_sites(messages, midhinge)
#' @name aggregators
NULL

#' @rdname aggregators
#' @export
agg_vrmom <- function(K = 10) {
  new_aggregator("vrmom", "VRMOM", K = check_quantile_levels(K, smooth = TRUE))
}

#' @rdname aggregators
#' @export
agg_median <- function() new_aggregator("median", "median")

#' @rdname aggregators
#' @export
agg_mean <- function() new_aggregator("mean", "mean")

#' @rdname aggregators
#' @export
agg_trimmed <- function(trim = 0.1) {
  check_number(trim, "trim", min = 0, max = 0.5, open = "max")
  new_aggregator("trimmed", "trimmed mean", trim = trim)
}

#' @rdname aggregators
#' @export
agg_mean_around_median <- function(liars) {
  new_aggregator(
    "mean_around_median", "mean around median", liars = check_liar_count(liars)
  )
}

#' @rdname aggregators
#' @export
agg_geometric_median <- function() {
  new_aggregator("geometric_median", "geometric median")
}

#' @rdname aggregators
#' @export
agg_krum <- function(liars, keep = 1) {
  check_number(keep, "keep", min = 1, max = 1e9, whole = TRUE)
  new_aggregator("krum", "Krum", liars = check_liar_count(liars), keep = keep)
}

#' @rdname aggregators
#' @export
agg_centered_clip <- function(radius) {
  check_number(if (!missing(radius)) radius, "radius", min = 0, open = "min")
  new_aggregator("centered_clip", "centered clipping", radius = radius)
}

#' @rdname aggregators
#' @export
agg_filter <- function(liars) {
  new_aggregator("filter", "filter", liars = check_liar_count(liars))
}

#' @rdname aggregators
#' @export
agg_quantile_average <- function(K = 10) {
  new_aggregator(
    "quantile_average", "quantile average", K = check_quantile_levels(K)
  )
}

#' @rdname aggregators
#' @export
agg_composite_quantile <- function(K = 10) {
  new_aggregator(
    "composite_quantile", "composite quantile", K = check_quantile_levels(K)
  )
}

#' @rdname aggregators
#' @export
agg_custom <- function(fun) {
  check_function(if (!missing(fun)) fun, "fun")
  aggregator <- new_aggregator("custom", "custom")
  aggregator$fun <- fun
  aggregator
}

#' @export
print.vrmom_aggregator <- function(x, ...) {
  cat("Aggregator: ", x$label, "\n", sep = "")
  invisible(x)
}

# `name` is the key under which the C++ core registers the rule.
new_aggregator <- function(name, title, ...) {
  parameters <- lapply(list(...), as.double)
  structure(
    c(list(name = name, label = label_with(title, parameters)), parameters),
    class = "vrmom_aggregator"
  )
}

# A label such as "Krum (liars = 3, keep = 1)".
label_with <- function(title, parameters) {
  if (length(parameters) == 0) {
    return(title)
  }
  values <- vapply(parameters, format, "", digits = 3)
  paste0(title, " (", toString(paste(names(parameters), "=", values)), ")")
}

check_liar_count <- function(liars) {
  check_number(
    if (!missing(liars)) liars, "liars", min = 0, max = 1e9, whole = TRUE
  )
}

# Only VRMOM has a smooth limit; the others hold K values for each message.
check_quantile_levels <- function(K, smooth = FALSE) {
  if (smooth && identical(unname(K), Inf)) {
    return(K)
  }
  check_number(K, "K", min = 1, max = if (smooth) 1e6 else 1e3, whole = TRUE)
}
