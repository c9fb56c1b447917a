folder_means <- function() lapply(folder_rows(), `[`, c("x", "y"))

test_that("a fit carried between separate folders equals the fit in memory", {
  home <- new_exchange()
  away <- new_exchange()
  rows <- folder_rows()[1:3]
  carry <- function(names) {
    for (name in names) {
      file.copy(file.path(home, paste0("to-", name)), away, recursive = TRUE)
      serve_all(away, rows, name)
      file.copy(file.path(away, paste0("from-", name)), home, recursive = TRUE)
      unlink(list.files(away, full.names = TRUE), recursive = TRUE)
    }
  }
  fit <- carry_by_hand(function() {
    rcsl(y ~ x + g, carried_sites(home, rows))
  }, carry)
  expect_same_fit(fit, rcsl(y ~ x + g, rows, master = "york"))
  sent <- list.files(file.path(home, "from-hull"), full.names = TRUE)
  expect_equal(fit$sites$bytes[3], sum(file.size(sent)))
})

test_that("a site cannot change the past", {
  dir <- new_exchange()
  rows <- folder_means()
  sites <- carried_sites(dir, rows)
  fit <- carry_by_hand(function() vrmom(sites), function(due) {
    old <- list.files(file.path(dir, "from-hull"), full.names = TRUE)
    for (path in old) writeLines("rewritten", path)
    serve_all(dir, rows, due)
  })
  expect_same_fit(fit, vrmom(rows, master = "york"))
})

test_that("a used folder gives new answers, unless told to repeat the old", {
  dir <- new_exchange()
  rows <- folder_means()
  first <- vrmom(served_sites(dir, rows))
  expect_same_fit(vrmom(carried_sites(dir, rows, resume = "always")), first, 0)
  rows[-1] <- lapply(rows[-1], `+`, 0.1)
  expect_same_fit(vrmom(served_sites(dir, rows)), vrmom(rows, master = "york"))
})

test_that("an abandoned fit does not leak into another", {
  dir <- new_exchange()
  rows <- folder_rows()[1:3]
  serve <- function(names) serve_all(dir, rows, names)
  abandon <- function() {
    carry_by_hand(function() rcsl(won ~ x, carried_sites(dir, rows)), serve, 1)
  }
  expect_s3_class(abandon(), "vrmom_error_waiting")
  expect_near_fit(rcsl(won ~ x, served_sites(dir, rows), family = binomial),
                  rcsl(won ~ x, rows, family = binomial))
  expect_error(rcsl(won ~ x, carried_sites(dir, rows, resume = "never")),
               "request 1 ")
})

test_that("`resume = \"never\"` starts afresh once, and then goes on", {
  dir <- new_exchange()
  rows <- folder_rows()[1:3]
  serve <- function(names) serve_all(dir, rows, names)
  carry_by_hand(function() rcsl(y ~ x, carried_sites(dir, rows)), serve, 1)
  for (again in 1:2) {
    rows$hull$y <- rows$hull$y + 0.1
    fit <- carry_by_hand(function() {
      rcsl(y ~ x, carried_sites(dir, rows, resume = "never"))
    }, serve, 3)
    expect_same_fit(fit, rcsl(y ~ x, rows))
  }
})

test_that("a wrong call at the master loses no trip", {
  rows <- folder_rows()[1:3]
  right <- function(dir, local = rows$york, ...) {
    rcsl(y ~ x + g, carried_sites(dir, replace(rows, 1, list(local))), ...)
  }
  slips <- list(
    function(dir) right(dir, rows$york[-1]),
    function(dir) right(dir, rows$leeds[1:30, ]),
    function(dir) right(dir, contrasts = list(g = "no such function")),
    function(dir) rcsl(y ~ x + h, carried_sites(dir, rows))
  )
  for (case in c(0, 1, 3, 4, 7)) {
    slip <- slips[[case %/% 2 + 1]]
    at <- case %% 2 + 1
    dir <- new_exchange()
    for (trip in 1:2) {
      expect_error(right(dir), paste("request", trip))
      serve_all(dir, rows, names(rows)[-1])
      if (trip == at) expect_error(suppressMessages(slip(dir)))
    }
    expect_same_fit(right(dir), rcsl(y ~ x + g, rows))
  }
})

test_that("sites that refused can think again, and nothing starts afresh", {
  dir <- new_exchange()
  rows <- lapply(folder_rows()[1:3], head, 9)
  fit <- function() rcsl(y ~ x + g, carried_sites(dir, rows))
  serve_all(dir, rows, try_fit(fit())$sites)
  expect_error(fit(), class = "vrmom_error_sites_lost")
  serve <- function(due) {
    serve_all(dir, rows, due, max_parameter_share = Inf, min_category = 1)
  }
  expect_length(serve(c("leeds", "hull")), 2)
  expect_same_fit(carry_by_hand(fit, serve, 2), rcsl(y ~ x + g, rows))
})

test_that("models go side by side, and all end in one run of their script", {
  rows <- folder_rows()[1:3]
  models <- list(
    function(sites) rcsl(y ~ x, sites),
    function(sites) rcsl(y ~ poly(x, 2), sites),
    function(sites) rcsl(y ~ x, sites, aggregator = agg_median())
  )
  for (resume in c("unfinished", "never")) {
    dir <- new_exchange()
    sites <- carried_sites(dir, rows, resume = resume)
    for (trips in 0:8) {
      fits <- lapply(models, \(model) suppressMessages(try_fit(model(sites))))
      if (all(vapply(fits, inherits, NA, "rcsl"))) break
      sent <- serve_all(dir, rows, c("leeds", "hull"))
      if (trips == 0) expect_length(sent, 6)
    }
    expect_equal(trips, max(vapply(fits, `[[`, 0, "trips")))
    for (i in 1:3) expect_near_fit(fits[[i]], models[[i]](rows))
    expect_length(list.files(file.path(dir, "to-hull"), "request"), 0)
  }
})

test_that("a mutated record gives a classed error or a fit", {
  dir <- new_exchange()
  rows <- folder_rows()[1:4]
  silence <- function(path, step) if (step == 2) unlink(path)
  suppressWarnings(rcsl(y ~ g, served_sites(dir, rows, silence)))
  expect_length(record_files(dir, "^lost"), 1)
  set.seed(1)
  outcomes <- replicate(30, {
    copy <- new_exchange()
    file.copy(file.path(dir, "master-record"), copy, recursive = TRUE)
    mutate_file(sample(record_files(copy, "^(reply|lost|finished)"), 1))
    sites <- carried_sites(copy, rows, resume = "always")
    class(tryCatch(suppressMessages(suppressWarnings(rcsl(y ~ g, sites))),
                   vrmom_error = identity))[1]
  })
  expect_true(all(c("rcsl", "vrmom_error_waiting") %in% outcomes))
})
