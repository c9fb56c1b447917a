test_that("each round's step is drawn, even one of zero", {
  control <- rcsl_control(rounds = 4)
  fit <- rcsl(event ~ x, clinic_rows(), ~site, binomial, control = control)
  text <- plotted_text(drawn <- plot(fit, "convergence"))
  expect_equal(drawn$round, 1:4)
  expect_lt(drawn$step[4], max(drawn$step, na.rm = TRUE))
  expect_true("tolerance" %in% text)
  fit$history$step[4] <- 0
  expect_true("no step" %in% expect_silent(plotted_text(plot(fit, 4))))
  fit$history$step <- numeric()
  expect_error(plot(fit, 4), class = "vrmom_error_unsupported")
})
