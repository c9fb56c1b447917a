# A folder in which the first request of the rounds is open.
open_round <- function(dir, rows) {
  repeat {
    try(rcsl(y ~ x, carried_sites(dir, rows)), silent = TRUE)
    request <- jsonlite::read_json(to_site(dir, "hull", "request"))
    if (request$operation == "answer") break
    serve_all(dir, rows, names(rows)[-1])
  }
  to_site(dir, "hull", "request")
}

test_that("a request of the rounds cannot skip the disclosure rule", {
  dir <- new_exchange()
  rows <- folder_rows()[1:3]
  open_round(dir, rows)
  expect_warning(
    path <- serve_site(dir, "hull", rows$hull[1:4, ], wait = FALSE),
    "too many parameters", class = "vrmom_warning_refused"
  )
  expect_named(jsonlite::read_json(path),
               c("format", "version", "id", "site", "refusal"))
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

test_that("a mutated request gets a reply, a refusal or a classed error", {
  dir <- new_exchange()
  rows <- folder_rows()[1:3]
  rcsl(y ~ poly(x, 2) + g, served_sites(dir, rows), weights = z,
       control = rcsl_control(rounds = 1))
  requests <- list.files(file.path(dir, "master-record"), "^step",
                         full.names = TRUE)
  set.seed(1)
  outcomes <- replicate(150, {
    unlink(file.path(dir, "from-hull"), recursive = TRUE)
    file.copy(sample(requests, 1), to_site(dir, "hull", "request"), TRUE)
    mutate_file(to_site(dir, "hull", "request"))
    tryCatch(names(jsonlite::read_json(serve_all(dir, rows, "hull")))[5],
             vrmom_error_request = function(error) "error")
  })
  expect_setequal(outcomes, c("result", "refusal", "error"))
})
