# The speed of this version beside another that is installed in a library of its
# own, in turns, on 2 threads. Each time is the least of several.
# Usage: Rscript bench/versus.R <library>
times <- function() {
  set.seed(1)
  site <- rep(1:101, each = 10000)
  x <- cbind(1, matrix(stats::rnorm(length(site) * 29), ncol = 29))
  eta <- drop(x %*% rep(0.1, 30))
  responses <- list(
    binomial = as.double(stats::rbinom(length(eta), 1, stats::plogis(eta))),
    gaussian = eta + stats::rnorm(length(eta))
  )
  fits <- vapply(names(responses), function(family) {
    min(replicate(5, system.time(
      vrmom::rcsl_fit(x, responses[[family]], site, family)
    )[["elapsed"]]))
  }, 0)
  source("bench/speed-designs.R", local = TRUE)
  frames <- frames_design()
  prepare <- function() {
    vrmom:::prepare_model(y ~ x + z + g, frames, NULL,
                          vrmom:::as_loss(stats::gaussian()), NULL, list(),
                          NULL, NULL, globalenv())
  }
  c(fits, "preparing 10,000 data frames" =
      min(replicate(2, system.time(prepare())[["elapsed"]])))
}

libraries <- list(this = .libPaths(),
                  other = c(commandArgs(trailingOnly = TRUE)[1], .libPaths()))
turns <- replicate(3, vapply(libraries, function(path) {
  callr::r(times, libpath = path)
}, numeric(3)))
seconds <- apply(turns, 1:2, min)
print(cbind(seconds, speed = seconds[, "other"] / seconds[, "this"]))
