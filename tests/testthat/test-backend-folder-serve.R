test_that("a site outlasts an old notice and an unreadable request", {
  dir <- new_exchange()
  write_exchange(exchange_text(list(id = "0001-a"), 1),
                 to_site(dir, "hull", "finished"))
  write_exchange("{\"format\": \"vr", to_site(dir, "hull", "request"))
  seen <- evaluate_promise(serve_site(dir, "hull", cars, timeout = 0.1))
  expect_length(seen$warnings, 1)
  expect_match(seen$warnings, "cut short")
  expect_match(seen$messages[2], "stops after 0.1 seconds")
})

# Has the master take its turn whenever the site has sent a reply.
serve_in_turns <- function(dir, rows, master, ...) {
  master()
  local_mocked_doze(function(since) master())
  suppressMessages(serve_site(dir, "hull", rows$hull, timeout = 20, ...))
}

local_mocked_doze <- function(doze, env = parent.frame()) {
  package <- asNamespace("vrmom")
  set <- function(value) {
    unlockBinding("doze", package)
    assign("doze", value, package)
    lockBinding("doze", package)
  }
  real <- package$doze
  withr::defer(set(real), env)
  set(doze)
}

take_turn <- function(formula, sites) {
  suppressMessages(suppressWarnings(try_fit(rcsl(formula, sites))))
}

test_that("a site returns when its fit ends, without answering the next", {
  rows <- folder_rows()[c("york", "hull")]
  for (fits in 1:2) {
    dir <- new_exchange()
    sites <- carried_sites(dir, rows)
    # The second call starts the next fit as soon as one has ended.
    master <- function() for (call in 1:2) take_turn(y ~ x, sites)
    expect_length(serve_in_turns(dir, rows, master, fits = fits), 2 * fits)
  }
})

test_that("a site sees fits that run side by side to their ends", {
  rows <- folder_rows()[c("york", "hull")]
  dir <- new_exchange()
  sites <- carried_sites(dir, rows)
  take_turn(y ~ z, sites)
  master <- function() lapply(c(y ~ x, y ~ poly(x, 2)), take_turn, sites)
  # The abandoned fit has one reply, and the others two and three.
  expect_length(serve_in_turns(dir, rows, master), 6)
  for (fit in master()) expect_s3_class(fit, "rcsl")
})

test_that("a site that is watching writes a spoilt reply again", {
  rows <- folder_rows()[c("york", "hull")]
  dir <- new_exchange()
  sites <- carried_sites(dir, rows)
  turns <- 0
  master <- function() {
    if ((turns <<- turns + 1) == 2) writeLines("{", reply_file(dir))
    fit <<- take_turn(y ~ x, sites)
  }
  fit <- NULL
  serve_in_turns(dir, rows, master)
  expect_same_fit(fit, suppressWarnings(rcsl(y ~ x, rows)))
})
