skip_if_not_installed("insight", "1.0.0")
rows <- clinic_rows()

test_that("insight describes a fit as it does glm()'s", {
  questions <- list(
    insight::is_model, insight::find_statistic, insight::find_predictors,
    insight::find_response, insight::n_obs, insight::find_parameters,
    function(fit) insight::link_inverse(fit)(0.3),
    function(fit) insight::link_function(fit)(0.3),
    function(fit) insight::model_info(fit)[c("family", "is_logit", "is_linear")]
  )
  for (both in list(twin_fits(glm(event ~ x + g, binomial, rows)),
                    twin_fits(glm(y ~ log(time) + g, gaussian, rows)))) {
    for (question in questions) {
      expect_equal(question(both$fit), question(both$glm))
    }
  }
})

test_that("parameters reports the fit's own estimates, intervals and tests", {
  skip_if_not_installed("parameters")
  uneven <- uneven_clinic_rows()
  fits <- list(rcsl(y ~ x + g, uneven, ~site),
               rcsl(event ~ x, uneven, ~site, binomial),
               rcsl(y ~ x, sites_files(local_site_files(split(rows, ~site)))))
  for (fit in fits) {
    table <- expect_silent(parameters::model_parameters(fit, ci = 0.9))
    own <- tidy(fit, conf.int = TRUE, conf.level = 0.9)
    expect_equal(
      as.data.frame(table)[c("Coefficient", "SE", "p", "CI_low", "CI_high")],
      as.data.frame(own)[c("estimate", "std.error", "p.value", "conf.low",
                           "conf.high")], ignore_attr = TRUE
    )
  }
  table <- parameters::model_parameters(fits[[2]], vcov = 4 * vcov(fits[[2]]))
  expect_equal(table$SE, 2 * tidy(fits[[2]])$std.error)
  expect_gt(min((table$CI_high - table$Coefficient) / table$SE), 1.9)
})
