#' Simulate sites from the paper's designs
#'
#' Draws the data of the simulation study of Tu, Liu, Mao and Chen (2021). The
#' defaults are the paper's sizes.
#'
#' The true parameter falls evenly from `1 / sqrt(p)` to 0.
#'
#' * `"mean"`: rows are normal around the true parameter, with independent
#'   columns of variance 1.
#' * `"linear"`: columns `i` and `j` are normal with variance 1 and correlation
#'   `0.5^abs(i - j)`, and the noise is standard normal. There is no intercept.
#' * `"logistic"`: the same columns, and a response of 0 or 1.
#'
#' @param model The design.
#' @param sites Number of sites, the master included. They are labelled from 1.
#' @param rows Rows at each site: one number, or one per site.
#' @param p Number of parameters.
#' @param mean_x A number added to every column `x1` to `xp`. For `"mean"` it
#'   moves the true parameter too.
#' @return A sites object for [rcsl()], [vrmom()] and [mom()], with columns `y`
#'   (not for `"mean"`) and `x1` to `xp`. `$truth` is the true parameter.
#'   `as.data.frame()` gives the rows, with their label in a column `site`.
#' @inherit theory references
#' @examples
#' set.seed(1)
#' sim <- simulate_sites("linear", sites = 21, rows = 200, p = 3)
#' sim
#' rbind(truth = sim$truth, fit = coef(rcsl(y ~ . - 1, sim)))
#' head(as.data.frame(sim))
#' @export
simulate_sites <- function(model = c("mean", "linear", "logistic"), sites = 101,
                           rows = 1000, p = 30, mean_x = 0) {
  model <- check_choice(model, "model", c("mean", "linear", "logistic"))
  check_number(p, "p", min = 1, whole = TRUE)
  check_number(mean_x, "mean_x")
  rows <- rows_per_site(rows, sites, p)
  truth <- seq(1, 0, length.out = p) / sqrt(p)
  names(truth) <- paste0("x", seq_len(p))
  if (model == "mean") {
    truth <- truth + mean_x
    columns <- lapply(truth, stats::rnorm, n = sum(rows))
  } else {
    columns <- draw_regression(model, sum(rows), truth, mean_x)
  }
  structure(
    list(
      data = list2DF(columns), sites = rep.int(seq_len(sites), rows),
      truth = truth, model = model
    ),
    class = c("vrmom_sites_simulated", "vrmom_sites_memory", "vrmom_sites")
  )
}

rows_per_site <- function(rows, sites, p) {
  check_number(sites, "sites", min = 1, whole = TRUE)
  valid <- is.numeric(rows) && length(rows) %in% c(1, sites) &&
    all(is.finite(rows) & rows >= 1 & rows == round(rows))
  if (!valid) {
    abort(
      "argument", "`rows` must be one whole number, at least 1, or one for ",
      "each of the ", sites, " sites."
    )
  }
  if (mean(rows) * sites * p > .Machine$integer.max) {
    abort(
      "limit", "`sites`, `rows` and `p` ask for more than 2^31 numbers.",
      hint = "Simulate fewer, or write a file a site for `sites_files()`."
    )
  }
  rep_len(as.double(rows), sites)
}

# An autoregression across the columns gives the correlation 0.5^|i - j| with
# no matrix product.
draw_regression <- function(model, n, truth, mean_x) {
  x <- stats::setNames(vector("list", length(truth)), names(truth))
  eta <- mean_x * sum(truth)
  for (j in seq_along(truth)) {
    column <- if (j == 1) {
      stats::rnorm(n)
    } else {
      0.5 * column + stats::rnorm(n, sd = sqrt(0.75))
    }
    eta <- eta + truth[[j]] * column
    x[[j]] <- if (mean_x == 0) column else column + mean_x
  }
  y <- switch(model,
    linear = eta + stats::rnorm(n),
    logistic = as.double(stats::runif(n) < stats::plogis(eta))
  )
  c(list(y = y), x)
}

#' @export
print.vrmom_sites_simulated <- function(x, ...) {
  rows <- tabulate(x$sites)
  cat(
    "Simulated sites: ", x$model, " model, p = ", length(x$truth), "\n",
    length(rows), ngettext(length(rows), " site of ", " sites of "),
    paste(unique(range(rows)), collapse = " to "), " rows\n",
    "Columns: ", enumerate(names(x$data), quote = ""), "\n",
    "Truth: ", enumerate(signif(x$truth, 3), quote = ""), "\n",
    sep = ""
  )
  invisible(x)
}

#' @export
as.data.frame.vrmom_sites_simulated <- function(x, ...) {
  cbind(x$data, site = x$sites)
}
