# The default robust fit, covariance included, beside the fastest fits that are
# not robust: one run, the same data, 2 threads. Times are the least of a few
# repeats; the garbage collector runs before each.
# It needs AER and about 10 GB of memory, and compares with fastglm, fixest and
# speedglm where they are installed.
# Usage: Rscript bench/speed.R [rows a site]
source("bench/common.R")
source("bench/measure.R")

peers <- c(fastglm = "fastglm", feglm = "fixest", speedglm = "speedglm")
absent <- names(peers)[!vapply(peers, requireNamespace, NA, quietly = TRUE)]
if (!"feglm" %in% absent) {
  fixest::setFixest_nthreads(2)
  fixest::setFixest_notes(FALSE)
}

make_data <- function(sites, rows, p = 30) {
  sim <- simulate_sites("logistic", sites, rows, p)
  x <- as.matrix(sim$data[-1])
  eta <- drop(x %*% sim$truth)
  list(
    x = x, site = rep(seq_len(sites), each = rows),
    binomial = as.double(sim$data$y), gaussian = eta + stats::rnorm(nrow(x)),
    poisson = as.double(stats::rpois(nrow(x), exp(eta / 2)))
  )
}

# `fits` are functions that return coefficients; the first is the baseline.
compare <- function(task, fits, errors = NULL) {
  results <- lapply(fits, measure)
  gap <- function(result) {
    if (is.null(errors) || length(result$value) != length(errors)) {
      return(NA_real_)
    }
    max(abs(result$value - results[[1]]$value) / errors)
  }
  seconds <- vapply(results, `[[`, 0, "seconds")
  data.frame(
    task, fit = names(fits), seconds, speedup = seconds[[1]] / seconds,
    extra_mb = vapply(results, `[[`, 0, "extra_mb"),
    gap_in_se = vapply(results, gap, 0), row.names = NULL
  )
}

matrix_task <- function(data, name) {
  x <- data$x
  y <- data[[name]]
  family <- get(name)()
  mixed <- sample(data$site)
  fits <- list(
    glm.fit = function() stats::glm.fit(x, y, family = family)$coefficients,
    rcsl_fit = function() coef(rcsl_fit(x, y, data$site, family)),
    "rcsl_fit, interleaved" = function() coef(rcsl_fit(x, y, mixed, family)),
    fastglm = function() coef(fastglm::fastglm(x, y, family, method = 2)),
    feglm = function() coef(fixest::feglm.fit(y, x, family = family)),
    speedglm = function() {
      coef(speedglm::speedglm.wfit(y, x, FALSE, family = family))
    },
    "read X once" = function() vrmom:::core_all_finite(x)
  )
  if (name == "gaussian") {
    fits <- c(lm.fit = function() stats::lm.fit(x, y)$coefficients, fits)
  }
  fits <- fits[!names(fits) %in% absent]
  compare(name, fits, sqrt(diag(vcov(rcsl_fit(x, y, data$site, family)))))
}

formula_task <- function(task, formula, data, family, site) {
  count <- max(site)
  compare(task, list(
    glm = function() coef(stats::glm(formula, family, data)),
    rcsl = function() coef(rcsl(formula, data, site, family)),
    "rcsl, interleaved" = function() coef(rcsl(formula, data, count, family))
  ), sqrt(diag(vcov(rcsl(formula, data, count, family)))))
}

mean_task <- function(data) {
  compare("mean", list(
    colMeans = function() colMeans(data$x),
    vrmom = function() coef(vrmom(data$x, data$site)),
    "vrmom, interleaved" = function() coef(vrmom(data$x, 101))
  ), rep(1 / sqrt(nrow(data$x)), ncol(data$x)))
}

scaling <- function(sites, rows, p) {
  data <- make_data(sites, rows, p)
  fit <- measure(function() {
    rcsl_fit(data$x, data$binomial, data$site, binomial())
  })
  data.frame(sites, rows, p, seconds = fit$seconds, extra_mb = fit$extra_mb,
             x_mb = 8 * length(data$x) / 2^20, rounds = fit$value$rounds)
}

set.seed(7000)
rows <- runs_argument(10000)
data <- make_data(101, rows)
fertility <- get(utils::data("Fertility", package = "AER"))
save_results(name = "speed", rbind(
  matrix_task(data, "binomial"), matrix_task(data, "poisson"),
  matrix_task(data, "gaussian"),
  formula_task("binomial formula", y ~ ., data.frame(y = data$binomial, data$x),
               binomial(), data$site),
  formula_task("gaussian formula", y ~ ., data.frame(y = data$gaussian, data$x),
               gaussian(), data$site),
  formula_task(
    "Fertility", morekids ~ gender1 * gender2 + age + afam + hispanic + other,
    fertility, binomial(),
    ceiling(seq_len(nrow(fertility)) / nrow(fertility) * 50)
  ),
  mean_task(data)
))
rm(data)
save_results(name = "scaling", do.call(rbind, Map(
  scaling, sites = c(101, 101, 101, 1010, 1010, 10000, 101),
  rows = rows * c(0.1, 1, 10, 1, 0.1, 0.01, 1), p = c(rep(30, 6), 300)
)))
cat("Kernels:", vrmom:::core_kernels(), "\n")
