# The likelihood of a mixed model, and the tests that compare it.

#' @export
logLik.vrmom_mixed <- function(object, REML = NULL, ...) {
  random <- check_fit(object)$random
  if (!is.null(REML) && check_flag(REML, "REML") && !random$reml) {
    abort("argument", "This fit is not by REML.")
  }
  value <- if (isFALSE(REML)) random$full_likelihood else random$log_likelihood
  structure(value, df = random$estimated, nobs = object$nobs, class = "logLik")
}
