skip_if_not_installed("emmeans")

marginal_means <- function(fit, ...) {
  as.data.frame(summary(suppressMessages(emmeans::emmeans(fit, ...))))
}

test_that("marginal means are glm's, given glm's covariance", {
  rows <- clinic_rows()
  rows$x[1:20] <- NA
  cases <- list(
    twin_fits(glm(y ~ g * x + poly(z, 2), data = rows), TRUE),
    twin_fits(
      glm(event ~ g + factor(w), binomial, rows, subset = z > 0.3), TRUE
    ),
    twin_fits(glm(count ~ g + offset(log(time)), poisson, rows), TRUE),
    twin_fits(glm(count ~ g + x, poisson, rows, offset = log(time)), TRUE),
    twin_fits(glm(log(cost) ~ g + x, data = rows), TRUE)
  )
  for (both in cases) {
    expect_near(
      marginal_means(both$fit, "g", type = "response"),
      marginal_means(both$glm, "g", type = "response"),
      ignore_attr = TRUE
    )
  }
  slopes <- lapply(cases[[1]], function(fit) {
    summary(emmeans::emtrends(fit, "g", "x"))$x.trend
  })
  expect_near(slopes$fit, slopes$glm)
})

test_that("weights and a formula's constants are understood", {
  rows <- transform(clinic_rows(), high = z > 0.7)
  degree <- 2
  both <- twin_fits(
    glm(y ~ g + high + poly(x, degree), data = rows, weights = w), TRUE
  )
  expect_near(
    marginal_means(both$fit, "g", weights = "proportional"),
    marginal_means(both$glm, "g", weights = "proportional", params = "degree"),
    ignore_attr = TRUE
  )
})

test_that("an empty cell is not estimable", {
  rows <- subset(transform(clinic_rows(), w = factor(w)), g != "b" | w != "2")
  both <- twin_fits(glm(y ~ g * w, data = rows), borrow = TRUE)
  expected <- marginal_means(both$glm, "g")$emmean
  expect_equal(is.na(expected), c(FALSE, TRUE, FALSE))
  expect_near(marginal_means(both$fit, "g")$emmean, expected)
  expect_near(marginal_means(both$fit, "g", data = rows)$emmean, expected)
  expect_error(
    marginal_means(both$fit, "g", data = rows[1:3, ]),
    class = "vrmom_error_aliased"
  )
})

test_that("without the rows, emmeans asks for data and takes any", {
  fit <- (function(gone) rcsl(y ~ g + x, gone, sites = ~site))(clinic_rows())
  fit <- reopened(fit)
  expect_error(emmeans::emmeans(fit, "g"), "as `data`")
  grid <- data.frame(g = c("a", "b", "c"), x = 1)
  expect_equal(
    marginal_means(fit, "g", data = grid)$emmean, unname(predict(fit, grid))
  )
})

test_that("a link that emmeans does not know is still inverted", {
  rows <- clinic_rows()
  fit <- rcsl(count ~ g, rows, sites = ~site, family = poisson(power(1 / 3)))
  expect_equal(
    marginal_means(fit, "g", type = "response")$rate,
    unname(predict(fit, data.frame(g = levels(rows$g)), "response"))
  )
})
