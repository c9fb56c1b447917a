test_that("tidy has the summary's table and confint's intervals", {
  rows <- transform(clinic_rows(), twice = 2 * x)
  fit <- rcsl(event ~ x + twice + g, rows, sites = ~site, family = binomial)
  table <- tidy(fit, conf.int = TRUE, conf.level = 0.9)
  expect_equal(table$term, names(coef(fit)))
  expect_equal(unname(as.matrix(table[-3, 2:5])), unname(coef(summary(fit))))
  expect_equal(
    as.matrix(table[6:7]), confint(fit, level = 0.9),
    ignore_attr = TRUE
  )
  odds <- tidy(fit, conf.int = TRUE, exponentiate = TRUE, tolerate = 1)
  expect_equal(odds$estimate, exp(table$estimate))
  expect_equal(odds$std.error, table$std.error)
  expect_equal(odds$conf.low, exp(unname(confint(fit, tolerate = 1)[, 1])))
})

test_that("glance has one row, for regressions and means", {
  rows <- clinic_rows()
  rows$y[rows$site == "s04"] <- 100 + rows$y[rows$site == "s04"]
  fits <- suppressWarnings(list(
    rcsl(y ~ x, rows, sites = ~site), vrmom(rows$y, rows$site, screen = TRUE)
  ), "vrmom_warning_excluded")
  table <- do.call(rbind, lapply(fits, glance))
  expect_equal(table$used, c(9, 9))
  expect_equal(table$excluded, c(1, 1))
  expect_equal(table$nobs, c(540, 540))
  expect_equal(tidy(fits[[2]])$estimate, unname(coef(fits[[2]])))
})

test_that("augment adds glm's fitted values and residuals", {
  rows <- clinic_rows()
  rows$x[3] <- NA
  both <- twin_fits(glm(event ~ x + g, binomial, rows), borrow = TRUE)
  table <- augment(both$fit, type.predict = "response", se_fit = TRUE)
  expected <- predict(both$glm, type = "response", se.fit = TRUE)
  expect_named(
    table, c(".rownames", "event", "x", "g", ".fitted", ".se.fit", ".resid")
  )
  expect_equal(table$.rownames, names(expected$fit))
  expect_near(table$.fitted, unname(expected$fit))
  expect_near(table$.se.fit, unname(expected$se.fit))
  expect_near(table$.resid, unname(residuals(both$glm)))
  expect_equal(augment(both$fit, rows)$cost, rows$cost[-3])
  new <- augment(both$fit, newdata = rows[1:4, ], interval = "confidence")
  expect_equal(
    as.matrix(new[c(".fitted", ".lower", ".upper")]),
    predict(both$fit, rows[1:4, ], interval = "confidence"),
    ignore_attr = TRUE
  )
})

test_that("augment takes a matrix fit", {
  rows <- clinic_rows()
  x <- cbind(one = 1, x = rows$x)
  fit <- rcsl_fit(x, rows$y, rows$site)
  table <- augment(fit)
  expect_equal(table$.fitted + table$.resid, rows$y)
  expect_equal(augment(fit, newdata = x[1:2, ])$.fitted, table$.fitted[1:2])
})
