# An adversary that searches. Its liars hold real rows, so they never contradict
# themselves. The target is the second coefficient, or the only one.

# `shift` is in SDs of a typical honest site's estimate; `noise`, `size`,
# `column` and `spread` are factors on the liars' residuals, rows, target column
# and claimed spread. In a `ladder` each liar has half the shift of the next,
# and only the last has its `size`. Where liars are `crossed`, their target
# column nearly copies the next one, at angles that differ. `second` is a second
# group's shift over the first's.
lie_choices <- list(
  shift = c(0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 7, 10, 20, 56, 1000),
  direction = c("target", "all"), noise = c(0.01, 0.5, 1, 2),
  size = c(0.2, 1, 5, 100, 1e4), column = c(1, 2.5, 100), spread = c(0, 1, 100),
  second = c(1, 0.5, -1), form = c("plain", "plain", "ladder", "crossed")
)

plain_lie <- function(...) {
  utils::modifyList(list(shift = 0, direction = "target", noise = 1, size = 1,
                         column = 1, spread = 1, second = 1, form = "plain"),
                    list(...))
}

# One large liar, a ladder that ends in one, and constraints that cross.
known_lies <- list(
  plain_lie(shift = 4, size = 100, column = 2.5),
  plain_lie(shift = 56, size = 100, column = 2.5, noise = 0.1, form = "ladder"),
  plain_lie(shift = 8, size = 1000, form = "crossed")
)

draw_outcome <- function(model, eta, noise) {
  if (model == "logistic") {
    mean <- stats::plogis(eta)
    return(mean + pmin(noise, 1) * (stats::rbinom(length(eta), 1, mean) - mean))
  }
  eta + noise * switch(model,
    linear = stats::rnorm(length(eta)),
    skewed = (stats::rlnorm(length(eta)) - exp(0.5)) / sqrt(exp(2) - exp(1))
  )
}

# `cell` has model, coefficients, sites, liars, sizes and differ, the honest
# sites' SD in units of their standard error. Every true coefficient is 0.
lied_study <- function(cell, lie, rows = 200) {
  honest <- cell$sites - cell$liars
  sizes <- rep(lie$size, cell$liars)
  if (lie$form == "ladder") sizes[-cell$liars] <- min(lie$size, 5)
  site <- rep(seq_len(cell$sites), c(site_sizes(honest, cell$sizes, rows),
                                     rows * pmin(sizes, 1)))
  # A large liar's rows are weighted, and its noise shrunk to match.
  weights <- c(rep(1, honest), pmax(sizes, 1))[site]
  lying <- site > honest
  target <- min(2, cell$coefficients)
  x <- normal_columns(length(site), cell$coefficients)
  if (target > 1) x[lying, target] <- lie$column * x[lying, target]
  if (lie$form == "crossed" && target < cell$coefficients) {
    x[lying, target] <- 0.003 * x[lying, target] +
      (1 + 0.3 * (-1)^site[lying]) * x[lying, target + 1]
  }
  unit <- (if (cell$model == "logistic") 2 else 1) / sqrt(rows)
  effects <- matrix(stats::rnorm(cell$sites * cell$coefficients,
                                 sd = cell$differ * unit), cell$sites)
  liars <- seq_len(cell$sites) > honest
  effects[liars, ] <- 0
  effects[liars, if (lie$direction == "all") TRUE else target] <-
    lie$shift * unit * sqrt(1 + cell$differ^2) *
    if (lie$form == "ladder") 2^((1 - cell$liars):0) else
      rep_len(c(1, 1, lie$second), cell$liars)
  if (lie$form == "crossed" && target < cell$coefficients) {
    effects[liars, target + 1] <- -effects[liars, target]
  }
  eta <- rowSums(x * effects[site, , drop = FALSE])
  # An offset keeps a quiet liar's response from looking like a change of unit.
  offset <- rep(if (cell$model == "logistic") 0 else 10, length(site))
  list(x = x, y = offset + draw_outcome(cell$model, eta,
                                        ifelse(lying, lie$noise, 1) /
                                          sqrt(weights)),
       offset = offset, weights = weights,
       site = site, target = target, lying = lying,
       family = if (cell$model == "logistic") binomial() else gaussian())
}

claim_spread <- function(cell, lie) {
  if (lie$spread == 1) {
    return(NULL)
  }
  attack_custom(
    function(honest, own, round) own,
    liars = cell$sites + 1 - seq_len(cell$liars),
    reports = function(report, round) {
      if (!is.null(report$spread)) report$spread <- lie$spread * report$spread
      report
    }
  )
}

# Errors, margins and widths are in units of the oracle's standard error: that
# of the pooled fit to the honest sites. A fit that is refused covers nothing.
lied_run <- function(cell, lie, study = lied_study(cell, lie), ...) {
  k <- study$target
  honest <- !study$lying
  oracle <- fit_pooled(list(x = study$x[honest, , drop = FALSE],
                            y = study$y[honest],
                            site = study$site[honest],
                            offset = study$offset[honest],
                            family = study$family))
  se <- sqrt(vcov(oracle)[k, k])
  fit <- tryCatch(fit_study(study, attack = claim_spread(cell, lie),
                            alike = cell$alike, ...),
                  vrmom_error_sites_lost = function(error) NULL)
  if (is.null(fit)) {
    return(c(covered = 0, margin = 0, width = NA, error = NA, refused = 1))
  }
  ends <- confint(fit, k, tolerate = cell$liars, variance = cell$variance) / se
  c(covered = ends[1] <= 0 && ends[2] >= 0, margin = min(-ends[1], ends[2], 10),
    width = diff(c(ends)) / (2 * stats::qnorm(0.975)),
    error = coef(fit)[[k]] / se, refused = 0)
}

try_lie <- function(cell, lie, runs, ...) {
  runs <- lapply(seq_len(runs), function(run) lied_run(cell, lie, ...))
  runs <- as.data.frame(do.call(rbind, runs))
  data.frame(
    coverage = mean(runs$covered),
    margin = mean(runs$margin) - stats::sd(runs$margin),
    width = stats::median(runs$width, na.rm = TRUE),
    error = sqrt(mean(runs$error^2, na.rm = TRUE)),
    refused = mean(runs$refused)
  )
}

# Starts from random and known lies, changes the best in one respect at a time,
# and lets the best few compete on more runs. The winner is confirmed on fresh
# ones. `harm` scores a row of try_lie().
search_lies <- function(cell, harm, runs, choices = lie_choices, tries = 16) {
  pick <- function(values) values[sample.int(length(values), 1)]
  score <- function(lies, runs) {
    vapply(lies, function(lie) harm(try_lie(cell, lie, runs)), 0)
  }
  lies <- c(replicate(tries, lapply(choices, pick), simplify = FALSE),
            if (length(choices$form) > 1) known_lies)
  scores <- score(lies, 8)
  free <- names(choices)[lengths(choices) > 1]
  for (name in rep_len(c("shift", rbind(free, "shift")[, sample(length(free))]),
                       tries)) {
    best <- lies[[which.max(scores)]]
    best[[name]] <- pick(choices[[name]])
    lies <- c(lies, list(best))
    scores <- c(scores, score(list(best), 8))
  }
  finalists <- utils::head(unique(lies[order(-scores)]), 4)
  worst <- finalists[[which.max(score(finalists, 30))]]
  cbind(as.data.frame(worst), try_lie(cell, worst, runs))
}
