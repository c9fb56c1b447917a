#' @rdname proportional_odds
#' @export
multinomial <- function() {
  loss <- list(family = "multinomial", link = "logit", parameters = 0)
  new_loss_family("multinomial", stats::make.link("logit"), loss)
}

multinomial_model <- function(loss) {
  categorical_model(
    loss, "`multinomial()`", "vrmom_multinomial", takes_offset = FALSE,
    name = function(declared, columns, levels) {
      paste0(levels[declared$predictor + 1], ":", columns[declared$column])
    },
    sort_text = function(levels) sort(levels, method = "radix"),
    finish = function(fit, state, problem, plan) {
      fit <- with_categories(fit, problem)
      if (!plan$site_intercepts) {
        fit
      } else if (length(fit$levels) == 2) {
        with_site_intercepts(fit, state, problem, plan)
      } else {
        with_category_intercepts(with_baselines(fit, state), state)
      }
    }
  )
}

# As `with_site_intercepts()`, with a further dimension for the category. The
# core sends an infinite intercept as a large one.
with_category_intercepts <- function(fit, state) {
  count <- length(fit$levels) - 1
  sizes <- count * c(1, length(fit$coefficients), count)
  sent <- vapply(state$tallies$extra, function(extra) {
    if (length(extra) == sum(sizes)) extra else rep(NA_real_, sum(sizes))
  }, numeric(sum(sizes)))
  part <- function(k) {
    array(t(sent[rep(1:3, sizes) == k, , drop = FALSE]),
          c(ncol(sent), count, sizes[k] / count))
  }
  fit$baselines <- c(fit$baselines, list(
    level = matrix(part(1), ncol = count), means = part(2), variance = part(3)
  ))
  fit
}

infinite_intercept <- 1e4

has_category_intercepts <- function(fit) is.matrix(fit[["baselines"]]$level)

category_intercepts <- function(fit) {
  own <- fit$baselines
  slopes <- fitted_theta(fit)
  values <- own$level - c(matrix(own$means, ncol = length(slopes)) %*% slopes)
  infinite <- abs(own$level) > infinite_intercept / 2
  structure(ifelse(infinite, sign(own$level) * Inf, values),
            dimnames = list(fit$sites$site, fit$levels[-1]))
}

# nolint start: object_name_linter.

# Each category's log odds against the first.
#' @export
links_of.vrmom_multinomial <- function(fit, x, offset) {
  lapply(seq_along(fit$levels[-1]), function(k) {
    derivative <- matrix(0, nrow(x), length(fit$coefficients))
    derivative[, fit$parameters$predictor == k] <- x
    list(x = derivative, offset = 0, intercept = k, sign = 1)
  })
}

#' @export
chances_of.vrmom_multinomial <- function(fit, links) {
  odds <- cbind(numeric(nrow(links)), pmin(links, 1e300))
  odds <- exp(odds - c(Reduce(pmax, asplit(odds, 2))))
  value <- odds / rowSums(odds)
  list(value = value, slope = function(k) {
    own <- rep(seq_len(ncol(links)) == k - 1, each = nrow(links))
    value[, k] * (own - value[, -1, drop = FALSE])
  })
}

# nolint end
