draws <- function(reps, seed = 1, cores = 1, run = function() rnorm(1)) {
  unlist(repeat_runs(run, reps, seed, cores, progress = FALSE, label = "Runs"))
}

test_that("runs depend on the seed, not on the cores or the runs that follow", {
  expect_length(unique(draws(5)), 5)
  expect_identical(draws(5, cores = 2), draws(5))
  expect_identical(draws(3), draws(5)[1:3])
  expect_false(any(draws(5, seed = 2) %in% draws(5)))
})

test_that("the user's random stream is left as it was", {
  set.seed(1)
  expected <- runif(1)
  set.seed(1)
  draws(2)
  expect_identical(runif(1), expected)
  rm(".Random.seed", envir = globalenv())
  draws(2)
  expect_false(exists(".Random.seed", globalenv()))
})

test_that("without a seed the runs follow set.seed()", {
  set.seed(1)
  first <- draws(2, seed = NULL)
  expect_false(identical(draws(2, seed = NULL), first))
  set.seed(1)
  expect_identical(draws(2, seed = NULL), first)
})

test_that("an error in a fork keeps its class, and a dead fork is an error", {
  skip_on_os("windows")
  expect_error(
    draws(2, cores = 2, run = function() agg_trimmed(1)),
    class = "vrmom_error_argument"
  )
  die <- function() tools::pskill(Sys.getpid(), tools::SIGKILL)
  expect_error(
    suppressWarnings(draws(2, cores = 2, run = die)),
    class = "vrmom_error_process_died"
  )
})
