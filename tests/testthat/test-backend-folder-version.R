# folder-v1/ is a fit of `y ~ x + g` in format version 1, stopped after the
# first reply of its rounds. Every later release must open it as it is.
stored_exchange <- function(env = parent.frame()) {
  dir <- new_exchange(env)
  file.copy(list.files(test_path("folder-v1"), full.names = TRUE), dir,
            recursive = TRUE)
  dir
}

test_that("a site gives the stored replies to the stored requests", {
  dir <- stored_exchange()
  requests <- Sys.glob(file.path(dir, "master-record", "step-*"))
  replies <- Sys.glob(file.path(dir, "master-record", "reply-*"))
  expect_length(requests, 4)
  for (i in seq_along(requests)) {
    write_exchange(read_exchange_bytes(requests[i]),
                   to_site(dir, "hull", "request"))
    reply <- jsonlite::read_json(serve_all(dir, stored_rows(), "hull"))
    stored <- jsonlite::read_json(replies[i])
    expect_equal(reply$result[names(stored$result)], stored$result)
  }
})

test_that("the stored message is the gradient of the mean squared error", {
  record <- file.path(stored_exchange(), "master-record")
  round <- peek_exchange(file.path(record, "step-0004.json"))$round
  reply <- read_reply(file.path(record, "reply-0004-a-hull.json"),
                      list(id = "0004-a", operation = "answer"), "hull")
  hull <- stored_rows()$hull
  x <- sweep(model.matrix(~ x + g, hull), 2, unlist(round$center))
  residuals <- drop(x %*% unlist(round$theta)) - hull$y
  expect_equal(reply$result$gradient, unname(2 * colMeans(x * residuals)))
})

test_that("a master resumes the stored fit without agreeing on it again", {
  dir <- stored_exchange()
  fit <- function(sites) suppressWarnings(rcsl(y ~ x + g, sites))
  expect_same_fit(fit(served_sites(dir, stored_rows())), fit(stored_rows()))
  expect_match(list.files(file.path(dir, "from-hull")), "^reply-(?!000[123])",
               perl = TRUE)
})
