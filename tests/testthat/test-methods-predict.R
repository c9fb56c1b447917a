test_that("predictions and their errors are glm's over random models", {
  rows <- clinic_rows()
  rows$grade <- ordered(rows$w)
  new <- transform(clinic_rows(12, seed = 2), grade = ordered(w, 1:3))
  pool <- c("x", "poly(z, 2)", "g", "grade", "scale(time)", "x:g", "I(z > 0.5)")
  families <- list(
    y = gaussian(), event = binomial("probit"), count = poisson(),
    cost = Gamma()
  )
  local_seed(3)
  for (response in rep(names(families), 2)) {
    formula <- reformulate(sample(pool, 3), response)
    family <- families[[response]]
    both <- twin_fits(glm(formula, family, rows), borrow = TRUE)
    for (type in c("link", "response", "terms")) {
      expect_near(
        predict(both$fit, new, type, se.fit = TRUE),
        predict(both$glm, new, type, se.fit = TRUE)
      )
      expect_near(
        predict(both$fit, type = type), predict(both$glm, type = type)
      )
    }
  }
})

test_that("offsets count, in the formula and as an argument", {
  rows <- transform(clinic_rows(), time = time * 1e9)
  new <- data.frame(x = 0:1, z = 0.5, time = c(1e9, 5e9))
  both <- twin_fits(
    glm(count ~ x + offset(log(time)), poisson, rows, offset = z / 2)
  )
  expect_near(predict(both$fit, new, "resp"), predict(both$glm, new, "resp"))
  expect_near(predict(both$fit), predict(both$glm))
})

test_that("intervals are lm's, given lm's covariance", {
  rows <- clinic_rows()
  fit <- twin_fits(glm(y ~ x + g, data = rows), borrow = TRUE)$fit
  pooled <- lm(y ~ x + g, rows)
  for (interval in c("confidence", "prediction")) {
    expect_near(
      predict(fit, rows[3:7, ], interval = interval, level = 0.9),
      predict(pooled, rows[3:7, ], interval = interval, level = 0.9)
    )
  }
})

test_that("intervals for the response keep to its range and their order", {
  rows <- clinic_rows()
  new <- data.frame(x = c(-30, 0, 30))
  fit <- rcsl(event ~ x, rows, sites = ~site, family = binomial)
  expect_equal(
    predict(fit, new, "response", interval = "confidence"),
    plogis(predict(fit, new, interval = "confidence"))
  )
  fit <- rcsl(cost ~ x, rows, sites = ~site, family = Gamma)
  new <- data.frame(x = c(0, -0.99 * coef(fit)[[1]] / coef(fit)[[2]]))
  link <- predict(fit, new, interval = "confidence")
  ends <- predict(fit, new, "response", interval = "confidence")
  expect_equal(ends[, "lwr"], 1 / link[, "upr"])
  expect_equal(unname(ends[, "upr"]), c(1 / link[1, "lwr"], Inf))
})

test_that("bad arguments are named", {
  rows <- clinic_rows()
  fit <- rcsl(event ~ x, rows, sites = ~site, family = binomial)
  refused <- function(name, ...) {
    expect_error(predict(fit, rows, ...), name, class = "vrmom_error")
  }
  refused("type", type = "class")
  refused("se.fit", se.fit = "yes")
  refused("level", interval = "confidence", level = 95)
  refused("gaussian", interval = "prediction")
  refused("interval", type = "terms", interval = "confidence")
  refused("terms", type = "terms", terms = "z")
  refused("offset", offset = 1)
})

test_that("a fit to a million rows is small, and predicts in a new process", {
  skip_if_not_installed("callr")
  fit_inside <- function(n) {
    degree <- 2
    shrink <- function(value) value / 10
    rows <- data.frame(x = rnorm(n), z = runif(n), g = gl(4, 1, n))
    rows$y <- rows$x + rnorm(n)
    exposure <- runif(n, 1, 2)
    rcsl(y ~ shrink(x) + poly(z, degree) + g, rows, 100, weights = exposure)
  }
  fit <- withr::with_seed(shifted_seed(1), fit_inside(1e6))
  path <- withr::local_tempfile(fileext = ".rds")
  saveRDS(fit, path, compress = FALSE)
  expect_lt(file.size(path), 1e6)
  new <- data.frame(x = 1:2, z = 0.5, g = c("1", "3"))
  elsewhere <- callr::r(function(path, new) {
    library(vrmom)
    predict(readRDS(path), new, se.fit = TRUE)
  }, list(path, new))
  expect_equal(elsewhere, predict(fit, new, se.fit = TRUE))
  expect_equal(unname(elsewhere$fit), 1:2, tolerance = 0.02)
})
