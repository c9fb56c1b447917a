#' Rerun the paper's tables
#'
#' Reruns the simulation study of Tu, Liu, Mao and Chen (2021) with
#' [compare_methods()], and sets each figure beside the published one. Every
#' design has 101 sites of 1,000 rows, and the method is the paper's.
#'
#' | table | model | what varies, beside the fraction of liars |
#' |---|---|---|
#' | 1 | mean | `p`, and VRMOM's `K` |
#' | 2 | mean | `p`; VRMOM or the median |
#' | 3 | linear | the attack; VRMOM or the median |
#' | 4 | linear | as 3, at 5 and 10 rounds |
#' | 5 | logistic | `mean_x`; VRMOM or the median |
#' | 6 | logistic | as 5, at 5 and 10 rounds |
#'
#' With few runs, `ratio` is noisy. At `reps = 20` and `p = 1` its standard
#' error is about 0.17, so a ratio of 0.75 still agrees with the paper. Cells of
#' one design share their simulated data, and so tend to err in one direction.
#'
#' What the paper calls RMSE is the mean of the Euclidean errors. Tables 3 and 5
#' use its stopping rule, which the Gaussian attack seldom lets fire; those fits
#' end at the default `max_rounds` of [rcsl_control()].
#'
#' @param table Which of the six tables to rerun: one or several.
#' @param reps Number of runs. The paper has 500.
#' @inheritParams compare_methods
#' @return A data frame of class `vrmom_replication`, a row for each cell: the
#'   cell's settings (`rounds` is `NA` under the stopping rule); the published
#'   mean and SD of the error, `paper` and `paper_sd`; the rerun's `error`,
#'   `error_sd`, `coverage` of 95% intervals, `rounds_run`, `reps` and `failed`;
#'   and
#'
#'   * `ratio`: `error / paper`.
#'   * `z`: their difference, in standard errors of the difference.
#'   * `agrees`: whether they are within 5%, or three such standard errors.
#' @source The published figures are those of the paper's Tables 1 to 6. They
#'   are in `system.file("extdata", "paper-tables.csv", package = "vrmom")`.
#' @inherit theory references
#' @examples
#' replicate_paper(table = 2, reps = 2)
#' @export
replicate_paper <- function(table = 1:6, reps = 100, seed = 1, cores = 1,
                            progress = interactive()) {
  if (!is.numeric(table) || length(table) == 0 || !all(table %in% 1:6)) {
    abort("argument", "`table` must be whole numbers from 1 to 6.")
  }
  seed <- check_seed(seed)
  cells <- paper_cells(table)
  design <- paste(cells$model, cells$p, cells$mean_x)
  reruns <- lapply(
    split(cells, design), rerun_design,
    reps = reps, seed = seed, cores = cores, progress = progress
  )
  cells <- data.frame(cells, unsplit(reruns, design), row.names = NULL)
  cells$ratio <- cells$error / cells$paper
  cells$z <- (cells$error - cells$paper) / difference_se(cells)
  cells$agrees <- abs(cells$ratio - 1) <= 0.05 | abs(cells$z) <= 3
  structure(cells, class = c("vrmom_replication", "data.frame"))
}

# The two SDs are pooled, since that of a few runs can be far too small.
difference_se <- function(cells, paper_reps = 500) {
  squares <- (paper_reps - 1) * cells$paper_sd^2 +
    ifelse(cells$reps > 1, (cells$reps - 1) * cells$error_sd^2, 0)
  variance <- squares / (cells$reps + paper_reps - 2)
  sqrt(variance * (1 / cells$reps + 1 / paper_reps))
}

paper_cells <- function(table) {
  cells <- utils::read.csv(
    system.file("extdata", "paper-tables.csv", package = "vrmom"),
    na.strings = c("", "adaptive")
  )
  published <- match(c("mean_error", "sd_error"), names(cells))
  names(cells)[published] <- c("paper", "paper_sd")
  data.frame(cells[cells$table %in% table, ], row.names = NULL)
}

# The cells of one design are a full grid of methods, attacks and fractions.
rerun_design <- function(cells, ...) {
  method <- paste(cells$aggregator, cells$K, cells$rounds)
  methods <- lapply(split(cells, method), paper_method)
  attacks <- list(
    gaussian = attack_gaussian(), omniscient = attack_omniscient(),
    bit_flip = attack_bit_flip(), label_flip = attack_label_flip()
  )
  study <- compare_methods(
    methods, attacks[names(attacks) %in% cells$attack], unique(cells$fraction),
    model = cells$model[1], p = cells$p[1],
    mean_x = if (is.na(cells$mean_x[1])) 0 else cells$mean_x[1], ...
  )
  study <- study[match(
    paste(method, cells$attack, cells$fraction),
    paste(study$method, study$attack, study$fraction)
  ), ]
  data.frame(
    study[c("error", "error_sd", "coverage")], rounds_run = study$rounds,
    study[c("reps", "failed")], row.names = rownames(cells)
  )
}

paper_method <- function(cells) {
  cell <- cells[1, ]
  list(
    method = "paper",
    aggregator = if (is.na(cell$K)) agg_median() else agg_vrmom(cell$K),
    control = rcsl_control(rounds = if (!is.na(cell$rounds)) cell$rounds)
  )
}

#' @export
print.vrmom_replication <- function(x, ...) {
  needed <- c(names(paper_cells(1)), "error", "error_sd", "ratio", "agrees")
  if (!all(needed %in% names(x)) || nrow(x) == 0) {
    return(NextMethod())
  }
  for (cells in split(as.data.frame(x), x$table)) {
    cat(
      "Table ", cells$table[1], ", ", cells$model[1],
      " model: mean error (SD)",
      if (length(cells$reps)) {
        paste(" of", format_count(max(cells$reps), "run"), "here")
      },
      "\n", sep = ""
    )
    print(format_paper_cells(cells), row.names = FALSE)
    cat("\n")
  }
  cat(
    sum(x$agrees, na.rm = TRUE), "of", nrow(x), "cells are within 5% of the",
    "paper's, or three standard errors.\n"
  )
  missed <- !x$agrees %in% TRUE
  if (any(missed)) cat("The others are marked *.\n")
  invisible(x)
}

format_paper_cells <- function(cells) {
  varies <- vapply(cells, function(column) length(unique(column)) > 1, TRUE)
  settings <- intersect(c("p", "mean_x", "rounds"), names(cells)[varies])
  data.frame(
    cells[settings],
    method = ifelse(is.na(cells$K), "median", paste0("K = ", cells$K)),
    attack = cells$attack, liars = paste0(100 * cells$fraction, "%"),
    paper = sprintf("%.4f (%.4f)", cells$paper, cells$paper_sd),
    rerun = sprintf("%.4f (%.4f)", cells$error, cells$error_sd),
    ratio = sprintf(
      "%.2f%s", cells$ratio, ifelse(cells$agrees %in% TRUE, " ", "*")
    )
  )
}
