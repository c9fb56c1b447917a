# The fit that trusts every site, which is the standard one.
fit_trusting <- function(formula, data, sites = ~site, ...) {
  call <- match.call()
  call[[1]] <- quote(rcsl)
  call$sites <- if (!inherits(data, "vrmom_sites")) call$sites %||% ~site
  call$aggregator <- quote(agg_mean())
  call$control <- quote(rcsl_control(screen = FALSE, tol = 1e-8))
  eval(call, parent.frame())
}

# Patients at interleaved sites, with a response of each kind. `visits` rows
# share a patient's own effect, of standard deviation `frailty`.
graded_rows <- function(sites = 6, patients = 150, visits = 1, frailty = 0,
                        between = 0) {
  count <- sites * patients
  patient <- rep(seq_len(count), each = visits)
  n <- length(patient)
  rows <- data.frame(
    site = letters[(patient - 1) %% sites + 1], patient = patient,
    rx = rbinom(count, 1, 0.5)[patient], age = rnorm(n, 60, 10),
    ward = factor(sample(c("a", "b", "c"), n, TRUE)), years = runif(n, 1, 3),
    w = sample(1:3, n, TRUE)
  )
  eta <- 0.6 * rows$rx - 0.05 * (rows$age - 60) + 0.4 * (rows$ward == "b") +
    rnorm(count, sd = frailty)[patient] +
    rnorm(sites, sd = between)[match(rows$site, letters)]
  rows$grade <- cut(eta + rlogis(n), c(-Inf, -1, 0.3, 1.5, Inf),
                    c("poor", "fair", "good", "well"), ordered_result = TRUE)
  rows$cause <- factor(max.col(cbind(0, eta, -eta / 2) - log(rexp(3 * n))),
                       1:3, c("heart", "lung", "other"))
  rows$count <- rnbinom(n, 2, mu = rows$years * exp(eta / 2))
  rows$died <- rbinom(n, 1, plogis(eta))
  rows$score <- eta + rnorm(n)
  rows$time <- ceiling(20 * rexp(n, exp(eta)))
  rows
}

model_errors <- function(fit) sqrt(diag(vcov(fit, variance = "model")))

tight_multinom <- function(...) {
  call <- match.call()
  call[[1]] <- quote(nnet::multinom)
  call[c("trace", "reltol", "maxit", "Hess")] <- list(FALSE, 1e-15, 2000, TRUE)
  eval(call, parent.frame())
}

# The sandwich from each row's log likelihood, by numerical derivatives.
plain_sandwich <- function(fit, row_likelihoods, theta = coef(fit),
                           cluster = NULL) {
  scores <- vapply(seq_along(theta), function(k) {
    step <- 1e-6 * (seq_along(theta) == k)
    (row_likelihoods(theta + step) - row_likelihoods(theta - step)) / 2e-6
  }, row_likelihoods(theta))
  if (!is.null(cluster)) {
    scores <- rowsum(scores, cluster)
    scores <- scores * sqrt(nrow(scores) / (nrow(scores) - 1))
  }
  bread <- vcov(fit, variance = "model")
  bread %*% crossprod(scores) %*% bread
}

ordinal_likelihoods <- function(x, y, cdf = plogis) {
  function(theta) {
    cuts <- seq_len(nlevels(y) - 1)
    limits <- c(-Inf, theta[cuts], Inf)
    eta <- c(x %*% theta[-cuts])
    unname(log(cdf(limits[as.integer(y) + 1] - eta) - cdf(limits[y] - eta)))
  }
}

multinomial_likelihoods <- function(x, y) {
  function(theta) {
    eta <- cbind(0, x %*% matrix(theta, ncol(x)))
    unname(eta[cbind(seq_along(y), y)] - log(rowSums(exp(eta))))
  }
}
