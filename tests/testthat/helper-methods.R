clinic_rows <- function(n = 600, sites = 10, seed = 1) {
  local_seed(seed)
  rows <- data.frame(
    x = rnorm(n), z = runif(n), g = factor(sample(c("a", "b", "c"), n, TRUE)),
    w = sample(1:3, n, TRUE), time = runif(n, 1, 3),
    site = sprintf("s%02d", rep_len(seq_len(sites), n))
  )
  signal <- 0.5 * rows$x - 0.4 * rows$z + 0.3 * (rows$g == "b")
  rows$y <- 1 + signal + rnorm(n)
  rows$event <- rbinom(n, 1, plogis(signal))
  rows$count <- rpois(n, rows$time * exp(signal))
  rows$cost <- rgamma(n, 5, 5 * (2 + signal / 2))
  rows
}

# Fits a call of glm() as it stands, and again by the configuration of rcsl()
# that equals it. With `borrow` the fit takes glm()'s covariance too, so that
# everything derived from it must agree.
twin_fits <- function(call, borrow = FALSE, env = parent.frame()) {
  call <- match.call(glm, substitute(call))
  call$control <- quote(glm.control(1e-11, 100))
  pooled <- eval(call, env)
  call[[1]] <- quote(rcsl)
  call$sites <- ~site
  call$aggregator <- quote(agg_mean())
  call$control <- quote(rcsl_control(screen = FALSE, tol = 1e-10))
  fit <- eval(call, env)
  if (borrow) {
    fit$vcov <- vcov(pooled)
    fixed <- family(pooled)$family %in% c("binomial", "poisson")
    if (!fixed) fit$dispersion <- summary(pooled)$dispersion
    fit$df <- if (fixed) Inf else df.residual(pooled)
  }
  list(fit = fit, glm = pooled)
}

# Sites with effects of their own, so that tests have few degrees of freedom.
uneven_clinic_rows <- function() {
  rows <- clinic_rows(2400, sites = 12)
  effect <- qnorm(ppoints(12))[as.integer(factor(rows$site))]
  rows$y <- rows$y + 0.6 * effect
  rows
}

# A fit as it is after saveRDS() and readRDS().
reopened <- function(fit) unserialize(serialize(fit, NULL))

printed_text <- function(x, ...) {
  gsub("\\s+", " ", paste(capture.output(print(x, ...)), collapse = " "))
}

expect_near <- function(object, expected, ...) {
  testthat::expect_equal(object, expected, tolerance = 1e-6, ...)
}

# The strings that a plot puts on the page.
plotted_text <- function(code) {
  path <- withr::local_tempfile(fileext = ".pdf")
  withr::with_pdf(path, code, compress = FALSE, useKerning = FALSE)
  lines <- iconv(readLines(path, warn = FALSE), "latin1", "UTF-8")
  lines <- grep(" Tj$", lines, value = TRUE)
  gsub("\\\\", "", sub("^[^(]*\\((.*)\\) Tj$", "\\1", lines))
}

# marginaleffects 1.0.0 calls base R's `%||%`, which came with R 4.4.
local_marginaleffects <- function(env = parent.frame()) {
  testthat::skip_if_not_installed("marginaleffects")
  if (getRversion() < "4.4") {
    missing_from_base <- list2env(list(`%||%` = `%||%`))
    withr::local_environment(missing_from_base, .local_envir = env)
  }
}
