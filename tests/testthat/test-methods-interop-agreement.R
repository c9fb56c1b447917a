# Each package's numbers for a fit against its numbers for the standard model,
# with each kind of intercept, on honest sites and with one site excluded.
skip_if_not_installed("survival")
Surv <- survival::Surv # nolint: object_name_linter.
strata <- survival::strata

honest <- withr::with_seed(shifted_seed(1), {
  rows <- clinic_rows(1600, 8)
  shift <- seq(-0.5, 0.5, length.out = 8)[factor(rows$site)]
  signal <- 0.5 * rows$x + 0.3 * (rows$g == "b")
  transform(rows, shifted = stats::rbinom(1600, 1, plogis(signal + shift)),
            days = stats::rexp(1600, exp(signal + shift)),
            status = stats::rbinom(1600, 1, 0.7))
})
faulty <- transform(honest, x = ifelse(site == "s05", 1000 * x, x))
others <- honest[honest$site != "s05", ]

# The calls hold the data's names, by which other packages look for the rows.
pair_of <- function(calls, data, used) {
  here <- parent.env(environment())
  ours <- as.call(c(quote(rcsl), as.list(calls[[1]])[-1], data = data, alist(
    sites = ~site, variance = "model", control = rcsl_control(tol = 1e-8)
  )))
  if (data != used) ours$exclude <- "s05"
  calls[[2]]$data <- used
  list(fit = suppressWarnings(eval(ours, here), "vrmom_warning"),
       standard = eval(calls[[2]], here))
}

kinds <- list(
  linear = alist(list(y ~ x + g), lm(y ~ x + g)),
  logistic = alist(list(event ~ x + g, family = binomial),
                   glm(event ~ x + g, binomial)),
  rate = alist(list(count ~ x + g, family = poisson, offset = log(time)),
               glm(count ~ x + g, poisson, offset = log(time))),
  site = alist(list(shifted ~ x + g, family = binomial, intercepts = "site"),
               glm(shifted ~ x + g + site, binomial)),
  cox = alist(list(Surv(days, status) ~ x + g),
              survival::coxph(Surv(days, status) ~ x + g + strata(site)))
)
# The other packages need the last two to read a fit of lme4.
mixed_packages <- c("lme4", "broom.mixed", "reformulas")
if (suppressMessages(all(vapply(mixed_packages, requireNamespace, NA,
                                quietly = TRUE)))) {
  kinds$random <- alist(
    list(shifted ~ x + g + (1 | site), family = binomial),
    lme4::glmer(shifted ~ x + g + (1 | site), family = binomial)
  )
}
# Loading car after lme4 prints a note.
suppressMessages(requireNamespace("car", quietly = TRUE))
whole <- intersect(c("logistic", "site", "random"), names(kinds))
pairs <- c(
  whole = lapply(kinds[whole], pair_of, quote(honest), quote(honest)),
  excluded = lapply(kinds, pair_of, quote(faulty), quote(others))
)
slopes <- c("x", "gb", "gc")

# `numbers(model)` must be the same for each pair of these kinds.
expect_agreement <- function(numbers, except = NULL) {
  for (name in names(pairs)[!sub(".*[.]", "", names(pairs)) %in% except]) {
    ours <- suppressMessages(numbers(pairs[[name]]$fit))
    expect_true(length(unlist(ours)) > 0 && !anyNA(unlist(ours)), info = name)
    expect_equal(ours, suppressMessages(numbers(pairs[[name]]$standard)),
                 tolerance = 1e-3, ignore_attr = TRUE, info = name)
  }
}

columns_of <- function(table, columns, key = "term") {
  table <- as.data.frame(table)
  table[match(slopes, table[[key]]), columns]
}

test_that("model.frame() and model.matrix() have the rows that were used", {
  expect_agreement(function(model) model.matrix(model)[, slopes])
  expect_agreement(function(model) model.frame(model)[c("x", "g")])
})

test_that("broom's estimates and tests agree", {
  skip_if_not_installed("broom")
  expect_agreement(function(model) {
    columns_of(broom::tidy(model), c("estimate", "std.error", "p.value"))
  })
})

test_that("broom's counts of rows and fitted values agree", {
  skip_if_not_installed("broom")
  # For coxph(), broom counts the rows under another name.
  expect_agreement(function(model) broom::glance(model)$nobs, except = "cox")
  # A fit's table has the excluded site's rows too. lme4 warns of its leverages.
  expect_agreement(function(model) {
    rows <- as.data.frame(suppressWarnings(broom::augment(model)))
    rows[rows$x %in% others$x, c(".fitted", ".resid")]
  }, except = "cox")
})

test_that("insight finds the same rows, coefficients and covariance", {
  skip_if_not_installed("insight")
  expect_agreement(function(model) {
    list(insight::n_obs(model), insight::get_data(model)$x,
         columns_of(insight::get_parameters(model), "Estimate", "Parameter"),
         as.matrix(insight::get_varcov(model))[slopes, slopes])
  })
})

test_that("the tests of lmtest and car agree", {
  skip_if_not_installed("lmtest")
  skip_if_not_installed("car")
  expect_agreement(function(model) {
    table <- if (isS4(model)) coef(summary(model)) else lmtest::coeftest(model)
    table[slopes, 1:3]
  })
  expect_agreement(function(model) {
    car::linearHypothesis(model, "gb = gc", test = "Chisq")$Chisq[2]
  })
  expect_agreement(function(model) {
    unlist(car::deltaMethod(model, "gb / x")[1:2])
  })
  expect_agreement(function(model) {
    test <- if (isS4(model)) "Chisq" else "Wald"
    car::Anova(model, test.statistic = test)[c("x", "g"), "Chisq"]
  }, except = "linear")
  tables <- lapply(pairs$excluded.linear, car::Anova)
  expect_equal(tables$fit[c("x", "g"), "F"],
               tables$standard[c("x", "g"), "F value"], tolerance = 1e-3)
  expect_agreement(function(model) {
    if (isS4(model)) return(confint(model, slopes, method = "Wald"))
    lmtest::coefci(model)[slopes, ]
  })
  expect_agreement(function(model) {
    if (isS4(model)) return(car::Anova(model)["g", "Chisq"])
    lmtest::waldtest(model, "g", test = "Chisq")$Chisq[2]
  })
})

test_that("variance inflation agrees, within sites that have own intercepts", {
  skip_if_not_installed("car")
  # It warns of any model that has no common intercept.
  inflation <- function(model) suppressWarnings(car::vif(model))[c("x", "g"), ]
  expect_agreement(inflation, except = "site")
  for (pair in pairs[c("whole.site", "excluded.site")]) {
    within <- solve(cov2cor(vcov(pair$standard)[slopes, slopes]))
    expect_equal(inflation(pair$fit)[[1]] - 1, within[[1]] - 1,
                 tolerance = 1e-3)
  }
})

test_that("marginal means and their contrasts agree", {
  skip_if_not_installed("emmeans")
  means <- function(model) emmeans::emmeans(model, "g")
  expect_agreement(function(model) summary(means(model))[2:3], except = "cox")
  expect_agreement(function(model) {
    summary(emmeans::contrast(means(model), "pairwise"))[2:3]
  })
  # In older releases this fails on glm() too, if it has `offset =`.
  expect_agreement(function(model) {
    summary(emmeans::emtrends(model, "g", var = "x"))[2:3]
  }, except = if (utils::packageVersion("emmeans") < "2.0.0") "rate")
  expect_agreement(function(model) emmeans::ref_grid(model)@levels$x)
})

test_that("marginal effects agree, on the fitted rows and on grids", {
  local_marginaleffects()
  # It would warn that it leaves out the error of glmer()'s random effects.
  withr::local_options(marginaleffects_safe = FALSE)
  numbers <- function(table) as.data.frame(table)[c("estimate", "std.error")]
  effects <- list(
    function(model) marginaleffects::avg_comparisons(model, variables = "g"),
    function(model) marginaleffects::avg_slopes(model, variables = "x"),
    function(model) {
      marginaleffects::avg_predictions(model, by = "g", type = "response")
    }
  )
  for (effect in effects) {
    expect_agreement(function(model) numbers(effect(model)), except = "cox")
  }
  expect_agreement(function(model) {
    grid <- marginaleffects::datagrid(model = model, x = 0:1, g = "b")
    numbers(marginaleffects::predictions(model, grid, type = "response"))
  }, except = c("cox", "rate"))
  expect_agreement(function(model) {
    numbers(marginaleffects::slopes(model, "mean", variables = "x"))
  }, except = c("cox", "rate"))
  expect_agreement(function(model) {
    # It warns of coxph()'s baseline hazard, which this does not use.
    numbers(suppressWarnings(marginaleffects::hypotheses(model, "gb = gc")))
  })
})

test_that("marginal effects of a Cox fit agree on the linear predictor", {
  local_marginaleffects()
  # It warns of coxph()'s baseline hazard, which this does not use.
  tables <- lapply(pairs$excluded.cox, function(model) {
    as.data.frame(suppressWarnings(marginaleffects::avg_comparisons(
      model, variables = c("x", "g"), type = "lp", newdata = others
    )))[c("estimate", "std.error")]
  })
  expect_equal(tables$fit, tables$standard, tolerance = 1e-3)
})

test_that("limits at a typical site leave out the sites' random effects", {
  local_marginaleffects()
  skip_if(is.null(pairs$whole.random), "lme4 is not at hand")
  withr::local_options(marginaleffects_safe = FALSE)
  limits <- lapply(pairs$whole.random, function(model) {
    # Some releases warn that they do not know `re.form` for our class.
    as.data.frame(suppressWarnings(
      marginaleffects::predictions(model, honest[1:3, ], re.form = NA)
    ))
  })
  expect_equal(limits$fit[c("estimate", "conf.low", "conf.high")],
               limits$standard[c("estimate", "conf.low", "conf.high")],
               tolerance = 0.01)
})

test_that("parameters' tables and standardised coefficients agree", {
  skip_if_not_installed("parameters")
  expect_agreement(function(model) {
    columns_of(parameters::model_parameters(model, ci_method = "wald"),
               c("Coefficient", "SE", "CI_low"), "Parameter")
  })
  # A refit of glm() would standardise the variable in its offset.
  for (method in c("basic", "posthoc", "refit")) {
    expect_agreement(function(model) {
      table <- parameters::standardize_parameters(model, method = method)
      columns_of(table, "Std_Coefficient", "Parameter")
    }, except = c("cox", if (method == "refit") "rate"))
  }
})

test_that("performance's indices agree", {
  skip_if_not_installed("performance")
  expect_agreement(function(model) {
    indices <- performance::model_performance(model, verbose = FALSE)
    shared <- c("R2", "R2_adjusted", "R2_Tjur", "RMSE", "Log_loss", "PCP")
    unlist(indices[intersect(shared, names(indices))])
  }, except = "cox")
  expect_agreement(function(model) {
    unlist(performance::model_performance(model, c("AIC", "BIC"),
                                          verbose = FALSE))
  })
})

test_that("gtsummary's table has the same labels, counts and ratios", {
  skip_if_not_installed("gtsummary")
  skip_if_not_installed("broom.helpers")
  skip_if_not_installed("broom")
  expect_agreement(function(model) {
    table <- gtsummary::tbl_regression(
      model, include = c("x", "g"), exponentiate = !"y" %in% all.vars(
        formula(model)
      )
    )
    body <- table$table_body
    counts <- c("N_obs", "N_event", "n_obs", "n_event", "exposure")
    list(body$coefficients_label, body$label,
         body[match(slopes, body$term), c("estimate", "statistic")],
         body[!is.na(body$term), intersect(counts, names(body))])
  })
})

test_that("mice pools as it does the standard model", {
  skip_if_not_installed("mice")
  skip_if_not_installed("broom")
  expect_agreement(function(model) {
    pooled <- summary(mice::pool(mice::as.mira(list(model, model))))
    columns_of(pooled, c("estimate", "std.error", "df"))
  })
})

test_that("mice does not give the intercept's degrees of freedom to slopes", {
  skip_if_not_installed("mice")
  fit <- pairs$excluded.linear$fit
  fit[c("df", "degrees")] <- list(7, c(7, 900, 500, 800))
  pooled <- mice::pool(mice::as.mira(list(fit, fit)))$pooled
  expect_equal(pooled$dfcom, rep(500, 4))
  expect_equal(df.residual(fit), 7)
})

test_that("tables of ordinal and multinomial fits have the standard numbers", {
  for (package in c("parameters", "ordinal", "nnet")) {
    skip_if_not_installed(package)
  }
  rows <- transform(honest, grade = cut(y, c(-9, 0.5, 1.5, 9), letters[1:3]))
  families <- list(proportional_odds(), multinomial())
  standard <- list(ordinal::clm(grade ~ x + g, data = rows),
                   nnet::multinom(grade ~ x + g, rows, trace = FALSE))
  for (i in 1:2) {
    fit <- rcsl(grade ~ x + g, rows, ~site, families[[i]], variance = "model")
    tables <- lapply(list(fit, standard[[i]]), function(model) {
      table <- as.data.frame(parameters::model_parameters(model))
      table[order(table$Coefficient), c("Coefficient", "SE", "p")]
    })
    expect_equal(tables[[1]], tables[[2]], tolerance = 1e-3, ignore_attr = TRUE)
  }
})
