family_rows <- function(family, count = 1500) {
  data <- data.frame(a = stats::runif(count), b = stats::runif(count),
                     w = stats::rpois(count, 2))
  mu <- 0.25 + 0.2 * data$a + 0.1 * data$b
  kind <- vrmom:::variance_name(family)
  data$y <- if (identical(kind, "binomial")) {
    stats::rbinom(count, 1, mu)
  } else if (kind %in% c("poisson", "negative.binomial")) {
    stats::rpois(count, 20 * mu)
  } else {
    mu * stats::rgamma(count, 20, 20)
  }
  data
}

expect_family_as_glm <- function(family, compiled = TRUE) {
  label <- paste(family$family, family$link)
  data <- family_rows(family)
  if (identical(vrmom:::variance_name(family), "binomial")) {
    # The screen takes a binomial weight for a count of independent trials.
    mu <- 0.25 + 0.2 * data$a + 0.1 * data$b
    data$y <- stats::rbinom(nrow(data), data$w, mu) / pmax(data$w, 1)
  }
  expected <- stats::glm(y ~ a + b, family, data, weights = data$w,
                         mustart = rep(mean(data$y), nrow(data)),
                         control = list(epsilon = 1e-14, maxit = 100))
  fit <- rcsl(y ~ a + b, data, 7, family, weights = data$w,
              aggregator = agg_mean(), control = pooled_control())
  expect_identical(vrmom:::as_loss(family)$family != "custom", compiled, label)
  expect_equal(coef(fit), coef(expected), tolerance = 1e-6, label = label)
  expect_equal(predict(fit, data[1:3, ], type = "response"),
               stats::fitted(expected)[1:3], tolerance = 1e-6)
  default <- screened(rcsl(y ~ a + b, data, 7, family, weights = data$w))
  expect_true(default$converged, label = label)
  expect_lt(max(abs(coef(default) - coef(fit)) / sqrt(diag(vcov(fit)))), 1.5)
}

test_that("every family and link of stats is compiled, and equals glm()", {
  set.seed(1)
  links <- list(
    gaussian = c("identity", "log", "inverse"),
    binomial = c("logit", "probit", "cloglog", "cauchit", "log"),
    quasibinomial = "logit", poisson = c("log", "identity", "sqrt"),
    quasipoisson = "log", Gamma = c("inverse", "identity", "log"),
    inverse.gaussian = c("1/mu^2", "inverse", "log")
  )
  for (name in names(links)) {
    for (link in links[[name]]) expect_family_as_glm(do.call(name, list(link)))
  }
  expect_family_as_glm(stats::quasi(stats::power(1 / 3), "mu"))
  expect_family_as_glm(stats::quasi("log", "mu^2"))
  skip_if_not_installed("MASS")
  expect_family_as_glm(MASS::negative.binomial(2.345678))
})

test_that("any other family runs through its own functions", {
  set.seed(2)
  halved <- stats::make.link("logit")
  halved$linkfun <- function(mu) 2 * stats::qlogis(mu)
  halved$linkinv <- function(eta) stats::plogis(eta / 2)
  halved$mu.eta <- function(eta) stats::dlogis(eta / 2) / 2
  expect_family_as_glm(stats::binomial(halved), compiled = FALSE)
  tweedie <- list(
    name = "mu^1.5", varfun = function(mu) mu^1.5,
    validmu = function(mu) all(mu > 0), initialize = expression(mustart <- y),
    dev.resids = function(y, mu, wt) 4 * wt * (sqrt(y) - sqrt(mu))^2 / sqrt(mu)
  )
  expect_family_as_glm(stats::quasi("log", tweedie), compiled = FALSE)
})

test_that("the pooled fit has HC0 standard errors", {
  skip_if_not_installed("sandwich")
  set.seed(3)
  for (family in list(gaussian(), binomial("probit"), poisson())) {
    data <- family_rows(family)
    data$w <- data$w + 1
    expected <- stats::glm(y ~ a + b, family, data, weights = w,
                           control = list(epsilon = 1e-14))
    fit <- rcsl(y ~ a + b, data, 7, family, weights = w,
                aggregator = agg_mean(),
                control = pooled_control())
    if (family$family == "binomial") {
      # Whole weights are patients.
      expected <- stats::update(expected,
                                data = data[rep(seq_along(data$w), data$w), ],
                                weights = NULL)
    }
    expect_equal(vcov(fit), sandwich::vcovHC(expected, "HC0"), tolerance = 1e-5)
  }
})

test_that("a family can be an object, a function or a name, and nothing else", {
  set.seed(4)
  rows <- site_rows(5, family = "poisson")
  fit <- function(family) coef(rcsl_fit(rows$x, rows$y, rows$site, family))
  expect_identical(fit("poisson"), fit(poisson()))
  expect_identical(fit(poisson), fit(poisson()))
  for (family in list("poison", 3, mean, NA_character_)) {
    expect_error(fit(family), class = "vrmom_error_family")
  }
})

test_that("a family does not carry its maker's rows into the fit", {
  make <- function() {
    rows <- site_rows(20, 2000, family = "binomial")
    rcsl_fit(rows$x, rows$y, rows$site, stats::binomial(link = probit))
  }
  set.seed(5)
  expect_lt(length(serialize(make(), NULL)), 1e5)
})

test_that("a response that the family cannot have is refused by row", {
  x <- cbind(1, 1:6)
  refuse <- function(y, family, pattern, ...) {
    expect_error(rcsl_fit(x, y, 3, family, ...), pattern, class = "vrmom_error")
  }
  refuse(c(0, 1, 2, 0, 1, 0), binomial(), "between 0 and 1.*row 3")
  refuse(c(0, 1, 2, -1, 1, 0), poisson(), "at least 0.*row 4")
  refuse(c(0, NA, 2, 1, 1, 0), gaussian(), "NA in row 2")
  refuse(letters[1:6], gaussian(), "numeric")
  refuse(cbind(1:6, 1:6), poisson(), "one column")
  refuse(cbind(1:6, -1), binomial(), "negative")
  refuse(1:6, gaussian(), "negative in row 6", weights = c(1:5, -1))
})
