#' Compare methods in a simulation study
#'
#' Simulates `reps` data sets with [simulate_sites()] and fits each with every
#' method, under every attack, at every fraction of liars. All of these share
#' each run's data, so differences between rows are less noisy than the rows.
#'
#' @details
#' Each element of `methods` is one of:
#'
#' * `"guarded"` or `"paper"`, the methods of [rcsl()]. For the mean model they
#'   are [vrmom()] with and without its screen.
#' * `"gd"`, for [byzantine_gd()].
#' * `"oracle"`: the pooled fit to the honest sites. It knows who lies, so it
#'   shows the best that a method could do.
#' * One of the [aggregators], for the paper's method with that aggregator.
#' * A list of `method` (one of the strings above), `aggregator` and `control`,
#'   any of which can be left out.
#'
#' The mean model takes only [agg_vrmom()] and [agg_median()], and not `"gd"`.
#'
#' A fit that ends in one of this package's errors, as when it diverges, is
#' counted in `failed` and left out of its row's other figures, with a warning.
#' The fits' own warnings are not shown.
#'
#' @param methods A list or vector of methods; see Details. Names label them.
#' @param attacks One of the [attacks], a list of them, or `NULL` for none.
#'   Names label them.
#' @param fractions Fractions of liars, which replace each attack's own
#'   `fraction` or `liars`. 0 gives one row a method, with attack `"none"`.
#' @param model,... The design and its sizes, as for [simulate_sites()].
#' @param reps Number of runs.
#' @param level Confidence level of the intervals.
#' @param seed Seed of the study; your own random stream is left as it was.
#'   `NULL` draws one from that stream.
#' @param cores Number of forked processes that share the runs; always one on
#'   Windows. Results do not depend on it.
#' @param progress Whether to show a progress bar.
#' @return A data frame of class `vrmom_comparison`, with a row for each
#'   `method`, `attack` and `fraction`, and these figures over the runs:
#'
#'   * `error`, `error_sd`: mean and SD of the Euclidean error.
#'   * `coverage`, `width`: the share of the coefficients' intervals that held
#'     the truth, and their mean width; `NA` for a method without intervals.
#'   * `rounds`, `converged`: mean rounds, and the share of fits that converged.
#'   * `reps`, `failed`: the runs that gave a fit, and those that did not.
#' @seealso [plot.vrmom_comparison()], [replicate_paper()]
#' @examples
#' study <- compare_methods(
#'   list("guarded", "paper", median = agg_median(), "oracle"),
#'   list(attack_gaussian(), attack_shift(size = 5)),
#'   fractions = c(0, 0.2), sites = 21, rows = 100, p = 3, reps = 10
#' )
#' study
#' plot(study)
#' @export
compare_methods <- function(methods = c("guarded", "paper", "oracle"),
                            attacks = attack_gaussian(),
                            fractions = c(0, 0.05, 0.15),
                            model = c("linear", "logistic", "mean"), ...,
                            reps = 100, level = 0.95, seed = 1, cores = 1,
                            progress = interactive()) {
  model <- check_choice(model, "model", c("linear", "logistic", "mean"))
  sizes <- check_sizes(list(...))
  check_level(level)
  methods <- as_study_methods(methods, model)
  attacks <- as_study_attacks(attacks)
  cells <- study_cells(names(methods), names(attacks), fractions)
  warn_if_no_liars(unique(cells$fraction), sizes$sites)
  runs <- repeat_runs(
    function() {
      sim <- do.call(simulate_sites, c(model, sizes))
      measure_cells(sim, cells, methods, attacks, level)
    },
    reps, seed, cores, progress, label = paste("Simulating the", model, "model")
  )
  warn_failed_fits(runs, cells)
  structure(
    cbind(cells, summarise_runs(runs)),
    class = c("vrmom_comparison", "data.frame")
  )
}

check_sizes <- function(sizes) {
  known <- setdiff(names(formals(simulate_sites)), "model")
  if (sum(names(sizes) %in% known) < length(sizes)) {
    abort(
      "argument", "Arguments in `...` must be named, from ",
      enumerate(known, "`"), "."
    )
  }
  sizes
}

as_study_attacks <- function(attacks) {
  if (inherits(attacks, "vrmom_attack")) attacks <- list(attacks)
  lapply(attacks, check_class, "attacks", "vrmom_attack", "attack_gaussian()")
  with_labels(as.list(attacks), "attacks", reserved = "none")
}

# Names each element by its label, unless the user has named it.
with_labels <- function(items, argument, reserved = NULL) {
  labels <- names(items) %||% character(length(items))
  unnamed <- is.na(labels) | labels == ""
  labels[unnamed] <- vapply(items[unnamed], `[[`, "", "label")
  taken <- c(reserved, labels)
  if (anyDuplicated(taken)) {
    abort(
      "argument", "The label \"", taken[anyDuplicated(taken)], "\" in `",
      argument, "` is already taken.", hint = "Give each element its own name."
    )
  }
  stats::setNames(items, labels)
}

study_cells <- function(methods, attacks, fractions) {
  if (!is.numeric(fractions) || length(fractions) == 0 ||
        !isTRUE(all(fractions >= 0 & fractions <= 1))) {
    abort("argument", "`fractions` must be numbers between 0 and 1.")
  }
  cross <- function(attack, fraction) {
    expand.grid(
      method = methods, fraction = fraction, attack = as.character(attack),
      stringsAsFactors = FALSE, KEEP.OUT.ATTRS = FALSE
    )[c("method", "attack", "fraction")]
  }
  rbind(
    if (0 %in% fractions || length(attacks) == 0) cross("none", 0),
    cross(attacks, setdiff(fractions, 0))
  )
}

# The fits would say so too, but their warnings are not shown.
warn_if_no_liars <- function(fractions, sites) {
  sites <- sites %||% formals(simulate_sites)$sites
  check_number(sites, "sites", min = 1, whole = TRUE)
  lapply(fractions, count_liars, sites - 1)
}

# Each run holds `figures`, a row a cell, and each cell's `failure` or NA.
summarise_runs <- function(runs) {
  rows <- lapply(seq_along(runs[[1]]$failure), function(cell) {
    fitted <- Filter(function(run) is.na(run$failure[cell]), runs)
    figures <- vapply(fitted, function(run) run$figures[cell, ], no_figures())
    means <- if (length(fitted)) rowMeans(figures) else no_figures()
    data.frame(
      error = means[["error"]], error_sd = stats::sd(figures["error", ]),
      as.list(means[-1]),
      reps = length(fitted), failed = length(runs) - length(fitted)
    )
  })
  do.call(rbind, rows)
}

warn_failed_fits <- function(runs, cells) {
  failures <- unlist(lapply(runs, `[[`, "failure"))
  failed <- which(!is.na(failures))
  if (length(failed) > 0) {
    first <- cells[(failed[1] - 1) %% nrow(cells) + 1, ]
    warn(
      "failed_fits", length(failed), " of ", length(failures), " fits failed ",
      "and are left out of the figures; see the column `failed`.",
      hint = paste0(
        "The first, \"", first$method, "\" under attack \"", first$attack,
        "\": ", failures[failed[1]]
      )
    )
  }
}
