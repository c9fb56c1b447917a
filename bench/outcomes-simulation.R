# The ordinal, multinomial and negative binomial models on honest sites, under
# the paper's attacks, with a faulty scale, and with repeated measures.
# Usage: Rscript bench/outcomes-simulation.R [runs] [study ...]
# The studies are honest, attacks, faults and clusters.
source("bench/common.R")
source("bench/designs.R")

# Each draws a response for the slopes' part `eta`, shifted by `level`.
kinds <- list(
  ordinal = list(family = proportional_odds(), draw = function(eta, level) {
    latent <- eta + level + stats::rlogis(length(eta))
    ordered(findInterval(latent, c(-1, 0.3, 1.5)), 0:3)
  }, slope = "x1"),
  multinomial = list(family = multinomial(), draw = function(eta, level) {
    noise <- -log(stats::rexp(3 * length(eta)))
    factor(max.col(cbind(0, eta + level, level - eta / 2 - 0.5) + noise), 1:3)
  }, slope = "2:x1"),
  "negative binomial" = list(
    family = negative_binomial(), slope = "x1",
    draw = function(eta, level) {
      stats::rnbinom(length(eta), 2, mu = exp(0.5 + eta + level))
    }
  )
)

# The first slope is 0.5 and the second 0, give or take a site's `tilt`.
outcome_study <- function(kind, site, level = 0, tilt = 0, x1 = NULL) {
  x <- cbind(one = 1, x1 = x1 %||% stats::rnorm(length(site)),
             x2 = stats::rnorm(length(site)))
  y <- kinds[[kind]]$draw(0.5 * x[, "x1"] + tilt * x[, "x2"], level)
  list(x = x, y = y, site = site, family = kinds[[kind]]$family)
}

`%||%` <- function(value, fallback) if (is.null(value)) fallback else value

site_draws <- function(shape, count) {
  switch(shape,
    normal = stats::rnorm(count), skewed = stats::rexp(count) - 1,
    t3 = stats::rt(count, 3) / sqrt(3),
    clumps = (stats::rbinom(count, 1, 0.3) - 0.3) / 0.46
  )
}

# Sites are alike, or their baselines or second slopes differ by 0.2, which is
# one to three times a site's own standard error. Coverage is of that slope.
honest_run <- function(cell) {
  sizes <- if (cell$sizes == "equal") {
    rep(150, cell$sites)
  } else {
    round(exp(stats::runif(cell$sites, log(20), log(500))))
  }
  site <- rep(seq_len(cell$sites), sizes)
  drawn <- if (cell$differ != "alike") {
    0.2 * site_draws(cell$shape, cell$sites)[site]
  }
  study <- outcome_study(cell$model, site,
                         level = if (cell$differ == "baselines") drawn else 0,
                         tilt = if (cell$differ == "slopes") drawn else 0)
  fit <- fit_study(study, alike = cell$differ == "alike")
  term <- sub("x1", "x2", kinds[[cell$model]]$slope)
  c(coverage = covers(confint(fit, term), 0)[[1]], excluded = any_excluded(fit),
    findings = nrow(site_findings(fit)) > 0)
}

honest_cells <- rbind(
  all_cells(model = names(kinds), sites = c(5, 30, 100),
            sizes = c("equal", "uneven"), differ = "alike", shape = "normal"),
  all_cells(model = names(kinds), sites = c(5, 30), sizes = "uneven",
            differ = c("baselines", "slopes"),
            shape = c("skewed", "t3", "clumps"))
)

# The error is over that of the standard fit to the honest sites.
attack_run <- function(cell) {
  site <- rep(1:41, each = 200)
  study <- outcome_study(cell$model, site)
  liars <- 41 - seq_len(floor(41 * cell$share)) + 1
  attack <- get(paste0("attack_", cell$attack))(liars = as.character(liars))
  fit <- fit_study(study, attack = attack, alike = cell$alike)
  honest <- !site %in% liars
  oracle <- fit_pooled(list(x = study$x[honest, ], y = study$y[honest],
                            site = site[honest], family = study$family))
  truth <- switch(cell$model, ordinal = c(-1, 0.3, 1.5, 0.5, 0),
                  multinomial = c(0, 0.5, 0, -0.5, -0.25, 0), c(0.5, 0.5, 0))
  c(error = sqrt(sum((coef(fit) - truth)^2)),
    oracle = sqrt(sum((coef(oracle) - truth)^2)))
}

attack_cells <- all_cells(
  model = names(kinds), attack = c("gaussian", "omniscient", "bit_flip"),
  share = c(0.15, 0.4), alike = c(TRUE, FALSE)
)

# One of eight sites codes the ordinal response wrongly.
fault_run <- function(cell) {
  site <- rep(1:8, each = cell$rows)
  level <- stats::rnorm(8, sd = 0.2)[site]
  study <- outcome_study("ordinal", site, level)
  y <- as.integer(study$y)
  own <- y[site == 3]
  y[site == 3] <- switch(cell$fault,
    reversed = 5 - own, shifted = own + 1, merged = replace(own, own == 2, 3)
  )
  fit <- fit_study(replace(study, "y", list(y)), intercepts = cell$intercepts)
  status <- site_report(fit)$status
  c(named = "3" %in% site_findings(fit)$site, excluded = status[3] != "used",
    others_excluded = any(status[-3] != "used"))
}

fault_cells <- all_cells(fault = c("reversed", "shifted", "merged"),
                         intercepts = c("common", "site"), rows = c(200, 500))

# Ten rows a patient, who has an effect of SD 1 and one value of a treatment
# that does nothing.
cluster_run <- function(cell) {
  patient <- rep(seq_len(8 * 30), each = cell$visits)
  rows <- data.frame(patient, site = patient %% 8, month = seq_len(cell$visits),
                     rx = stats::rbinom(8 * 30, 1, 0.5)[patient])
  eta <- stats::rnorm(8 * 30)[patient] + 0.1 * (rows$month - 5)
  kind <- kinds[[cell$model]]
  rows$y <- switch(cell$model,
    gaussian = eta + stats::rnorm(nrow(rows)),
    binomial = stats::rbinom(nrow(rows), 1, stats::plogis(eta)),
    cox = survival::Surv(stats::rexp(nrow(rows), exp(eta))),
    kind$draw(eta, 0)
  )
  family <- kind$family %||% cell$model
  fit <- suppressWarnings(rcsl(y ~ rx + month, rows, ~site, family,
                               cluster = ~patient))
  term <- grep("rx", names(coef(fit)))[1]
  covered <- function(variance) {
    covers(confint(fit, term, variance = variance), 0)[[1]]
  }
  c(sites = covered("sites"), rows = covered("rows"),
    model_se = covered("model"), excluded = any_excluded(fit),
    findings = nrow(site_findings(fit)) > 0)
}

cluster_cells <- all_cells(
  model = c("gaussian", "binomial", "cox", names(kinds)), visits = 10
)

means <- function(runs) as.data.frame(t(colMeans(runs)))
studies <- list(
  honest = list(honest_cells, honest_run),
  attacks = list(attack_cells, attack_run),
  faults = list(fault_cells, fault_run),
  clusters = list(cluster_cells, cluster_run)
)
chosen <- commandArgs(trailingOnly = TRUE)[-1]
for (name in if (length(chosen)) chosen else names(studies)) {
  study <- studies[[name]]
  results <- run_cells(study[[1]], runs_argument(400), 100, study[[2]], means)
  save_results(results, paste0("outcomes-", name))
}
