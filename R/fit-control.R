#' Settings for a fit
#'
#' These settings say when the rounds stop, how many threads they use, and how a
#' mixed model is fitted. Give the result to [rcsl()] as `control`.
#'
#' @param tol When to stop. The guarded method stops once a step is under `tol`
#'   standard errors (default `1e-3`, or `1e-6` for the pooled fit that
#'   `agg_mean()` with `screen = FALSE` gives). Through [sites_folder()] it
#'   stops once the next step is predicted to be that small (default 0.05).
#'   `method = "paper"` and [byzantine_gd()] stop once the squared length of the
#'   step is under `tol` times that of the coefficients (default `1e-4`, the
#'   paper's).
#' @param max_rounds The most rounds to run. The default is 60 for the guarded
#'   method, 20 for the paper's, 500 for [byzantine_gd()], and 500 for each
#'   `lambda` of a penalty.
#' @param rounds Run exactly this many rounds, whatever `tol` says.
#' @param screen Whether the guarded method leaves out the sites that it finds
#'   to be at fault. The other methods never do.
#' @param threads The number of threads for sites in memory; 2 by default. The
#'   result does not depend on it. A forked process uses one.
#' @param progress Whether to show a progress bar once a fit has run for two
#'   seconds.
#' @param start Starting coefficients. The default is the own fit of the
#'   `master`, or else of the largest site.
#' @param reml For a Gaussian mixed model, whether to maximise the restricted
#'   likelihood (REML), as `lmer()` does.
#' @param nodes For other mixed models with one random effect, the nodes of
#'   adaptive quadrature, as `glmer()`'s `nAGQ`. One node is Laplace's
#'   approximation.
#' @param ... Must be empty.
#' @return A list of class `vrmom_control`.
#' @examples
#' sim <- simulate_sites("linear", sites = 11, rows = 100, p = 3)
#' fit <- rcsl(y ~ . - 1, sim, control = rcsl_control(rounds = 5))
#' fit$rounds
#' @export
rcsl_control <- function(tol = NULL, max_rounds = NULL, rounds = NULL,
                         screen = TRUE, threads = NULL,
                         progress = interactive(), start = NULL, reml = TRUE,
                         nodes = 1, ...) {
  check_no_dots("rcsl_control", ...)
  if (!is.null(tol)) check_number(tol, "tol", min = 0, open = "min")
  counts <- list(max_rounds = max_rounds, rounds = rounds, threads = threads)
  most <- c(max_rounds = 1e6, rounds = 1e6, threads = 1024)
  for (name in names(Filter(Negate(is.null), counts))) {
    check_number(counts[[name]], name, 1, most[[name]], whole = TRUE)
  }
  if (!is.null(start) && !(is.numeric(start) && all(is.finite(start)))) {
    abort("argument", "`start` must be a vector of finite numbers.")
  }
  check_number(nodes, "nodes", 1, 100, whole = TRUE)
  structure(
    c(list(tol = tol, screen = check_flag(screen, "screen"),
           progress = check_flag(progress, "progress"), start = start,
           reml = check_flag(reml, "reml"), nodes = nodes), counts),
    class = "vrmom_control"
  )
}

# As glm() does, take a plain list of settings too.
as_control <- function(control) {
  if (!is.list(control)) {
    abort("argument", "`control` must be made by `rcsl_control()`.")
  }
  do.call(rcsl_control, from_glm_control(unclass(control)))
}

# OpenMP's threads do not survive a fork, and waiting for them would hang.
usable_threads <- function(threads) {
  if (identical(Sys.getpid(), loaded$process)) threads %||% 2 else 1
}
