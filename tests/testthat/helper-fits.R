pooled_control <- function(...) rcsl_control(screen = FALSE, tol = 1e-10, ...)

draw_response <- function(eta, family) {
  switch(family,
    gaussian = eta + stats::rnorm(length(eta)),
    binomial = stats::rbinom(length(eta), 1, stats::plogis(eta)),
    poisson = stats::rpois(length(eta), exp(eta))
  )
}

# Equal sites with an intercept and `p` independent columns.
site_rows <- function(sites = 41, rows = 200, p = 4, family = "gaussian") {
  site <- rep(seq_len(sites), each = rows)
  x <- cbind(1, matrix(stats::rnorm(length(site) * p), ncol = p))
  colnames(x) <- c("one", paste0("x", seq_len(p)))
  truth <- c(0.5, 0.5 / seq_len(p))
  y <- draw_response(drop(x %*% truth), family)
  list(x = x, y = y, site = site, truth = truth, family = get(family)())
}

# Without the warning that a site was excluded or an estimate moved.
screened <- function(fit) {
  suppressWarnings(fit, c("vrmom_warning_excluded", "vrmom_warning_moved"))
}

fit_rows <- function(rows, ...) {
  screened(rcsl_fit(rows$x, rows$y, rows$site, rows$family, ...))
}

# The largest distance from glm() on the given sites, in the fit's own SEs.
errors_from_glm <- function(fit, rows, sites = unique(rows$site)) {
  kept <- rows$site %in% sites
  oracle <- stats::glm.fit(rows$x[kept, ], rows$y[kept], family = rows$family)
  max(abs(coef(fit) - oracle$coefficients) / sqrt(diag(vcov(fit))))
}

sites_with <- function(fit, status) {
  as.integer(fit$sites$site[fit$sites$status %in% status])
}
