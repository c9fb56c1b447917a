skip_if_not_installed("ordinal")

set.seed(1)
graded <- graded_rows()
graded$age[3] <- NA
ordered_fit <- fit_trusting(grade ~ rx + age + ward, graded, variance = "model",
                            na.action = na.exclude)
ordered_clm <- ordinal::clm(grade ~ rx + age + ward, data = graded)
new_graded <- graded[5:10, c("rx", "age", "ward")]

test_that("chances, their errors and their intervals are those of clm()", {
  expect_equal(
    predict(ordered_fit, new_graded, se.fit = TRUE, interval = "confidence"),
    predict(ordered_clm, new_graded, se.fit = TRUE, interval = TRUE),
    tolerance = 1e-6, ignore_attr = "dimnames"
  )
  classes <- predict(ordered_clm, new_graded, type = "class")$fit
  expect_equal(as.character(predict(ordered_fit, new_graded, "class")),
               as.character(classes))
  x <- model.matrix(~ rx + age + ward, new_graded)[, -1]
  link <- predict(ordered_fit, new_graded, "link", se.fit = TRUE)
  expect_equal(link$fit, drop(x %*% ordered_clm$beta), tolerance = 1e-6)
  expect_equal(link$se.fit^2, diag(x %*% vcov(ordered_fit)[4:7, 4:7] %*% t(x)))
})

test_that("one row, no row and missing values keep their shape", {
  expect_equal(dim(predict(ordered_fit, new_graded[1, ])), c(1, 4))
  expect_equal(dim(predict(ordered_fit, new_graded[0, ])), c(0, 4))
  expect_equal(unname(rowSums(fitted(ordered_fit))[2:4]), c(1, NA, 1))
  expect_equal(is.na(unname(predict(ordered_fit, graded[2:3, ], "class"))),
               c(FALSE, TRUE))
  expect_equal(colMeans(residuals(ordered_fit), na.rm = TRUE),
               c(poor = 0, fair = 0, good = 0, well = 0), tolerance = 0.01)
  expect_error(residuals(ordered_fit, "deviance"),
               class = "vrmom_error_unsupported")
})

test_that("tidy() and augment() name the categories", {
  expect_equal(tidy(ordered_fit)$coef.type,
               rep(c("intercept", "location"), c(3, 4)))
  expect_equal(augment(ordered_fit, newdata = new_graded)$.fitted,
               unname(predict(ordered_fit, new_graded, "class")))
  table <- tidy(update(ordered_fit, cause ~ rx, family = multinomial()))
  expect_equal(paste(table$y.level, table$term),
               paste(rep(c("lung", "other"), each = 2), c("(Intercept)", "rx")))
})

test_that("nested fits are tested as clm() tests them", {
  small <- update(ordered_fit, . ~ . - ward)
  reference <- anova(update(ordered_clm, . ~ . - ward), ordered_clm)
  expect_equal(anova(small, ordered_fit, test = "LRT")$LRT, reference$LR.stat,
               tolerance = 1e-6)
  expect_equal(drop1(ordered_fit, test = "LRT")["ward", "LRT"],
               reference$LR.stat[2], tolerance = 1e-6)
  curved <- update(ordered_fit, . ~ rx + I(age - 60) + I(age^2) + ward)
  expect_equal(anova(ordered_fit, curved)$Chisq[2],
               anova(curved)["I(age^2)", "Chisq"], tolerance = 1e-6)
})

test_that("emmeans gives what it gives for polr() and multinom()", {
  skip_if_not_installed("emmeans")
  skip_if_not_installed("MASS")
  skip_if_not_installed("nnet")
  numbers <- function(fit, specs, mode) {
    table <- summary(emmeans::emmeans(fit, specs, mode = mode))
    unname(as.list(table)[match("SE", names(table)) - 1:0])
  }
  reference <- MASS::polr(grade ~ rx + age + ward, graded, Hess = TRUE,
                          control = list(reltol = 1e-14))
  specs <- list(latent = ~ward, prob = ~ grade | ward, cum.prob = ~ cut | rx,
                exc.prob = ~ cut | rx, mean.class = ~ward)
  for (mode in names(specs)) {
    expect_equal(numbers(ordered_fit, specs[[mode]], mode),
                 numbers(reference, specs[[mode]], mode), tolerance = 1e-3)
  }
  fit <- update(ordered_fit, cause ~ rx + ward, family = multinomial())
  reference <- tight_multinom(cause ~ rx + ward, graded)
  for (mode in c("prob", "latent")) {
    expect_equal(numbers(fit, ~ cause | ward, mode),
                 numbers(reference, ~ cause | ward, mode), tolerance = 1e-4)
  }
  own <- update(ordered_fit, intercepts = "site")
  dummies <- update(ordered_fit, . ~ . + site)
  expect_equal(numbers(own, ~ward, "latent"), numbers(dummies, ~ward, "latent"),
               tolerance = 1e-6)
})

test_that("marginaleffects gives what it gives for clm()", {
  local_marginaleffects()
  effects <- function(fit) {
    table <- marginaleffects::avg_comparisons(fit, variables = "rx",
                                              newdata = na.omit(graded))
    table <- table[match(levels(graded$grade), table$group), ]
    list(table$estimate, table$std.error)
  }
  expect_equal(effects(ordered_fit), effects(ordered_clm), tolerance = 1e-4)
})

test_that("marginaleffects takes in the errors of the sites' intercepts", {
  local_marginaleffects()
  chances <- function(fit) {
    table <- marginaleffects::predictions(fit, newdata = graded[4:6, ])
    list(table$estimate, table$std.error)
  }
  for (family in list(proportional_odds(), multinomial())) {
    fit <- fit_trusting(grade ~ rx, graded, family = family, variance = "model",
                        intercepts = "site")
    expect_equal(chances(fit), tolerance = 1e-3, unname(
      lapply(predict(fit, graded[4:6, ], se.fit = TRUE), c)
    ))
  }
})
