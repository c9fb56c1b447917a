# Survival curves as text, for print() and for reports.

#' @export
format.vrmom_survival <- function(x, ...) {
  totals <- attr(x, "totals")
  cells <- data.frame(Group = totals$strata, Rows = format_whole(totals$rows),
                      Events = format_whole(totals$events))
  if (is.null(x$cause) && !attr(x, "chosen_times")) {
    cells[[paste0("Median (", 100 * attr(x, "level"), "% CI)")]] <- vapply(
      split(as.data.frame(x), x$strata), format_median, ""
    )
  }
  cells
}

format_median <- function(curve) {
  crossing <- function(values) {
    reached <- which(values <= 0.5 + 1e-8)[1]
    # Where the curve rests at a half, the median is the middle of that.
    mean(curve$time[c(reached, stats::na.omit(which(values < 0.5 - 1e-8)[1]))])
  }
  times <- vapply(curve[c("estimate", "conf.low", "conf.high")], crossing, 0)
  text <- ifelse(is.na(times), "not reached", format_figure(signif(times, 4)))
  if (all(is.na(times))) {
    return(text[1])
  }
  sprintf("%s (%s to %s)", text[1], text[2], text[3])
}

# The estimates at the times that were asked for, or else at a few round ones.
format_curve_times <- function(x) {
  rows <- as.data.frame(x)
  if (!attr(x, "chosen_times") || length(unique(x$time)) > 12) {
    times <- pretty(c(0, x$time), 4)
    times <- known_times(x, times[times > 0 & times <= max(x$time)])
    curves <- split(rows, list(match(x$cause %||% 1, x$cause %||% 1), x$strata))
    rows <- do.call(rbind, lapply(curves, function(curve) {
      times <- times[times >= min(curve$time) & times <= max(curve$time)]
      if (length(times) == 0) times <- max(curve$time)
      shown <- curve[findInterval(times, curve$time), ]
      shown$n.risk <- risk_at(curve, times)
      replace(shown, "time", list(times))
    }))
  }
  cells <- data.frame(Group = as.character(rows$strata))
  cells$Cause <- rows$cause
  cells$Time <- vapply(rows$time, format, "", digits = 6)
  cells$`At risk` <- format_whole(round(rows$n.risk))
  heading <- if (is.null(rows$cause)) "Survival" else "Incidence"
  cells[[paste0(heading, " (", 100 * attr(x, "level"), "% CI)")]] <-
    format_range(rows$estimate, rows$conf.low, rows$conf.high, 0.5)
  cells
}

has_every_time <- function(x) attr(x, "exact") && !attr(x, "chosen_times")

# These times, or the nearest at which the curves are known.
known_times <- function(x, times) {
  if (has_every_time(x)) {
    return(times)
  }
  known <- unique(x$time)
  unique(vapply(times, function(time) known[which.min(abs(known - time))], 0))
}

risk_at <- function(curve, times) {
  c(curve$n.risk, 0)[findInterval(times, curve$time, left.open = TRUE) + 1]
}

describe_log_rank <- function(x) {
  test <- attr(x, "test")
  if (!is.null(test)) {
    result <- paste0("chi-squared ", format_like(test$statistic), " on ",
                     test$df,
                     " df, ", p_phrase(test$p.value))
    paste0("Log-rank test",
           if (nrow(test) > 1) paste(" of", short_label(test$cause, 60)),
           ", stratified by site: ",
           ifelse(test$df == 0, "no site compares the groups", result), ".")
  }
}

#' @export
study_title.vrmom_survival <- function(x) { # nolint: object_name_linter.
  if (is.null(x$cause)) "Kaplan-Meier survival" else "Cumulative incidence"
}

#' @export
print.vrmom_survival <- function(x, ...) {
  used <- sum(attr(x, "sites")$status == "used")
  cat(study_title(x), " at ", format_count(used, "site"), "\n\n", sep = "")
  print_cells(format(x))
  cat("\n")
  print_cells(format_curve_times(x), left = 1 + !is.null(x$cause))
  print_notes(x, c(describe_log_rank(x), attr(x, "notes")))
}
