# Prints studies of site intercepts and of Cox's model. Name the parts to run,
# of studies, simulation, adversary and speed; by default, all. Needs survival,
# fixest, and the packages of bench/studies.R.
source("tools/lib/setup.R", chdir = TRUE)
source("bench/common.R")
source("bench/designs.R")
source("bench/studies.R")
source("bench/adversary.R")
library(survival)

# The default fit's largest distance from the standard analysis, in the
# standard errors of that analysis.
compare_study <- function(name, fit, reference) {
  slopes <- names(coef(fit, complete = FALSE))
  gaps <- (coef(fit)[slopes] - coef(reference)[slopes]) /
    sqrt(diag(vcov(reference))[slopes])
  data.frame(study = name, sites = nrow(fit$sites), gap = max(abs(gaps)),
             excluded = sum(fit$sites$status != "used"),
             converged = fit$converged)
}

real_studies <- function() {
  studies <- packaged_studies()
  glms <- Map(function(name, study) {
    reference <- suppressWarnings(glm(update(study$formula, . ~ site + .),
                                      study$family, study$rows))
    compare_study(name, fit_real(study, intercepts = "site"), reference)
  }, names(studies), studies)
  survival <- function(name, formula, rows, site) {
    rows$site <- site
    rows <- rows[!is.na(site), ]
    compare_study(name, rcsl(formula, rows, ~site),
                  coxph(update(formula, . ~ . + strata(site)), rows))
  }
  rbind(
    do.call(rbind, glms),
    survival("lung", Surv(time, status) ~ sex + age + ph.ecog, lung, lung$inst),
    survival("cgd", Surv(tstart, tstop, status) ~ treat + age, survival::cgd,
             survival::cgd$center)
  )
}

# `level` is each row's baseline. About a quarter of the times are censored.
draw_model <- function(model, level, eta, noise = 1) {
  if (model != "cox") {
    y <- if (model == "poisson") {
      stats::rpois(length(eta), exp(level + eta))
    } else {
      draw_outcome(model, level + eta, noise)
    }
    family <- switch(model, linear = gaussian(), logistic = binomial(),
                     poisson = poisson())
    return(list(y = y, family = family))
  }
  time <- stats::rexp(length(eta))^noise / exp(level + eta)
  censored <- stats::rexp(length(eta), exp(level) / 3)
  list(y = Surv(pmin(time, censored), time < censored), family = cox())
}

# These two replace their namesakes in the scripts above.
fit_study <- function(study, ...) {
  suppressWarnings(rcsl_fit(study$x, study$y, study$site, study$family,
                            intercepts = "site", ...))
}

lied_study <- function(cell, lie, rows = 200) {
  honest <- cell$sites - cell$liars
  site <- rep(seq_len(cell$sites), c(site_sizes(honest, cell$sizes, rows),
                                     rep(rows * lie$size, cell$liars)))
  lying <- site > honest
  x <- matrix(stats::rnorm(3 * length(site)), ncol = 3)
  x[lying, 1] <- lie$column * x[lying, 1]
  unit <- c(linear = 1, logistic = 2.2, cox = 1.15)[[cell$model]] / sqrt(rows)
  effects <- matrix(0, cell$sites, 3)
  effects[-seq_len(honest), if (lie$direction == "all") 1:3 else 1] <-
    lie$shift * unit * rep_len(c(1, 1, lie$second), cell$liars)
  eta <- pmax(-300, pmin(rowSums(x * effects[site, ]), 300))
  c(list(x = x, site = site, target = 1, lying = lying),
    draw_model(cell$model, stats::rnorm(cell$sites)[site], eta,
               ifelse(lying, lie$noise, 1)))
}

# Baselines have an SD of 1.5 on the scale of the link, and go with the first
# column. The oracle is the pooled fit to the honest sites.
simulated_run <- function(cell) {
  site <- rep(seq_len(cell$sites), site_sizes(cell$sites, cell$sizes, 200))
  level <- stats::rnorm(cell$sites, sd = 1.5)[site]
  truth <- c(0.5, -0.3, 0)
  x <- cbind(stats::rnorm(length(site), level / 3),
             stats::rbinom(length(site), 1, 0.5), stats::rnorm(length(site)))
  study <- c(list(x = x, site = site),
             draw_model(cell$model, level, c(x %*% truth)))
  liars <- if (cell$attack != "none") seq_len(0.15 * cell$sites)
  honest <- !site %in% liars
  oracle <- fit_pooled(list(x = x[honest, ], y = study$y[honest],
                            site = site[honest], family = study$family))
  fit <- fit_study(study, attack = switch(cell$attack,
    gaussian = attack_gaussian(liars = liars),
    omniscient = attack_omniscient(liars = liars)
  ))
  c(error = sum((coef(fit) - truth)^2), oracle = sum((coef(oracle) - truth)^2),
    coverage = mean(covers(confint(fit), truth)),
    oracle_coverage = mean(covers(confint(oracle), truth)))
}

simulation <- function() {
  cells <- all_cells(
    attack = c("none", "gaussian", "omniscient"), sites = c(20, 100),
    model = c("linear", "logistic", "poisson", "cox")
  )
  cells$sizes <- ifelse(cells$sites == 20, "uneven", "equal")
  run_cells(cells, 300, 1400, simulated_run, function(runs) {
    means <- as.list(colMeans(runs))
    data.frame(error_ratio = sqrt(means$error / means$oracle),
               means[c("coverage", "oracle_coverage")])
  })
}

adversary <- function() {
  cells <- merge(
    all_cells(model = c("linear", "logistic", "cox"), sizes = "equal",
              variance = c("sites", "rows")),
    data.frame(sites = c(20, 41), liars = c(3, 12))
  )
  run_cells(cells, 1, 1450, function(cell) {
    search_lies(cell, function(tried) -tried$margin, 1000)
  }, identity)[-(ncol(cells) + length(lie_choices) + 7)]
}

timed_rows <- function(sites, rows, columns, model) {
  site <- rep(seq_len(sites), each = rows)
  x <- matrix(stats::rnorm(length(site) * columns), ncol = columns)
  eta <- c(x %*% (0.5 / seq_len(columns)))
  y <- draw_model(model, stats::rnorm(sites, sd = 0.5)[site], eta)$y
  data <- data.frame(x, site)
  response <- if (model == "cox") "Surv(time, status)" else "y"
  data[if (model == "cox") c("time", "status") else "y"] <- unclass(y)
  list(x = x, y = y, site = site, data = data,
       formula = stats::reformulate(paste0("X", seq_len(columns)), response))
}

time_design <- function(model, sites, rows, columns, peers = TRUE) {
  d <- timed_rows(sites, rows, columns, model)
  ours <- measure(function() {
    suppressWarnings(rcsl(d$formula, d$data, ~site,
                          if (model == "cox") cox() else binomial(),
                          intercepts = "site"))
  })
  calls <- if (!peers) {
    list()
  } else if (model == "cox") {
    list(
      coxph = function() {
        coxph(update(d$formula, . ~ . + strata(site)), d$data)
      },
      coxph.fit = function() {
        coxph.fit(d$x, d$y, d$site, NULL, NULL, coxph.control(), NULL, "efron",
                  NULL, resid = FALSE)
      }
    )
  } else if (requireNamespace("fixest", quietly = TRUE)) {
    list(feglm = function() {
      fixest::feglm(d$formula, d$data, binomial(), fixef = "site", nthreads = 2,
                    notes = FALSE)
    })
  }
  seconds <- vapply(calls, function(call) {
    first <- system.time(call())[["elapsed"]]
    if (first > 10) first else min(first, system.time(call())[["elapsed"]])
  }, 0)
  if (length(calls) == 0) seconds <- c(none = NA)
  data.frame(model, sites, rows, columns, seconds = ours$seconds,
             extra_mb = ours$extra_mb, converged = ours$value$converged,
             peer = names(seconds), peer_seconds = seconds,
             ratio = seconds / ours$seconds)
}

speed <- function() {
  source("bench/measure.R")
  ensure_packages(character(), any_version("fixest"))
  set.seed(1470)
  rbind(
    time_design("logistic", 101, 10000, 10),
    time_design("logistic", 400, 250, 10),
    time_design("cox", 101, 10000, 30),
    time_design("logistic", 101, 1000, 10, FALSE),
    time_design("cox", 101, 1000, 30, FALSE),
    time_design("logistic", 10000, 100, 10, FALSE),
    time_design("cox", 10000, 100, 10, FALSE)
  )
}

parts <- list(studies = real_studies, simulation = simulation,
              adversary = adversary, speed = speed)
wanted <- commandArgs(trailingOnly = TRUE)
for (name in if (length(wanted)) wanted else names(parts)) {
  print(parts[[name]](), digits = 3, width = 200)
}
