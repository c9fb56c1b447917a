# Random numbers that leave the user's stream as it was.

check_seed <- function(seed) {
  most <- .Machine$integer.max
  check_number(seed %||% draw_seed(), "seed", -most, most, whole = TRUE)
}

draw_seed <- function() sample.int(.Machine$integer.max, 1)

with_seed <- function(seed, expr) {
  force(seed)
  session <- globalenv()
  saved <- session[[".Random.seed"]]
  on.exit(if (is.null(saved)) {
    rm(".Random.seed", envir = session)
  } else {
    session[[".Random.seed"]] <- saved
  })
  set.seed(seed)
  expr
}

# A function that puts the user's random numbers back as they are now.
seed_restorer <- function() {
  seed <- globalenv()$.Random.seed
  function() if (!is.null(seed)) assign(".Random.seed", seed, globalenv())
}
