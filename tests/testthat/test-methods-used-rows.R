rows <- clinic_rows(1200, 12)
rows$z[rows$site == "s05"] <- 1000 * rows$z[rows$site == "s05"]
rows$x[1:20] <- NA
used <- stats::na.omit(rows[rows$site != "s05", ])

test_that("marginal means average over the rows that were used", {
  skip_if_not_installed("emmeans")
  parts <- split(rows, ~site)
  fits <- screened(list(
    rcsl(y ~ x + z + g, rows, ~site), rcsl(y ~ x + z + g, parts),
    rcsl(y ~ x + z + g, rows, rows$site)
  ))
  grid <- data.frame(x = mean(used$x), z = mean(used$z), g = levels(rows$g))
  for (fit in c(fits, lapply(fits, reopened))) {
    expect_identical(fit$sites$site[fit$sites$status != "used"], "s05")
    expect_equal(summary(emmeans::emmeans(fit, "g"))$emmean,
                 unname(predict(fit, grid)))
  }
  expect_equal(summary(emmeans::emmeans(fits[[1]], "g", data = rows))$emmean,
               unname(predict(fits[[1]], grid)))
})

test_that("so do marginal effects", {
  local_marginaleffects()
  fit <- screened(rcsl(y ~ x + z + g, rows, ~site))
  expect_equal(marginaleffects::avg_predictions(fit)$estimate,
               mean(predict(fit, used)))
})

test_that("where the used rows cannot be told apart, that is said", {
  local_seed(1)
  fit <- rcsl(y ~ x, rows, 12)
  fit$sites$status[3] <- "excluded"
  expect_equal(nrow(find_used_rows(fit, NULL, environment())$data),
               sum(fit$sites$rows[fit$sites$status == "used"]))
  expect_warning(find_used_rows(reopened(fit), NULL, environment()), "\"3\"",
                 class = "vrmom_warning_no_sites")
})
