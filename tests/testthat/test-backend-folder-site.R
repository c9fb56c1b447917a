# A folder in which the first request of the rounds is open.
open_round <- function(dir, rows) {
  serve_all(dir, rows, try_fit(rcsl(y ~ x, carried_sites(dir, rows)))$sites)
  try_fit(rcsl(y ~ x, carried_sites(dir, rows)))
  open_file(dir)
}

test_that("a request of the rounds cannot skip the disclosure rule", {
  dir <- new_exchange()
  rows <- folder_rows()[1:3]
  open_round(dir, rows)
  unlink(file.path(dir, "log-hull"), recursive = TRUE)
  expect_warning(
    path <- suppressMessages(serve_site(dir, "hull", rows$hull[1:4, ],
                                        wait = FALSE)),
    "too many parameters", class = "vrmom_warning_refused"
  )
  expect_named(jsonlite::read_json(path),
               c("format", "version", "kind", "fit", "id", "site", "refusal",
                 "declined"))
})

test_that("a site does none of the master's work", {
  dir <- new_exchange()
  rows <- folder_rows()[1:3]
  edit_file(open_round(dir, rows), "\"task\": 0", "\"task\": 1")
  reply <- jsonlite::read_json(serve_all(dir, rows, "hull"))
  expect_match(reply$refusal, "master's work")
})

test_that("the master is not told which row is at fault", {
  data <- folder_rows()$hull
  data$x[37] <- Inf
  expect_identical(ask_by_hand(data, "y ~ x")$refusal,
                   "A variable of the model has infinite values.")
})

test_that("an opening evaluates nothing that a later step would refuse", {
  hull <- folder_rows()$hull
  withr::defer(rm("secret", envir = globalenv()))
  assign("secret", 4242, globalenv())
  formulas <- c(
    "y ~ I(stop(\"ran\"))", "y ~ poly(x, length(1:1e10))", "y ~ cut(x, 1:1e10)",
    "y ~ stats::offset(z) + base::scale(x, center = secret)",
    "y ~ (. * . * .)^9"
  )
  for (formula in formulas) {
    result <- ask_by_hand(hull, formula, step = "columns")$result
    expect_true(result$refused, label = formula)
    expect_length(result$answers, 1)
  }
})

test_that("a mutated request gets a reply, a refusal or a classed error", {
  dir <- new_exchange()
  rows <- folder_rows()[1:3]
  requests <- list()
  keep <- function(path, step) {
    requests[[open_file(dir)]] <<- file_bytes(open_file(dir))
  }
  k <- 2
  rcsl(y ~ poly(x, k) + g, served_sites(dir, rows, keep), weights = z)
  expect_length(requests, 3)
  set.seed(1)
  outcomes <- replicate(150, {
    unlink(file.path(dir, c("from-hull", "to-hull")), recursive = TRUE)
    path <- sample(names(requests), 1)
    write_exchange(requests[[path]], path)
    mutate_file(path)
    tryCatch(names(jsonlite::read_json(serve_all(dir, rows, "hull")))[7],
             vrmom_error_request = function(error) "error")
  })
  expect_setequal(outcomes, c("result", "refusal", "error"))
})
