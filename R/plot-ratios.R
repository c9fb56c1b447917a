# A coefficient that is the log of a ratio is shown as that ratio.

# What the exponential of a coefficient is called; NULL if it is no ratio.
ratio_name <- function(fit, chosen) {
  family <- fit[["family"]]
  slope <- fit[["parameters"]]$role[chosen] %||% "slope" == "slope"
  if (is.null(family) || !slope ||
        coefficient_names(fit)[chosen] == "(Intercept)") {
    return(NULL)
  }
  if (family$link == "logit") {
    "Odds ratio"
  } else if (is_cox(family)) {
    "Hazard ratio"
  } else if (family$link == "log") {
    counts <- grepl("poisson|negative", family$family, ignore.case = TRUE)
    risks <- grepl("binomial", family$family)
    if (counts) "Rate ratio" else if (risks) "Risk ratio" else "Ratio of means"
  }
}

# An axis for a coefficient, which is labelled in ratios if it is the log of
# one.
draw_effect_axis <- function(ratio, ...) {
  if (is.null(ratio)) {
    return(graphics::axis(1, ...))
  }
  ends <- pmin(pmax(graphics::par("usr")[1:2], -300), 300)
  ticks <- grDevices::axisTicks(sort(ends) / log(10), log = TRUE)
  if (diff(range(ends)) < log(4)) ticks <- pretty(exp(ends), 4)
  ticks <- ticks[ticks > 0]
  graphics::axis(1, log(ticks), format_figure(ticks), ...)
}

format_effect <- function(estimate, low, high, ratio, size = NULL) {
  if (is.null(ratio)) {
    return(format_range(estimate, low, high, size %||% estimate))
  }
  figure <- function(values) {
    values <- exp(values)
    text <- ifelse(values >= 100, sprintf("%.0f", values),
                   sprintf("%.2f", values))
    text <- ifelse(values < 0.01, "<0.01", ifelse(values > 999, ">999", text))
    replace(text, is.na(values), "")
  }
  # Near 1, two decimals would hide the whole interval.
  fine <- (high - low < 0.05) %in% TRUE & abs(estimate) < 1
  ifelse(fine, format_range(exp(estimate), exp(low), exp(high),
                            5 * (high - low)),
         ifelse(is.na(low + high), figure(estimate),
                paste0(figure(estimate), " (", figure(low), " to ",
                       figure(high), ")")))
}
