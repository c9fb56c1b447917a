#' Any smooth convex loss, as a family
#'
#' The fit minimises the sum over rows of `value(y, eta)`, where `eta` is the
#' linear predictor. The functions are called with a few hundred rows at a time,
#' on one thread. [sites_folder()] cannot use them, since sites there run no
#' code from the master.
#'
#' @param value,derivative,curvature Vectorised functions of `(y, eta)`: the
#'   loss, and its first and second derivatives in `eta`. The second may be its
#'   expected value, and must not be negative. Return `NaN` from `value` where
#'   `eta` is not allowed.
#' @param link The name of a link, or an object from [make.link()], by which
#'   `predict(type = "response")` transforms `eta`.
#' @param name The name to print.
#' @return A family for [rcsl()].
#' @examples
#' log_cosh <- loss_custom(
#'   value = function(y, eta) log(cosh(eta - y)),
#'   derivative = function(y, eta) tanh(eta - y),
#'   curvature = function(y, eta) 1 / cosh(eta - y)^2
#' )
#' set.seed(1)
#' sim <- simulate_sites("linear", sites = 11, rows = 200, p = 3)
#' coef(rcsl(y ~ . - 1, sim, family = log_cosh))
#' @export
loss_custom <- function(value, derivative, curvature, link = "identity",
                        name = "custom") {
  parts <- list(value = value, derivative = derivative, curvature = curvature)
  Map(check_function, parts, names(parts))
  if (is.character(link)) link <- try(stats::make.link(link), silent = TRUE)
  check_class(link, "link", "link-glm", "make.link(\"log\")")
  if (!is.character(name) || length(name) != 1) {
    abort("argument", "`name` must be one string.")
  }
  guess <- function(y, weights) suppressWarnings(link$linkfun(y))
  new_loss_family(name, link, function_loss(parts, guess, link$name, "custom"))
}

# `response` names the family whose rules for the response apply.
function_loss <- function(parts, guess, link, response) {
  force(parts)
  rows <- function(y, eta) {
    terms <- lapply(names(parts), function(name) {
      values <- parts[[name]](y, eta)
      if (!is.numeric(values) || !length(values) %in% c(1, length(y))) {
        abort("family", "The loss's `", name,
              "` must give a number for each row.")
      }
      rep_len(as.double(values), length(y))
    })
    if (any(terms[[3]] < 0 & is.finite(terms[[1]]), na.rm = TRUE)) {
      abort("family",
            "The loss's `curvature` is negative, so it is not convex.")
    }
    unlist(terms)
  }
  list(family = "custom", link = link, parameters = numeric(), rows = rows,
       guess = guess, response = response)
}

# A family object that the core does not know: half its deviance is the loss.
family_loss <- function(family) {
  for (part in c("linkfun", "linkinv", "mu.eta", "variance", "dev.resids")) {
    check_function(family[[part]], paste0("family$", part))
  }
  passes <- function(test, values) is.null(test) || isTRUE(test(values))
  ratio <- function(eta) {
    family$mu.eta(eta) / family$variance(family$linkinv(eta))
  }
  parts <- list(
    value = function(y, eta) {
      valid <- passes(family$valideta, eta) &&
        passes(family$validmu, family$linkinv(eta))
      if (valid) family$dev.resids(y, family$linkinv(eta), 1) / 2 else NaN
    },
    derivative = function(y, eta) (family$linkinv(eta) - y) * ratio(eta),
    curvature = function(y, eta) family$mu.eta(eta) * ratio(eta)
  )
  guess <- function(y, weights) {
    frame <- list2env(parent = asNamespace("stats"), list(
      y = y, weights = weights, nobs = length(y), family = family,
      start = NULL, etastart = NULL, mustart = NULL
    ))
    suppressWarnings(eval(family$initialize, frame))
    family$linkfun(frame$mustart %||% y)
  }
  response <- variance_name(family)
  function_loss(parts, guess, family$link,
                if (is.na(response)) "custom" else response)
}
