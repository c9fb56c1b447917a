#' vrmom: regression across sites that may lie
#'
#' One model is fitted to rows spread over many *sites*: hospitals, sensors,
#' shards or files. Any site may be a *liar*, which sends anything or nothing,
#' by fault or by intent. In each *round* every site sends the *master*, which
#' runs the fit, a *message* of sums over its rows, such as the gradient and the
#' Hessian of its log likelihood. vrmom gives an estimate and a confidence
#' interval that survive a minority of liars, and says what is wrong at those
#' that it finds.
#'
#' @section Where to start:
#' * [rcsl()] is `glm()` with a `sites` argument; [vrmom()] estimates a mean.
#' * [site_findings()] says what is odd at each site, [site_report()] who was
#'   left out, and [site_sensitivity()] what difference that made.
#'   [confint.vrmom_fit()] gives intervals that allow for any liars.
#' * [site_table()], [site_survival()] and [write_report()] give the rest of a
#'   study, and [site_heterogeneity()] says how much the sites differ.
#' * [sites_files()], [sites_db()], [sites_mirai()] and [sites_folder()] reach
#'   rows that are not in memory.
#' * [simulate_sites()], [attack_gaussian()] and [compare_methods()] are for
#'   simulation studies.
#' * `vignette("vrmom")` is the introduction.
#'
#' @section Limits:
#' A fit has at most 100,000 sites and 1,000 columns, or 20,000 columns with a
#' penalty, and a factor has at most 2,000 levels.
#' The guarded method holds four p by p matrices for each site, so
#' sites times p^2 may be at most 1e8 (3.2 GB). Otherwise sites times p may be
#' at most 1e8. Larger problems are refused before the first round.
#'
#' @section Conditions:
#' Errors have the class `vrmom_error` and warnings `vrmom_warning`, each with a
#' subclass for the cause, such as `vrmom_error_sites_lost` or
#' `vrmom_warning_separation`.
#'
#' @references Tu, J., Liu, W., Mao, X. and Chen, X. (2021). Variance reduced
#'   median-of-means estimator for Byzantine-robust distributed inference.
#'   *Journal of Machine Learning Research*, 22(84), 1--67.
#' @aliases vrmom-package NULL
#' @useDynLib vrmom, .registration = TRUE
#' @importFrom stats gaussian
#' @importFrom Rcpp sourceCpp
"_PACKAGE"

loaded <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  loaded$process <- Sys.getpid()
  register_marginaleffects()
}
