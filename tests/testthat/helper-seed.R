# VRMOM_TEST_SEED is added to the tests' seeds, which shows whether a test
# passes only by the luck of its draw. Call base::set.seed() where the seed must
# be the one that is given to the package.
shifted_seed <- function(seed) {
  seed + as.integer(Sys.getenv("VRMOM_TEST_SEED", "0"))
}

set.seed <- function(seed, ...) base::set.seed(shifted_seed(seed), ...)

local_seed <- function(seed, env = parent.frame()) {
  withr::local_seed(shifted_seed(seed), .local_envir = env)
}
