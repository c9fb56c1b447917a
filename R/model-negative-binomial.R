#' The negative binomial, with theta estimated
#'
#' A family for counts of mean `mu = exp(x b)` and variance `mu + mu^2 / theta`,
#' as [MASS::glm.nb()] fits them. Theta is estimated in the same rounds as the
#' coefficients, and is protected from bad sites as they are. For a known theta,
#' use [MASS::negative.binomial()].
#'
#' If the counts vary no more than Poisson counts do, theta has no finite
#' estimate. The fit is then the Poisson one, its `$theta` is `Inf`, and a
#' warning of class `vrmom_warning_theta` says so.
#'
#' The family takes weights, offsets, `cluster` and `intercepts = "site"`.
#' `method = "paper"` and penalties are refused.
#'
#' @return A family for [rcsl()]. The fit has `$theta`, and its standard error
#'   under the fit's `variance` in `$SE.theta`; `coef()` leaves theta out.
#' @seealso [proportional_odds()] for categories.
#' @examples
#' set.seed(1)
#' visits <- data.frame(clinic = rep(1:8, each = 150),
#'                      rx = rbinom(1200, 1, 0.5), years = runif(1200, 1, 3))
#' visits$count <- rnbinom(1200, 2, mu = visits$years * exp(-0.3 * visits$rx))
#' fit <- rcsl(count ~ rx + offset(log(years)), visits, sites = ~clinic,
#'             family = negative_binomial())
#' summary(fit)
#' fit$theta
#' @export
negative_binomial <- function() {
  loss <- list(family = "negative_binomial", link = "log", parameters = 0,
               response = "negative.binomial")
  new_loss_family("negative_binomial", stats::make.link("log"), loss)
}

# The core's last parameter is 1 / theta.
negative_binomial_model <- function(loss) {
  new_model(
    loss, "`negative_binomial()`", own_baseline = asks_site_intercepts(loss),
    name = function(declared, columns, levels) c(columns, "1/theta"),
    finish = function(fit, state, problem, plan) {
      if (plan$site_intercepts) {
        fit <- with_site_intercepts(fit, state, problem, plan)
      }
      with_theta(fit, state)
    },
    class = "vrmom_negative_binomial"
  )
}

with_theta <- function(fit, state) {
  last <- length(fit$coefficients)
  alpha <- max(fit$coefficients[[last]], 0, na.rm = TRUE)
  error <- standard_errors(fit)[last]
  fit <- without_parameters(fit, last)
  fit$parameters <- lapply(fit$parameters, `[`, -last)
  if (has_site_intercepts(fit)) {
    fit$baselines$means <- fit$baselines$means[, -last, drop = FALSE]
  }
  fit <- set_theta(fit, alpha, error)
  fit$dispersion <- 1
  if (!is.null(fit$likelihood)) {
    saturated <- site_sum(state, "extra", 2)
    fit$likelihood$deviance <- 2 * (fit$likelihood$loss - saturated[1] -
                                      saturated[2] * alpha)
  }
  if (alpha == 0) {
    note <- paste("Theta is infinite, as the counts vary no more than Poisson",
                  "counts do: this is the Poisson fit.")
    fit$notes <- c(note, fit$notes)
    warn("theta", note, hint = "Use `poisson()` or `quasipoisson()`.")
  }
  fit
}

# From `alpha`, which is 1 / theta, and its standard `error`.
set_theta <- function(fit, alpha, error) {
  fit$theta <- 1 / alpha
  fit$SE.theta <- if (alpha > 0) error / alpha^2 else NA_real_
  fit$family[c("variance", "dev.resids")] <- count_variation(alpha)
  fit
}

# The fit as if it had never had the parameters at these positions, which must
# be uncorrelated with the rest.
without_parameters <- function(fit, positions) {
  kept <- seq_along(fit$coefficients)[-positions]
  cut <- function(x, fields, by) {
    for (field in intersect(fields, names(x))) {
      if (length(x[[field]])) x[[field]] <- by(x[[field]])
    }
    x
  }
  gone <- names(fit$coefficients)[positions]
  each <- function(values) values[kept]
  both <- function(values) values[kept, kept, drop = FALSE]
  columns <- function(values) values[, kept, drop = FALSE]
  fit$rank <- fit$rank - sum(!is.na(fit$coefficients[positions]))
  fit <- cut(fit, c("coefficients", "between", "spread_ratio", "support"), each)
  fit <- cut(fit, c("moved", "unprotected"), function(x) setdiff(x, gone))
  fit <- cut(fit, "pull", columns)
  fit$history <- cut(fit$history, "coefficients", columns)
  fit <- cut(fit, "variances", function(variances) {
    cut(cut(variances, c("rows", "model", "added"), both), "degrees", each)
  })
  fit <- cut(fit, "evidence", function(evidence) {
    cut(cut(evidence, c("scale", "dispersion", "skewness"), each),
        c("value", "variance", "noise"), function(x) x[kept, , drop = FALSE])
  })
  fit <- cut(fit, "sums", function(sums) c(sums, list(shown = kept)))
  choose_variance(fit, fit$variance)
}

# A family's `variance` and `dev.resids`, which hold nothing but `alpha`.
count_variation <- function(alpha) {
  functions <- list(
    function(mu) mu + alpha * mu^2,
    function(y, mu, wt) {
      rest <- if (alpha == 0) {
        y - mu
      } else {
        (y + 1 / alpha) * (log1p(alpha * y) - log1p(alpha * mu))
      }
      2 * wt * (y * log(ifelse(y > 0, y / mu, 1)) - rest)
    }
  )
  lapply(functions, `environment<-`,
         list2env(list(alpha = alpha), parent = baseenv()))
}
