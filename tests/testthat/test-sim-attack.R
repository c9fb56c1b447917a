test_that("a fraction gives floor(fraction * others) liars, never the master", {
  labels <- as.character(1:101)
  for (percent in 0:100) {
    master <- 101 - percent %% 7
    liars <- plan_attack(attack_gaussian(percent / 100), labels, master)$liars
    expect_true(length(liars) == percent && !master %in% liars)
  }
  expect_equal(plan_attack(attack_silent(0.39), letters[1:11], 10)$liars,
               c(8, 9, 11))
  expect_length(plan_attack(attack_silent(), labels, 1)$liars, 10)
})

test_that("a fraction too small for one liar is pointed out", {
  expect_warning(
    plan <- plan_attack(attack_silent(0.1), letters[1:5], 1),
    class = "vrmom_warning_no_liars"
  )
  expect_equal(plan, list(liars = integer(), silent = FALSE))
})

test_that("liars are found by label, not by position", {
  labels <- c("7", "100000", "2", "leeds")
  planned <- function(liars) {
    plan_attack(attack_gaussian(liars = liars), labels, 1)$liars
  }
  expect_equal(planned(c(2, 1e5, 2)), 2:3)
  expect_equal(planned(factor("leeds")), 4)
  expect_length(planned(character()), 0)
  expect_error(planned("york"), "\"york\"", class = "vrmom_error_argument")
  expect_error(planned(7), "master, \"7\"", class = "vrmom_error_argument")
})

test_that("who lies must be stated once, and validly", {
  bad <- list(
    list(fraction = 0.1, liars = 2), list(fraction = 15), list(fraction = -1),
    list(liars = c(1, NA)), list(liars = list(1)), list(liars = TRUE)
  )
  for (arguments in bad) {
    expect_error(
      do.call(attack_gaussian, arguments), names(arguments)[1],
      class = "vrmom_error_argument"
    )
  }
  expect_error(
    plan_attack(attack_gaussian, "a", 1), "`attack`",
    class = "vrmom_error_argument"
  )
})

test_that("an attack prints what it is and who lies", {
  expect_output(print(attack_alie(0.15, z = 2)), "ALIE \\(z = 2\\)\nLiars: 15%")
  expect_output(print(attack_silent(liars = c("a", "b"))), "\"a\", \"b\"")
  expect_output(print(attack_silent(liars = character())), "Liars: none")
})
