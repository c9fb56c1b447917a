# mice::pool() asks df.residual() for one number of complete-data degrees of
# freedom, and gives it to every coefficient. The least of them is usually the
# intercept's, which would widen the interval of every slope. So mice gets the
# least of the slopes', or what it takes from glm() or coxph() if that is less.

#' @export
df.residual.rcsl <- function(object, ...) {
  if (!is_pooling()) {
    return(NextMethod())
  }
  degrees <- coefficient_df(object)
  slopes <- coefficient_names(object) != "(Intercept)"
  used <- object$rank +
    count_intercepts(object$sites, has_site_intercepts(object))
  usual <- max((count_events(object) %||% nobs(object)) - used, 1)
  min(degrees[slopes | !any(slopes)], usual)
}

is_pooling <- function() {
  isNamespaceLoaded("mice") && any(vapply(seq_len(sys.nframe()), function(at) {
    identical(sys.function(at), mice::pool)
  }, NA))
}
