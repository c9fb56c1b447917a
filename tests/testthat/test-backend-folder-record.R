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
    carry_by_hand(function() rcsl(won ~ x, carried_sites(dir, rows)), serve, 3)
  }
  expect_s3_class(abandon(), "vrmom_error_waiting")
  expect_same_fit(rcsl(won ~ x, served_sites(dir, rows), family = binomial),
                  rcsl(won ~ x, rows, family = binomial, master = "york"))
  abandon()
  expect_error(rcsl(won ~ x, carried_sites(dir, rows, resume = "never")),
               "request 1 ")
})

test_that("a mutated record gives a classed error or a fit", {
  dir <- new_exchange()
  rows <- folder_means()[1:3]
  vrmom(served_sites(dir, rows))
  files <- list.files(file.path(dir, "master-record"), full.names = TRUE)
  set.seed(1)
  outcomes <- replicate(40, {
    copy <- new_exchange()
    file.copy(file.path(dir, "master-record"), copy, recursive = TRUE)
    mutate_file(file.path(copy, "master-record", basename(sample(files, 1))))
    sites <- carried_sites(copy, rows, resume = "always")
    class(tryCatch(suppressWarnings(vrmom(sites)), vrmom_error = identity))[1]
  })
  expect_true(all(c("vrmom", "vrmom_error_record") %in% outcomes))
})
