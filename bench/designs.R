# Simulated studies that several scripts share.

site_sizes <- function(sites, sizes, rows = 100) {
  switch(sizes,
    equal = rep(rows, sites),
    uneven = round(exp(stats::runif(sites, log(20), log(2000)))),
    "one half" = c(rows * (sites - 1), rep(rows, sites - 1))
  )
}

normal_columns <- function(rows, coefficients) {
  cbind(1, matrix(stats::rnorm(rows * (coefficients - 1)), rows))
}

# Each takes the slopes' part of the linear predictor, and gives the arguments
# of rcsl_fit() with the true intercept.
outcomes <- local({
  shifted <- function(sdlog) {
    function(eta, site) {
      list(y = eta + stats::rlnorm(length(eta), 0, sdlog), family = gaussian(),
           intercept = exp(sdlog^2 / 2))
    }
  }
  list(
    normal = function(eta, site) {
      list(y = eta + stats::rnorm(length(eta)), family = gaussian(),
           intercept = 0)
    },
    "log-normal 1" = shifted(1),
    "log-normal 1.5" = shifted(1.5),
    "5% claims" = function(eta, site) {
      claims <- stats::rbinom(length(eta), 1, 0.05)
      list(y = claims * stats::rlnorm(length(eta), eta, 1.2),
           family = quasipoisson(), intercept = log(0.05) + 1.2^2 / 2)
    },
    "0.4% event" = function(eta, site) {
      intercept <- stats::qlogis(0.004)
      list(y = stats::rbinom(length(eta), 1, stats::plogis(intercept + eta)),
           family = binomial(), intercept = intercept)
    },
    exposures = function(eta, site) {
      offset <- stats::runif(max(site), 0, log(500))[site]
      list(y = stats::rpois(length(eta), exp(offset - 2 + eta)),
           family = poisson(), offset = offset, intercept = -2)
    },
    "inverse weights" = function(eta, site) {
      weights <- 1 / stats::plogis(stats::rnorm(length(eta), -1))
      list(y = eta + stats::rnorm(length(eta)), family = gaussian(),
           weights = weights, intercept = 0)
    }
  )
})

fit_study <- function(study, ...) {
  suppressWarnings(rcsl_fit(study$x, study$y, study$site, study$family,
                            weights = study$weights, offset = study$offset,
                            ...))
}

# The package's tests show that this equals glm() with an HC0 sandwich.
fit_pooled <- function(study) {
  fit_study(study, aggregator = agg_mean(),
            control = rcsl_control(screen = FALSE, tol = 1e-3))
}

any_excluded <- function(fit) any(site_report(fit)$status != "used")

widths <- function(interval) interval[, 2] - interval[, 1]

# One row of results for each row of `cells`, which `summarise` makes from a
# matrix with a row a run.
run_cells <- function(cells, runs, seed, one_run, summarise) {
  results <- parallel::mclapply(seq_len(nrow(cells)), function(i) {
    set.seed(seed + i)
    figures <- do.call(rbind, replicate(runs, one_run(cells[i, ]), FALSE))
    cbind(cells[i, ], summarise(figures), runs)
  }, mc.cores = if (.Platform$OS.type == "unix") 2 else 1,
                                mc.preschedule = FALSE)
  failed <- Filter(function(result) inherits(result, "try-error"), results)
  if (length(failed)) stop(failed[[1]])
  do.call(rbind, results)
}

all_cells <- function(...) expand.grid(..., stringsAsFactors = FALSE)
