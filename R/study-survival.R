#' Survival curves across sites
#'
#' Kaplan-Meier curves by group with Greenwood's limits and the numbers at risk,
#' as [survival::survfit()] gives them for the pooled rows, and a log-rank test
#' stratified by site, as [survival::survdiff()] gives with `strata(site)`.
#'
#' The status is 0 and 1, 1 and 2, or logical. A site that uses other codes than
#' the rest is left out and named. For competing risks make it a factor whose
#' first level is censoring. The curves are then each cause's cumulative
#' incidence (Aalen-Johansen), and the tests compare the cause-specific hazards.
#'
#' Limits are symmetric in the log of the estimate. They treat rows as
#' independent, and do not allow for differences between sites. No site is
#' screened here: give `exclude = fit` to use the sites that a model used. Rows
#' with a missing value are dropped, and counted in a note.
#'
#' @section Through a folder:
#' Where the master may read the rows (in memory, in files, in a database or on
#' a cluster), the curves are exact. Through [sites_folder()] they take two
#' trips, and no patient's time leaves a site. Each site counts its events and
#' censored rows between the points of a grid, and merges intervals until each
#' count is of at least its `min_category` patients. It sends a smaller total
#' without any time. The log-rank test is still exact.
#'
#' The master shares a merged count among its intervals as the other counts
#' suggest, so `n.risk` and `n.event` need not be whole. It then takes the
#' actuarial estimate. With few events a site, the curves are smoother than the
#' exact ones, and the limits do not allow for that. A warning of class
#' `vrmom_warning_coarse` says when most events are only loosely timed.
#'
#' The grid is `times`, of at most 200 values; a fine one gives better curves.
#' By default it has round steps that suit the sites' follow-up.
#' `Surv(start, stop, status)` is refused.
#'
#' @param formula `Surv(time, status) ~ group`, or `~ 1` for one curve.
#'   `Surv(start, stop, status)` allows late entry.
#' @inheritParams site_table
#' @param times The times to report. By default, every time at which a row has
#'   an event or is censored.
#' @param level The coverage of the limits.
#' @return A data frame with a row for each group and time: `time`, `strata`,
#'   `n.risk`, `n.event` (since the time before), `estimate`, `conf.low`,
#'   `conf.high`, `std.error` and `n.censor`, and `cause` for competing risks.
#'   `attr(x, "test")` is the log-rank test, and `attr(x, "sites")` says what
#'   became of each site. `plot()` draws the curves over the numbers at risk.
#' @seealso [cox()], [write_report()]; `vignette("study")`.
#' @examplesIf requireNamespace("survival", quietly = TRUE)
#' lung <- subset(survival::lung, !is.na(inst))
#' curves <- site_survival(Surv(time, status) ~ sex, lung, sites = ~inst)
#' curves
#' plot(curves, xlab = "Days")
#' site_survival(Surv(time, status) ~ 1, lung, ~inst, times = c(180, 365))
#' @export
site_survival <- function(formula, data, sites = NULL, times = NULL,
                          exclude = NULL, level = 0.95) {
  if (missing(formula) || missing(data)) {
    abort("argument", "`formula` and `data` are both needed.")
  }
  formula <- check_formula(formula, parent.frame())
  check_level(level)
  times <- check_times(times)
  roles <- c(surv_arguments(formula[[2]]), list(by = curve_groups(formula)))
  if (inherits(data, "vrmom_sites_folder")) check_folder_curves(roles, times)
  link <- variables_link(
    unlist(roles, use.names = FALSE), environment(formula), data, sites,
    exclude, paste("survival", deparse1(list(formula, times)))
  )
  on.exit(link$close())
  places <- lapply(roles, variable_places, link$terms)
  if (anyNA(unlist(places))) {
    abort("formula", "`formula` must name its time, status and groups.")
  }
  asked <- ask_passages(link, places, times)
  status <- asked$variables[[c(places$status, places$stop)[1]]]
  read <- read_statuses(asked$results, status, link$roster)
  by <- asked$variables[places$by]
  levels <- group_levels(by, variable_names(link$terms)[-1][places$by])
  results <- of_active_sites(asked$results, link$roster)
  found <- combine_summary("survival", results, c(read, list(
    by = by, groups = strata_labels(levels), times = times, level = level,
    exact = link$exact
  )))
  new_study_result(
    found$table, "vrmom_survival", link, vapply(results, passage_rows, 0),
    test = found$test, totals = found$totals, level = level,
    exact = link$exact, chosen_times = !is.null(times),
    late_entry = length(places$start) > 0,
    notes = survival_notes(results, found$loose)
  )
}

check_times <- function(times) {
  if (is.null(times)) {
    return(NULL)
  }
  if (!is.numeric(times) || length(times) == 0 || !all(is.finite(times))) {
    abort("argument", "`times` must be finite numbers.")
  }
  sort(unique(as.double(times)))
}

check_folder_curves <- function(roles, times) {
  if (length(roles$start)) {
    abort("unsupported", "Curves with late entry cannot go through a folder.",
          hint = "Use `Surv(time, status)`.")
  }
  check_grid(times)
}

# Lists of the expression for the `start`, `stop` and `status`, where the
# response has one. `Surv()` is never called, as it reads its status from all
# the rows together.
surv_arguments <- function(response) {
  if (called_name(response) != "Surv") {
    return(list(start = list(), stop = list(response), status = list()))
  }
  given <- with_formula_errors(as.list(match.call(
    function(time, time2, event, type, origin) NULL, response
  ))[-1])
  parts <- given[intersect(c("time", "time2", "event"), names(given))]
  type <- given$type %||% "right"
  if (length(parts) < 2 || !is.null(given$origin) ||
        !isTRUE(as.character(type) %in% c("right", "counting", "mstate"))) {
    abort("unsupported", "The response must be `Surv(time, status)` or ",
          "`Surv(start, stop, status)`.")
  }
  parts <- rev(lapply(unname(parts), function(part) {
    operators <- c("+", "-", "*", "/", "^", ":", "%in%", "(", "!")
    if (called_name(part) %in% operators) call("I", part) else part
  }))
  if (identical(type, "mstate")) parts[[1]] <- call("factor", parts[[1]])
  list(start = parts[-(1:2)], stop = parts[2], status = parts[1])
}

curve_groups <- function(formula) {
  lapply(formula_variables(formula), function(variable) {
    plain <- called_name(variable) == "strata" && length(variable) == 2
    if (plain) variable[[2]] else variable
  })
}

ask_passages <- function(link, places, times) {
  count <- length(term_variables(link$terms)) - 1
  settings <- c(places, list(times = as.double(if (!link$exact) times)))
  ask_with_levels(link, "survival", settings, function(result) {
    replace(rep(list(describe_variable(0)), count),
            c(c(places$status, places$stop)[1], places$by), result$about)
  })
}

strata_labels <- function(levels) {
  if (length(levels) == 0) {
    return("all")
  }
  named <- Map(paste, names(levels), levels, sep = "=")
  make.unique(do.call(paste, c(unname(named), sep = ", ")))
}

survival_notes <- function(results, loose) {
  timing <- if (!is.null(loose)) {
    sprintf(paste("%.0f%% of the events are timed no closer than a quarter of",
                  "the follow-up."), 100 * loose)
  }
  if (isTRUE(loose > 0.5)) {
    warn("coarse", "The sites have too few events to disclose when they were: ",
         timing, hint = "The curves' shapes are rough. The test is exact.")
  }
  c(
    dropped_note(sum(result_sums(results, "dropped"))),
    small_groups_note(results),
    if (!is.null(loose)) {
      paste("The curves come from counts on a grid of times.", timing)
    }
  )
}
