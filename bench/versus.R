# The speed of this version beside another that is installed in a library of its
# own, on 2 threads. The two take turns fit by fit, so that both meet the same
# load on the machine, and each time is the least of its turns. A pass is the
# time that `vrmom()` takes to read the dense matrix once.
# Usage: Rscript bench/versus.R <library> [tasks]
source("bench/common.R")

# Runs in each version's process.
define_tasks <- function(wanted) {
  library(vrmom)
  source("bench/speed-designs.R")
  set.seed(1)
  lazily <- function(design) {
    function() design
  }
  dense <- lazily(dense_design(101, 10000))
  mixed <- lazily(sample(dense()$site))
  narrow <- lazily(dense_design(10000, 100, 5))
  small <- lazily(dense_design(10, 200, 5))
  flights <- lazily(flights_design())
  claims <- lazily(claims_design())
  lasso <- lazily(lasso_design())
  with_times <- function(data) {
    c(data, list(y = survival::Surv(exp(-data$gaussian), data$binomial)))
  }
  times <- lazily(with_times(dense_design(50, 4000, 10)))
  fit_matrix <- function(data, family, site = data$site, ...) {
    rcsl_fit(data$x, data[[family]], site, family, ...)
  }
  tasks <- list(
    pass = function() vrmom(dense()$x, dense()$site),
    logistic = function() fit_matrix(dense(), "binomial"),
    poisson = function() fit_matrix(dense(), "poisson"),
    linear = function() fit_matrix(dense(), "gaussian"),
    "logistic, interleaved" = function() {
      fit_matrix(dense(), "binomial", mixed())
    },
    "linear, interleaved" = function() fit_matrix(dense(), "gaussian", mixed()),
    "site intercepts" = function() {
      fit_matrix(dense(), "binomial", intercepts = "site")
    },
    flights = function() rcsl(flights_formula, flights(), ~dest, binomial),
    "seven factors" = function() rcsl(claims_formula, claims(), ~site, poisson),
    lasso = function() {
      rcsl_fit(lasso()$ones_and_x, lasso()$y, lasso()$site, binomial(),
               penalty = penalty_lasso(0.01))
    },
    Cox = function() rcsl_fit(times()$x, times()$y, times()$site, cox()),
    "10,000 small sites" = function() fit_matrix(narrow(), "binomial"),
    "2,000 rows" = function() fit_matrix(small(), "binomial")
  )
  options(tasks = tasks)
  if (length(wanted)) intersect(names(tasks), wanted) else names(tasks)
}

time_task <- function(name) {
  started <- Sys.time()
  suppressWarnings(getOption("tasks")[[name]]())
  as.numeric(Sys.time() - started, units = "secs")
}

arguments <- commandArgs(trailingOnly = TRUE)
libraries <- list(this = .libPaths(), other = c(arguments[1], .libPaths()))
versions <- lapply(libraries, function(path) {
  callr::r_session$new(callr::r_session_options(libpath = path))
})
ask_both <- function(...) {
  sapply(versions, function(version) version$run(...), simplify = FALSE)
}
task <- ask_both(define_tasks, list(arguments[-1]))$this
seconds <- sapply(task, function(name) {
  apply(replicate(15, unlist(ask_both(time_task, list(name)))), 1, min)
})
results <- data.frame(
  task, seconds = seconds["this", ], other_seconds = seconds["other", ],
  over_other = seconds["other", ] / seconds["this", ], row.names = NULL
)
if (length(arguments) > 1) {
  print(results, digits = 3)
} else {
  save_results(results, "versus")
}
