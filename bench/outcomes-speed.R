# The default fit of each kind of outcome beside the standard one, from the same
# formula and data frame: 10 columns and 50 sites, on 2 threads. The standard
# fits run once, and take about 3 GB of memory.
# Usage: Rscript bench/outcomes-speed.R [rows]
source("bench/common.R")
source("bench/measure.R")
source("bench/outcomes-peers.R")

outcome_rows <- function(count) {
  x <- matrix(stats::rnorm(count * 10), count)
  eta <- drop(x %*% rep_len(c(0.3, -0.2), 10))
  noise <- -log(stats::rexp(4 * count))
  data.frame(
    x, site = sort(rep_len(1:50, count)),
    grade = cut(eta + stats::rlogis(count), c(-Inf, -1, 0, 1.5, Inf),
                ordered_result = TRUE),
    cause = factor(max.col(cbind(0, eta, -eta, eta / 2) + noise)),
    count = stats::rnbinom(count, 2, mu = exp(1 + eta / 2))
  )
}

# Each with its defaults. Unlike the others, multinom() then has no covariance.
standard_fit <- function(kind, formula, rows) {
  switch(kind,
    ordinal = ordinal::clm(formula, data = rows),
    multinomial = nnet::multinom(formula, rows, trace = FALSE),
    MASS::glm.nb(formula, rows)
  )
}

# Summed over the threads. Other work on the machine changes it little.
processor_time <- function(timing) timing[["user.self"]] + timing[["sys.self"]]

least_processor_time <- function(fun, calls = 1) {
  times <- replicate(3, processor_time(system.time(replicate(calls, fun()))))
  min(times) / calls
}

set.seed(1)
count <- runs_argument(1e6)
rows <- outcome_rows(count)
tenth <- outcome_rows(count / 10)
mixed <- transform(rows, site = sample(site))
responses <- c(ordinal = "grade", multinomial = "cause",
               "negative binomial" = "count")

results <- lapply(names(responses), function(kind) {
  formula <- stats::reformulate(paste0("X", 1:10), responses[[kind]])
  fit <- function(data) function() rcsl(formula, data, ~site, own_family(kind))
  own <- lapply(list(rows, mixed, tenth), function(data) measure(fit(data)))
  work <- least_processor_time(fit(rows))
  gc()
  peer <- system.time(standard <- standard_fit(kind, formula, rows))
  data.frame(
    model = kind, rows = count, seconds = own[[1]]$seconds,
    interleaved_seconds = own[[2]]$seconds, peer_seconds = peer[["elapsed"]],
    speedup = peer[["elapsed"]] / own[[1]]$seconds,
    interleaved_speedup = peer[["elapsed"]] / own[[2]]$seconds,
    extra_mb = own[[1]]$extra_mb, interleaved_extra_mb = own[[2]]$extra_mb,
    data_mb = c(utils::object.size(rows[c(all.vars(formula), "site")])) / 2^20,
    processor_speedup = processor_time(peer) / work,
    tenfold_cost = work / least_processor_time(fit(tenth), 5),
    gap_in_se = max(abs(coef(own[[1]]$value) - c(t(coef(standard)))) /
                      sqrt(diag(vcov(own[[1]]$value))))
  )
})
save_results(do.call(rbind, results), "outcomes-speed")
