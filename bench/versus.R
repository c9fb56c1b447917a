# The speed of this version beside another that is installed in a library of its
# own, in turns, on 2 threads. Each time is the least of several. A pass is the
# time that `vrmom()` takes to read the same matrix once.
# Usage: Rscript bench/versus.R <library>
source("bench/common.R")

times <- function(with_glm) {
  set.seed(1)
  site <- rep(1:101, each = 10000)
  x <- cbind(1, matrix(stats::rnorm(length(site) * 29), ncol = 29))
  eta <- drop(x %*% rep(0.1, 30))
  responses <- list(
    binomial = as.double(stats::rbinom(length(eta), 1, stats::plogis(eta))),
    gaussian = eta + stats::rnorm(length(eta))
  )
  seconds <- function(fit, turns = 5) {
    min(replicate(turns, system.time(suppressWarnings(fit()))[["elapsed"]]))
  }
  orders <- list(together = site, interleaved = sample(site))
  tasks <- expand.grid(task = names(responses), rows = names(orders),
                       stringsAsFactors = FALSE)
  tasks$seconds <- mapply(function(family, rows) {
    seconds(function() {
      vrmom::rcsl_fit(x, responses[[family]], orders[[rows]], family)
    })
  }, tasks$task, tasks$rows)
  tasks$pass <- seconds(function() vrmom::vrmom(x, site))
  tasks$glm <- if (!with_glm) Inf else c(
    seconds(function() glm.fit(x, responses$binomial, family = binomial()), 1),
    seconds(function() lm.fit(x, responses$gaussian), 1)
  )
  tasks
}

other <- c(commandArgs(trailingOnly = TRUE)[1], .libPaths())
turns <- lapply(1:2, function(turn) {
  list(this = callr::r(times, list(turn == 1)),
       other = callr::r(times, list(FALSE), libpath = other))
})
least <- function(version, field) {
  do.call(pmin, lapply(turns, function(turn) turn[[version]][[field]]))
}
seconds <- least("this", "seconds")
save_results(name = "versus", data.frame(
  turns[[1]]$this[c("task", "rows")], seconds,
  passes = seconds / least("this", "pass"),
  over_glm = least("this", "glm") / seconds,
  over_other = least("other", "seconds") / seconds
))
