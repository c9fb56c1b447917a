# The standard mixed model: every site is kept.
all_sites_fit <- function(formula, data, family = gaussian(), ..., reml = TRUE,
                          nodes = 1) {
  rcsl(formula, data, family = family, keep = TRUE, ...,
       control = rcsl_control(reml = reml, nodes = nodes))
}

# lme4's defaults stop about 1e-3 short of the maximum.
# On a flat ridge glmer() can stall even so, and needs to start again `from` it.
lme4_fit <- function(formula, data, family = gaussian(), reml = TRUE,
                     nodes = 1, from = NULL) {
  testthat::skip_if_not_installed("lme4")
  search <- list(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-9))
  start <- if (!is.null(from)) lme4::getME(from, c("theta", "fixef"))
  if (!is.null(from)) search$optCtrl$rhobeg <- 0.01
  suppressMessages(suppressWarnings(if (family$family == "gaussian") {
    lme4::lmer(formula, data, REML = reml,
               control = do.call(lme4::lmerControl, search))
  } else {
    lme4::glmer(formula, data, family, nAGQ = nodes, start = start,
                control = do.call(lme4::glmerControl, c(
                  search, tolPwrss = 1e-13, nAGQ0initStep = is.null(from)
                )))
  }))
}

spreads_of <- function(fit) {
  table <- as.data.frame(VarCorr(fit))
  table$sdcor[is.na(table$var2)]
}

expect_as_lme4 <- function(formula, data, family = gaussian(), reml = TRUE,
                           nodes = 1, peer_formula = formula, ...,
                           restart = FALSE) {
  peer <- lme4_fit(peer_formula, data, family, reml, nodes)
  if (restart) peer <- lme4_fit(peer_formula, data, family, reml, nodes, peer)
  fit <- all_sites_fit(formula, data, family, reml = reml, nodes = nodes, ...)
  close <- function(ours, theirs, times = 1) {
    limit <- if (family$family == "gaussian") 1e-6 else 1e-4
    testthat::expect_equal(ours, theirs, tolerance = times * limit,
                           ignore_attr = TRUE)
  }
  terms <- names(fixef(fit))
  close(fixef(fit), fixef(peer)[terms])
  close(spreads_of(fit), spreads_of(peer))
  close(diag(vcov(fit))[terms], diag(as.matrix(vcov(peer)))[terms], 20)
  close(fitted(fit), fitted(peer), 10)
  if (nodes == 1) {
    close(c(logLik(fit)), c(logLik(peer)), 0.01)
    close(attr(logLik(fit), "df"), attr(logLik(peer), "df"))
  }
  invisible(list(fit = fit, peer = peer))
}

# Sites whose intercepts and slopes in `x` differ.
mixed_rows <- function(sites = 12, rows = 40, spread = c(0.7, 0.4), seed = 1) {
  local_seed(seed)
  site <- rep(seq_len(sites), each = rows)
  count <- length(site)
  data <- data.frame(
    site = sprintf("s%02d", site), x = rnorm(count), z = runif(count),
    g = sample(c("a", "b", "c"), count, TRUE), level = rnorm(sites)[site]
  )
  eta <- rnorm(sites, sd = spread[1])[site] + 0.3 * data$z +
    rnorm(sites, 0.8, spread[2])[site] * data$x
  data$y <- eta + rnorm(count)
  data$event <- rbinom(count, 1, plogis(eta))
  data$count <- rpois(count, exp(eta / 2))
  data$visits <- rnbinom(count, size = 2, mu = exp(1 + eta / 2))
  data$grade <- cut(eta + rlogis(count), c(-Inf, -1, 0, 1.5, Inf), letters[1:4],
                    ordered_result = TRUE)
  data
}
