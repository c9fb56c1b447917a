test_that("the Gaussian attack has variance 200 and is redrawn", {
  set.seed(1)
  own <- matrix(5, 100, 100)
  sent <- lies_of(attack_gaussian(), NULL, own)
  expect_equal(dim(sent), dim(own))
  expect_equal(mean(sent^2), 200, tolerance = 0.05)
  expect_false(identical(sent, lies_of(attack_gaussian(), NULL, own)))
})

test_that("flips and scalings act on the liar's own message", {
  own <- matrix(1:14, 2)
  expect_equal(lies_of(attack_omniscient(), NULL, own), -1e10 * own)
  expect_equal(lies_of(attack_sign_flip(), NULL, own), -own)
  expect_equal(
    lies_of(attack_bit_flip(), NULL, own), cbind(-own[, 1:5], own[, 6:7])
  )
  expect_equal(lies_of(attack_bit_flip(), NULL, own[, 1:2]), -own[, 1:2])
  expect_error(
    attack_bit_flip(coordinates = 0), "`coordinates`",
    class = "vrmom_error_argument"
  )
})

test_that("a label flip is the fit to flipped rows", {
  set.seed(2)
  rows <- as.data.frame(simulate_sites("logistic", 9, rows = 300, p = 2))
  flipped <- transform(rows, y = ifelse(site %in% c(3, 5), 1 - y, y))
  fit <- function(data, ...) {
    coef(rcsl(y ~ ., data, ~site, binomial, method = "paper",
              control = rcsl_control(rounds = 4), ...))
  }
  expect_equal(fit(rows, attack = attack_label_flip(liars = c(3, 5))),
               fit(flipped))
})

test_that("a label flip needs labels", {
  set.seed(3)
  sim <- simulate_sites("linear", sites = 5, rows = 20, p = 2)
  expect_error(
    rcsl(y ~ ., sim, attack = attack_label_flip(0.25)), "between 0 and 1",
    class = "vrmom_error_argument"
  )
  expect_error(
    vrmom(sim, attack = attack_label_flip(0.25)), class = "vrmom_error"
  )
})

test_that("silent liars are reported, and the others' estimate stands", {
  set.seed(4)
  sim <- simulate_sites("mean", sites = 9, rows = 20, p = 2)
  expect_warning(
    fit <- vrmom(sim, attack = attack_silent(0.25)), class = "vrmom_warning"
  )
  expect_equal(site_report(fit)$status, rep(c("used", "silent"), c(7, 2)))
  kept <- sim$sites <= 7
  expect_equal(coef(fit), coef(vrmom(sim$data[kept, ], sim$sites[kept])))
})
