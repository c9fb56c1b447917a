set.seed(1)
honest <- matrix(rnorm(16 * 3, mean = 5, sd = 2), 16)
own <- matrix(rnorm(5 * 3), 5)
honest_sds <- apply(honest, 2, sd)
repeated <- function(message) matrix(message, 5, 3, byrow = TRUE)

test_that("a shift adds honest SDs along the direction", {
  expect_equal(
    lies_of(attack_shift(size = 3, direction = c(1, -1)), honest, own),
    own + repeated(3 * c(1, -1, 1) * honest_sds)
  )
  expect_error(
    lies_of(attack_shift(direction = 1:4), honest, own), "4 values.*only 3",
    class = "vrmom_error_argument"
  )
  expect_error(attack_shift(direction = NA), class = "vrmom_error_argument")
})

test_that("ALIE sends the honest mean plus z honest SDs", {
  # 21 sites and 5 liars, so k = 6.
  expect_equal(
    lies_of(attack_alie(), honest, own),
    repeated(colMeans(honest) + qnorm(10 / 16) * honest_sds)
  )
  expect_equal(
    lies_of(attack_alie(z = -2), honest, own),
    repeated(colMeans(honest) - 2 * honest_sds)
  )
})

test_that("ALIE is finite however few the honest sites", {
  for (count in 1:5) {
    few <- honest[seq_len(count), , drop = FALSE]
    expect_true(all(is.finite(lies_of(attack_alie(), few, own))))
  }
})

test_that("IPM opposes the honest mean, and mimic copies one message", {
  expect_equal(
    lies_of(attack_ipm(epsilon = 0.1), honest, own),
    repeated(-0.1 * colMeans(honest))
  )
  expect_equal(
    lies_of(attack_mimic(copy = 4), honest, own), repeated(honest[4, ])
  )
  expect_error(
    lies_of(attack_mimic(copy = 17), honest, own), "`copy`.*at most 16",
    class = "vrmom_error_argument"
  )
})
