#' The limit theory of VRMOM
#'
#' With `N` rows in all, at many equal sites and with no liars, the coordinate
#' by coordinate VRMOM estimate of a mean is normal with covariance `C / N`.
#' These functions give `C` and compare it with that of the mean and of the
#' median of means (MOM).
#'
#' * `theory_efficiency()` is the variance of the mean over that of VRMOM. It
#'   rises from `2 / pi` at `K = 1`, which is MOM's, to `3 / pi` at `K = Inf`.
#' * `theory_covariance()` is the matrix `C`. `K = 1` gives MOM's, `C_MOM`.
#' * `theory_h()` is the paper's function `h`: the off-diagonal entry of
#'   `(C_MOM - C) / pi` at `K = Inf`, for two coordinates with variance 1 and
#'   correlation `sin(phi)`. The diagonal entries are `1 / 6`. As `abs(h)` never
#'   exceeds that, VRMOM is at least as precise as MOM in every direction.
#' * `plot_theory_h()` draws `h` between those bounds.
#'
#' @param K Number of quantile levels, or `Inf` for the smooth limit.
#'   `theory_efficiency()` takes a vector.
#' @param sigma The covariance matrix of one row, or one variance.
#' @param phi Angles between `-pi / 2` and `pi / 2`.
#' @param ... Passed to [plot()].
#' @return `theory_efficiency()` and `theory_h()` return a number for each `K`
#'   or `phi`, and `theory_covariance()` a matrix shaped like `sigma`.
#'   `plot_theory_h()` returns the points drawn, invisibly.
#' @references Tu, J., Liu, W., Mao, X. and Chen, X. (2021). Variance reduced
#'   median-of-means estimator for Byzantine-robust distributed inference.
#'   *Journal of Machine Learning Research*, 22.
#' @examples
#' theory_efficiency(c(1, 3, 10, Inf))
#'
#' sigma <- rbind(c(1, 0.6), c(0.6, 4))
#' theory_covariance(sigma, K = 10)
#' theory_covariance(sigma, K = 1)
#'
#' theory_h(c(0, pi / 4, pi / 2))
#' plot_theory_h()
#' @name theory
NULL

#' @rdname theory
#' @export
theory_efficiency <- function(K = 10) {
  if (!is.numeric(K)) abort("argument", "`K` must be whole numbers, or Inf.")
  vapply(K, function(levels) {
    with_core(core_efficiency(check_quantile_levels(levels, smooth = TRUE)))
  }, 0)
}

#' @rdname theory
#' @export
theory_covariance <- function(sigma, K = 10) {
  check_quantile_levels(K, smooth = TRUE)
  sigma <- as_covariance_matrix(sigma)
  limit <- with_core(core_limit_covariance(sigma, K))
  array(limit, dim(sigma), dimnames(sigma))
}

#' @rdname theory
#' @export
theory_h <- function(phi) {
  if (!is.numeric(phi) || anyNA(phi) || any(abs(phi) > pi / 2 + 1e-12)) {
    abort("argument", "`phi` must be numbers between -pi / 2 and pi / 2.")
  }
  with_core(core_h(as.double(phi)))
}

#' @rdname theory
#' @export
plot_theory_h <- function(...) {
  phi <- seq(-pi / 2, pi / 2, length.out = 201)
  points <- data.frame(phi = phi, h = theory_h(phi))
  defaults <- list(
    x = phi, y = points$h, type = "l", lwd = 2, xaxt = "n", las = 1,
    xlab = quote(phi), ylab = quote(h(phi)), ylim = c(-0.2, 0.2),
    mgp = c(2.7, 1, 0)
  )
  do.call(plot, utils::modifyList(defaults, list(...)), quote = TRUE)
  graphics::axis(
    1, at = -2:2 * pi / 4,
    labels = expression(-pi / 2, -pi / 4, 0, pi / 4, pi / 2)
  )
  graphics::abline(h = c(-1, 1) / 6, lty = 2, col = "grey40")
  graphics::text(0, 1 / 6, "1/6", pos = 1, col = "grey40")
  graphics::text(0, -1 / 6, "-1/6", pos = 3, col = "grey40")
  invisible(points)
}

as_covariance_matrix <- function(sigma) {
  if (is.numeric(sigma) && length(sigma) == 1) sigma <- as.matrix(sigma)
  if (!is_finite_symmetric(sigma)) {
    abort("argument", "`sigma` must be a symmetric matrix of finite numbers.")
  }
  # On the scale of correlations, so that no column's units hide a fault.
  sd <- sqrt(abs(diag(sigma)))
  scaled <- sigma / tcrossprod(replace(sd, sd == 0, 1))
  if (min(eigen(scaled, symmetric = TRUE, only.values = TRUE)$values) < -1e-8) {
    abort(
      "argument", "`sigma` must be positive semi-definite.",
      hint = "It should be the covariance of one row, as from `cov()`."
    )
  }
  storage.mode(sigma) <- "double"
  sigma
}

is_finite_symmetric <- function(x) {
  is.matrix(x) && is.numeric(x) && length(x) > 0 && all(is.finite(x)) &&
    isSymmetric(unname(x))
}
