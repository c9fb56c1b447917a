open_request <- function(env = parent.frame()) {
  dir <- new_exchange(env)
  try(rcsl(y ~ x, carried_sites(dir, folder_rows())), silent = TRUE)
  dir
}

test_that("the operator sees exactly what is sent, and can hold it back", {
  dir <- open_request()
  hull <- folder_rows()$hull
  shown <- NULL
  hold <- function(reply, request) {
    shown <<- c(reply, request)
    FALSE
  }
  expect_message(serve_site(dir, "hull", hull, review = hold), "Nothing") |>
    suppressMessages()
  expect_false(dir.exists(file.path(dir, "from-hull")))
  expect_match(shown[2], "y ~ x", fixed = TRUE)
  path <- serve_all(dir, folder_rows(), "hull", review = \(reply) TRUE)
  expect_identical(readChar(path, file.size(path)), shown[1])
})

test_that("review = TRUE prints, and sends nothing when nobody can be asked", {
  skip_if(interactive())
  dir <- open_request()
  expect_output(
    sent <- serve_all(dir, folder_rows(), "hull", review = TRUE),
    "The master asks.*y ~ x.*would send.*\"rows\": 60.*script cannot ask"
  )
  expect_length(sent, 0)
})

test_that("a site that starts again leaves its replies as they were", {
  dir <- open_request()
  hull <- folder_rows()$hull
  expect_message(path <- serve_site(dir, "hull", hull, wait = FALSE),
                 "Carry \".*from-hull\" back")
  sent <- readLines(path)
  expect_message(serve_site(dir, "hull", hull[1:9, ], wait = FALSE), "no open")
  expect_identical(readLines(path), sent)
})

test_that("a site's rows can come from a file", {
  dir <- open_request()
  saveRDS(folder_rows()$hull, file.path(dir, "hull.rds"))
  path <- serve_all(dir, list(hull = file.path(dir, "hull.rds")), "hull")
  expect_equal(jsonlite::read_json(path)$result$answers[[1]]$result$rows, 60)
})

test_that("a site that served the wrong rows can put that right", {
  dir <- open_request()
  rows <- folder_rows()
  expect_warning(
    suppressMessages(serve_site(dir, "hull", cars, wait = FALSE)),
    "`y` is missing.*again"
  )
  fit <- carry_by_hand(function() rcsl(y ~ x, carried_sites(dir, rows)),
                       function(due) serve_all(dir, rows, names(rows)[-1]))
  expect_same_fit(fit, rcsl(y ~ x, rows))
})

test_that("bad arguments are named", {
  dir <- new_exchange()
  expect_error(serve_site(dir, "../a", cars), "`name`")
  expect_error(serve_site(dir, c("a", "b"), cars), "one `name`")
  expect_error(serve_site(dir, "a", sum), "`data`")
  expect_error(serve_site(dir, "a", cars, review = "yes"), "`review`")
  expect_error(serve_site(dir, "a", cars, min_category = 0), "`min_category`")
})
