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

# Software differs in which way an ordinal model's odds ratio points.
is_ordinal_ratio <- function(fit, ratio) {
  !is.null(ratio) && inherits(fit, "vrmom_ordinal")
}

effect_label <- function(fit, ratio) {
  paste0(ratio %||% "Estimate",
         if (is_ordinal_ratio(fit, ratio)) ", for a higher category")
}

describe_direction <- function(fit, ratio) {
  if (is_ordinal_ratio(fit, ratio)) {
    "Odds ratios are for a higher category of the response."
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
  labels <- format_figure(ticks)
  plain <- abs(log10(ticks)) < 6
  labels[plain] <- formatC(ticks[plain], 6, 1, "fg")
  widths <- graphics::strwidth(paste0(labels, "0"), cex = list(...)$cex.axis)
  shown <- spaced_ticks(log(ticks), widths)
  graphics::axis(1, log(ticks), FALSE)
  graphics::axis(1, log(ticks)[shown], labels[shown], tick = FALSE,
                 gap.axis = 0, ...)
}

# The ticks whose labels fit. No effect comes first, and then the powers of ten,
# where axis() would go from the left and could skip them.
spaced_ticks <- function(at, widths) {
  widths <- abs(widths)
  tens <- at / log(10)
  shown <- integer()
  for (i in order(abs(tens - round(tens)) > 1e-9, abs(at))) {
    if (all(abs(at[i] - at[shown]) >= (widths[i] + widths[shown]) / 2)) {
      shown <- c(shown, i)
    }
  }
  sort(shown)
}

format_effect <- function(estimate, low, high, ratio, size = NULL) {
  if (is.null(ratio)) {
    return(format_range(estimate, low, high, size %||% estimate, null = 0))
  }
  places <- places_off_null(2, exp(low), exp(high), 1)
  figure <- function(values) {
    values <- exp(values)
    text <- ifelse(values >= 100, sprintf("%.0f", values),
                   sprintf("%.*f", places, values))
    text <- ifelse(values < 0.01, "<0.01", ifelse(values > 999, ">999", text))
    replace(text, is.na(values), "")
  }
  # Near 1, two decimals would hide the whole interval.
  fine <- (high - low < 0.05) %in% TRUE & abs(estimate) < 1
  ifelse(fine, format_range(exp(estimate), exp(low), exp(high),
                            5 * (high - low), null = 1),
         ifelse(is.na(low + high), figure(estimate),
                paste0(figure(estimate), " (", figure(low), " to ",
                       figure(high), ")")))
}
