#' Huber's loss, as a family
#'
#' A linear model whose loss is quadratic for residuals up to `k` times the
#' scale and linear beyond. It guards against stray rows within a site, which
#' the protection against lying sites does not.
#'
#' @param k Where the loss turns linear, in units of the scale. The default is
#'   95% efficient for normal errors.
#' @param scale The residuals' scale. By default it is estimated along with the
#'   fit, as the median over sites of each site's median absolute residual,
#'   divided by 0.6745. The fit keeps it in `$scale`.
#' @return A family for [rcsl()].
#' @examples
#' set.seed(1)
#' rows <- data.frame(x = rnorm(2000))
#' rows$y <- 1 + 2 * rows$x + rt(2000, df = 2)
#' rcsl(y ~ x, rows, sites = 10, family = huber())
#' @export
huber <- function(k = 1.345, scale = NULL) {
  check_number(k, "k", min = 0, open = "min")
  if (!is.null(scale)) check_number(scale, "scale", min = 0, open = "min")
  loss <- list(family = "huber", link = "identity",
               parameters = as.double(c(k, scale %||% 0)))
  new_loss_family("huber", stats::make.link("identity"), loss, scale = scale)
}
