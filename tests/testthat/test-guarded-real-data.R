check_partition <- function(formula, data, family, site) {
  skip_if_not_installed("sandwich")
  gap <- function(fit, kept) {
    oracle <- stats::glm(formula, family, data[kept, ])
    variance <- pmax(diag(sandwich::vcovHC(oracle, type = "HC0")),
                     diag(sandwich::vcovCL(oracle, cluster = site[kept])))
    max(abs(coef(fit) - coef(oracle)) / sqrt(variance))
  }
  fit <- rcsl(formula, data, site, family)
  expect_true(fit$converged)
  expect_lt(gap(fit, TRUE), 2)
  expect_lte(mean(fit$sites$status != "used"), 0.08)

  bad <- sample(setdiff(fit$sites$site, fit$master), nrow(fit$sites) / 10)
  corrupted <- data
  y <- data$y[site %in% bad]
  flip <- family$family == "binomial"
  corrupted$y[site %in% bad] <- if (flip) 1 - y else 10 * y
  fit <- screened(rcsl(formula, corrupted, site, family))
  expect_true(all(bad %in% fit$sites$site[fit$sites$status == "excluded"]))
  expect_lt(gap(fit, !site %in% bad), 2)
}

in_file_order <- function(data, sites) {
  ceiling(seq_len(nrow(data)) * sites / nrow(data))
}

test_that("nafld1 survives flipped outcomes", {
  skip_if_not_installed("survival")
  set.seed(1)
  data <- stats::na.omit(survival::nafld1[c("status", "age", "male", "bmi")])
  data$y <- data$status
  check_partition(y ~ age + male + bmi, data, binomial(),
                  in_file_order(data, 20))
})

test_that("Chem97 is fitted by its 131 uneven authorities", {
  skip_if_not_installed("mlmRev")
  set.seed(2)
  data <- get(utils::data("Chem97", package = "mlmRev", envir = environment()))
  data$y <- data$score
  check_partition(y ~ gcsescore + gender + age, data, gaussian(), data$lea)
})

test_that("CPS1988 is fitted though each site has one region", {
  skip_if_not_installed("AER")
  set.seed(3)
  data <- get(utils::data("CPS1988", package = "AER", envir = environment()))
  data$y <- log(data$wage)
  formula <- y ~ experience + I(experience^2) + education + ethnicity + region
  site <- in_file_order(data, 50)
  check_partition(formula, data, gaussian(), site)
  expect_error(rcsl(formula, data, site, method = "paper"),
               "region", class = "vrmom_error_singular")
})
