# The guarded method under attack, on the paper's design (101 sites of 1,000
# rows, 30 columns). The oracle is the pooled fit to the honest sites, and the
# pooled width is that of the pooled fit to all rows with no attack.
# Usage: Rscript bench/attacks.R [runs]
source("bench/common.R")

target <- 10
alternating <- c(1, -1)
# A gradient shift along this column of the curvature moves one coefficient.
one_coefficient <- 0.5^abs(1:30 - target)

shift_when <- function(active, size) {
  attack_custom(fraction = 0.15, function(honest, own, round) {
    shift <- size * alternating * apply(honest, 2, stats::sd)
    if (active(round)) sweep(own, 2, shift, "+") else own
  })
}

shift_with_report <- function(name, factor) {
  attack <- shift_when(function(round) TRUE, 0.3)
  attack_custom(attack$messages, 0.15, reports = function(report, round) {
    if (!is.null(report[[name]])) report[[name]] <- factor * report[[name]]
    report
  })
}

cases <- function(name, sizes, make, fraction = 0.15) {
  Map(function(size, fraction) {
    list(name = name, size = size, fraction = fraction, alike = TRUE,
         attack = make(size, fraction))
  }, sizes, fraction)
}

all_cases <- function(model) {
  fractions <- c(0.05, 0.15, 0.4)
  papers <- list(gaussian = attack_gaussian, omniscient = attack_omniscient,
                 "bit flip" = attack_bit_flip)
  if (model == "logistic") papers[["label flip"]] <- attack_label_flip
  shift <- function(direction) {
    function(size, share) attack_shift(share, NULL, size, direction)
  }
  papers <- unlist(recursive = FALSE, Map(function(name, attack) {
    cases(name, 0, function(size, share) attack(share), fractions)
  }, names(papers), papers, USE.NAMES = FALSE))
  c(
    cases("none", 0, function(size, share) NULL, 0),
    papers, lapply(papers, utils::modifyList, list(alike = FALSE)),
    cases("huge shift", 1e6, shift(1), fractions),
    cases("ALIE", c(0.25, 0.5, 1, 1.5, 3),
          function(size, share) attack_alie(share, z = size)),
    cases("alternating shift", c(0.1, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 1, 2),
          shift(alternating)),
    cases("one coefficient", c(1, 2, 3, 3.5, 4, 5, 10), shift(one_coefficient)),
    cases("late start", c(0.25, 2), function(size, share) {
      shift_when(function(round) round >= 3, size)
    }),
    cases("on and off", c(0.25, 2), function(size, share) {
      shift_when(function(round) round %% 2 == 1, size)
    }),
    cases("curvature", c(0, 0.8, 1.2, 3, 1e6),
          function(size, share) shift_with_report("curvature", size)),
    cases("spread", c(0, 1e6),
          function(size, share) shift_with_report("spread", size)),
    cases("row count", 1e6,
          function(size, share) shift_with_report("rows", size))
  )
}

one_run <- function(model) {
  sim <- simulate_sites(model)
  x <- as.matrix(sim$data[-1])
  family <- if (model == "linear") gaussian() else binomial()
  error <- function(fit) sqrt(sum((coef(fit) - sim$truth)^2))
  width <- function(interval) interval[, 2] - interval[, 1]
  # The package's tests show that this configuration equals glm().
  pooled <- lapply(c(0, 5, 15, 40), function(liars) {
    honest <- as.numeric(as.integer(sim$sites) <= 101 - liars)
    rcsl_fit(x, sim$data$y, sim$sites, family, weights = honest,
             aggregator = agg_mean(), control = rcsl_control(screen = FALSE))
  })
  names(pooled) <- c(0, 5, 15, 40)
  pooled_width <- width(confint(pooled[["0"]]))
  do.call(rbind, lapply(all_cases(model), function(case) {
    fit <- suppressWarnings(
      rcsl_fit(x, sim$data$y, sim$sites, family, attack = case$attack,
               alike = case$alike)
    )
    liars <- round(100 * case$fraction)
    lying <- seq_len(101) > 101 - liars
    left_out <- site_report(fit)$status != "used"
    tolerant <- confint(fit, tolerate = max(liars, 15))
    data.frame(
      model, attack = case$name, size = case$size, liars, alike = case$alike,
      error = error(fit),
      oracle = error(pooled[[as.character(liars)]]),
      coverage = mean(covers(confint(fit), sim$truth)),
      tolerant_coverage = mean(covers(tolerant, sim$truth)),
      target_coverage = covers(tolerant, sim$truth)[[target]],
      tolerant_width = mean(width(tolerant) / pooled_width),
      target_width = (width(tolerant) / pooled_width)[[target]],
      caught = sum(left_out & lying), honest_excluded = sum(left_out & !lying),
      rounds = fit$rounds, converged = fit$converged
    )
  }))
}

runs <- runs_argument(30)
results <- simulate_runs(runs, 3000, function() {
  rbind(one_run("linear"), one_run("logistic"))
})
results <- average_by(results, c("model", "attack", "size", "liars", "alike"))
results$error_ratio <- results$error / results$oracle
save_results(cbind(results, runs), "attacks")
