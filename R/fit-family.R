# A family object from whatever glm() takes.
as_family <- function(family, env) {
  if (is.character(family) && length(family) == 1 && !is.na(family)) {
    family <- get0(family, env, "function") %||%
      get0(family, topenv(environment()), "function")
  }
  if (is.function(family)) {
    family <- tryCatch(family(), error = function(error) NULL)
  }
  if (!inherits(family, "family") || !is.character(family$family)) {
    abort("family",
          "`family` must be a family such as `binomial()`, its name, ",
          "or one of this package's, such as `huber()` or `cox()`.")
  }
  family
}

new_loss_family <- function(name, link, loss, ...) {
  structure(
    c(list(family = name, link = link$name, loss = loss, ...),
      link[c("linkfun", "linkinv", "mu.eta")]),
    class = "family"
  )
}

# What a site needs to know of a family. The core has the usual ones; any other
# is evaluated through R functions.
as_loss <- function(family) {
  family[["loss"]] %||% compiled_loss(family) %||% family_loss(family)
}

compiled_loss <- function(family) {
  variance <- variance_name(family)
  link <- if (startsWith(family$link, "mu^")) "power" else family$link
  power <- closure_number(family$linkfun, "lambda")
  size <- closure_number(family$variance, ".Theta")
  if (is.na(variance) || !matches_link(family, link, power)) {
    return(NULL)
  }
  # A family may bear a familiar name and compute something else.
  mu <- c(0.2, 0.7)
  expected <- switch(variance,
    gaussian = c(1, 1), binomial = mu * (1 - mu), poisson = mu, Gamma = mu^2,
    inverse.gaussian = mu^3, negative.binomial = mu + mu^2 / size
  )
  if (!is_close(family$variance(mu), expected)) {
    return(NULL)
  }
  counts <- !has_free_dispersion(family) || variance == "binomial"
  list(family = variance, link = link, parameters = c(power, size, counts))
}

variance_name <- function(family) {
  name <- if (family$family == "quasi") family$varfun else family$family
  known <- c(
    gaussian = "gaussian", constant = "gaussian", binomial = "binomial",
    quasibinomial = "binomial", `mu(1-mu)` = "binomial", poisson = "poisson",
    quasipoisson = "poisson", mu = "poisson", Gamma = "Gamma", `mu^2` = "Gamma",
    inverse.gaussian = "inverse.gaussian", `mu^3` = "inverse.gaussian",
    `Negative Binomial` = "negative.binomial"
  )
  unname(known[sub("\\([0-9.e+-]+\\)$", "", name %||% "")[1]])
}

matches_link <- function(family, link, power) {
  known <- c("identity", "log", "logit", "probit", "cauchit", "cloglog",
             "inverse", "sqrt", "1/mu^2")
  if (!link %in% c(known, "power")) {
    return(FALSE)
  }
  usual <- if (link == "power") stats::power(power) else stats::make.link(link)
  is_close(family$linkinv(c(0.3, 1.7)), usual$linkinv(c(0.3, 1.7)))
}

is_close <- function(actual, expected) {
  length(actual) == length(expected) &&
    isTRUE(all(abs(actual - expected) < 1e-12))
}

# stats::power() and MASS::negative.binomial() keep their parameter, unrounded,
# only in their functions' environment.
closure_number <- function(fun, name) {
  value <- if (!is.null(environment(fun))) environment(fun)[[name]]
  if (is.numeric(value) && length(value) == 1) value else 1
}

has_free_dispersion <- function(family) {
  !family$family %in% c("binomial", "poisson", "cox", "proportional_odds",
                        "multinomial", "negative_binomial")
}

# A family's functions can hold on to the frame that made them, rows and all.
slim_family <- function(family) {
  copies <- new.env()
  slim <- function(part) {
    if (is.function(part)) {
      slim_function(part, function(value) is_constant(value, -1), copies)
    } else if (is.list(part)) {
      lapply(part, slim)
    } else {
      part
    }
  }
  structure(slim(family[setdiff(names(family), c("aic", "simulate"))]),
            class = class(family))
}
