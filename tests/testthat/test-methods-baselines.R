set.seed(1)
d <- baseline_rows()
d$y <- rpois(nrow(d), exp(d$eta + d$o))
fit <- fit_pooled_baselines(y ~ x + g + offset(o), d, ~site, poisson(),
                            intercepts = "site", variance = "model")
reference <- glm(y ~ x + g + offset(o) + site, poisson(), d,
                 control = glm.control(1e-14))

test_that("predictions at known sites, and their errors, are glm()'s", {
  new <- d[c(1, 300, 900), ]
  for (type in c("link", "response")) {
    expect_equal(predict(fit, new, type, se.fit = TRUE),
                 predict(reference, new, type, se.fit = TRUE), tolerance = 1e-6)
  }
  expect_equal(predict(fit, new[-1], sites = new$site), predict(fit, new))
  new$site[2] <- NA
  expect_equal(predict(fit, new), predict(reference, new), tolerance = 1e-6)
  expect_length(predict(fit, new, na.action = na.omit), 2)
  expect_equal(fitted(fit), fitted(reference), tolerance = 1e-6)
  expect_equal(residuals(fit), residuals(reference), tolerance = 1e-6)
  expect_equal(augment(fit)$.fitted, unname(predict(reference)),
               tolerance = 1e-6)
})

test_that("a prediction needs a site that the fit knows", {
  expect_error(predict(fit, transform(d[1, ], site = "leeds")), "leeds",
               class = "vrmom_error_new_site")
  expect_error(predict(fit, d[1, -1]), "`site`", class = "vrmom_error_newdata")
  expect_error(predict(fit, d[1:3, ], sites = c("s01", "s02")),
               class = "vrmom_error_argument")
})

test_that("a fit to matrices, or to a list, finds each row's site", {
  x <- model.matrix(~ x + g, d)[, -1]
  by_matrix <- rcsl_fit(x, d$y, d$site, poisson(), offset = d$o,
                        intercepts = "site", aggregator = agg_mean(),
                        control = pooled_control())
  expect_equal(fitted(by_matrix), fitted(reference), tolerance = 1e-6)
  saved <- unserialize(serialize(by_matrix, NULL))
  expect_equal(fitted(saved), fitted(reference), tolerance = 1e-6)
  parts <- split(d[-1], d$site)
  by_list <- fit_pooled_baselines(y ~ x + g + offset(o), parts,
                                  family = poisson(), intercepts = "site")
  expect_equal(fitted(by_list), fitted(reference), tolerance = 1e-6,
               ignore_attr = TRUE)
})

test_that("marginal means are those of glm() with site dummies", {
  skip_if_not_installed("emmeans")
  columns <- function(model) {
    summary(emmeans::emmeans(model, "g", data = d))[c("emmean", "SE")]
  }
  expect_equal(columns(fit), columns(reference), tolerance = 1e-6,
               ignore_attr = TRUE)
  d$urban <- d$site < "s05"
  aliased <- rcsl(y ~ g + urban, d, ~site, poisson(), intercepts = "site")
  contrast <- function(by) {
    summary(pairs(emmeans::emmeans(aliased, by)))$estimate
  }
  expect_equal(contrast("g")[1], -coef(aliased)[["gb"]])
  expect_true(is.na(contrast("urban")))
})

test_that("marginal effects follow the sites' intercepts", {
  local_marginaleffects()
  slope <- function(model) {
    marginaleffects::avg_slopes(model, variables = "x", newdata = d)$estimate
  }
  expect_equal(slope(fit), slope(reference), tolerance = 1e-5)
})

test_that("fits with other baselines are not nested", {
  expect_error(anova(rcsl(y ~ x + offset(o), d, ~site, poisson()), fit),
               class = "vrmom_error_not_nested")
  expect_equal(rownames(anova(fit)), c("x", "g"))
})
