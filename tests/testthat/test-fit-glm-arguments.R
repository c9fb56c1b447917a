rows <- clinic_rows()

test_that("`start` and glm()'s controls are honoured", {
  fit <- function(...) rcsl(event ~ x, rows, ~site, binomial, ...)
  expect_equal(fit(start = c(1, -1))$history,
               fit(control = rcsl_control(start = c(1, -1)))$history)
  expect_false(identical(fit(start = c(1, -1))$history, fit()$history))
  for (control in list(glm.control(maxit = 1), list(maxit = 1))) {
    expect_warning(fit(control = control), "1 rounds",
                   class = "vrmom_warning_not_converged")
  }
  expect_gt(fit(control = list(epsilon = 1e-16))$rounds,
            fit(control = list(epsilon = 0.1))$rounds)
  expect_error(fit(start = 1:2, control = list(start = 1:2)), "twice")
  expect_error(fit(control = list(maxit = 3, max_rounds = 3)), "both")
})

test_that("other habits get an error with a call that works", {
  parts <- split(rows, ~site)
  expected <- coef(rcsl(event ~ x, rows, ~site, binomial))
  calls <- expression(
    rcsl(event ~ x, binomial, rows, ~site),
    rcsl(event ~ x, binomial(), rows, sites = ~site),
    rcsl(event ~ x, "binomial", parts), rcsl(event ~ x, binomial, data = parts),
    rcsl(event ~ x, parts, binomial), rcsl(event ~ x, binomial, rows),
    rcsl(event ~ x, rows, ~site, binomial, x = TRUE, mustart = z, maxit = 99)
  )
  for (call in calls) {
    error <- expect_error(eval(call), class = "vrmom_error_argument")
    advised <- sub(".*Write `(.*)`[.]$", "\\1", conditionMessage(error))
    expect_equal(coef(eval(str2lang(advised))), expected, info = advised)
  }
  expect_error(byzantine_gd(y ~ x, rows, ~site, famly = 1), "`famly`",
               class = "vrmom_error_argument")
})

test_that("coxph()'s arguments get the call to write", {
  advice <- function(fit, text) {
    expect_error(fit, text, fixed = TRUE, class = "vrmom_error_argument")
  }
  model <- Surv(time, status) ~ x
  d <- model_data()
  advice(rcsl(model, d, ~site, ties = "breslow", id = patient, robust = TRUE),
         paste("Write `rcsl(model, data = d, sites = ~site, family = cox(ties",
               "= \"breslow\"), cluster = ~patient, variance = \"rows\")`."))
  advice(rcsl(model, d, ~site, method = "breslow"),
         "~site, family = cox(ties = \"breslow\"))`")
  advice(rcsl(model, d, ~site, robust = FALSE, init = 1),
         "variance = \"model\", start = 1)`")
  advice(rcsl(model, d, ~site, ties = "exact"), "Efron's and Breslow's")
})
