# folder-v1/ is a fit of `y ~ x + g` in format version 1, stopped after the
# first reply of its rounds. Every later release must open it as it is.
stored_exchange <- function(name = "folder-v1", env = parent.frame()) {
  dir <- new_exchange(env)
  file.copy(list.files(test_path(name), full.names = TRUE), dir,
            recursive = TRUE)
  dir
}

# The site has 16 rows, and at the default limits would send a coarse spread.
exact_sites <- function(dir) served_sites(dir, stored_rows(), min_category = 1)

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
    expect_equal(reply$version, 1)
    expect_equal(reply$result[names(stored$result)], stored$result)
  }
})

test_that("the stored message is the gradient of the mean squared error", {
  record <- file.path(stored_exchange(), "master-record")
  round <- peek_exchange(file.path(record, "step-0004.json"))$round
  reply <- read_reply(list(mailbox = folder_mailbox()),
                      file.path(record, "reply-0004-a-hull.json"),
                      list(id = "0004-a", operation = "answer"), "hull")
  hull <- stored_rows()$hull
  x <- sweep(model.matrix(~ x + g, hull), 2, unlist(round$center))
  residuals <- drop(x %*% unlist(round$theta)) - hull$y
  expect_equal(reply$result$gradient, unname(2 * colMeans(x * residuals)))
})

test_that("a master resumes the stored fit without agreeing on it again", {
  dir <- stored_exchange()
  fit <- function(sites) suppressWarnings(rcsl(y ~ x + g, sites))
  expect_same_fit(fit(exact_sites(dir)), fit(stored_rows()))
  expect_match(list.files(file.path(dir, "from-hull")), "^reply-(?!000[123])",
               perl = TRUE)
})

# folder-v1-bases/ is the record of a model that took version 1 four trips to
# agree, with the first request of its rounds open.
test_that("a fit of version 1 is not asked what that version never asked", {
  dir <- stored_exchange("folder-v1-bases")
  rows <- stored_rows()
  fit <- function(sites) {
    suppressWarnings(rcsl(y ~ poly(x, 2) + relevel(factor(g), "manual"), sites))
  }
  expect_same_fit(fit(exact_sites(dir)), fit(rows))
  expect_match(list.files(file.path(dir, "from-hull")), "^reply-000[5-9]")
})

test_that("a fit of version 1 stays in it, and outlasts a wrong call", {
  dir <- stored_exchange()
  rows <- stored_rows()
  fit <- function(sites) suppressWarnings(rcsl(y ~ x + g, sites))
  expect_error(fit(carried_sites(dir, replace(rows, 1, list(cars)))),
               class = "vrmom_error_sites_lost")
  expect_s3_class(try_fit(rcsl(y ~ x, carried_sites(dir, rows))), "error")
  expect_match(try_fit(fit(carried_sites(dir, rows)))$message, "request 4 ")
  expect_equal(peek_exchange(request_path(dir, "hull"))$version, 1)
  expect_same_fit(fit(exact_sites(dir)), fit(rows))
  expect_match(try_fit(fit(carried_sites(dir, rows)))$message, "request 1 ")
})

test_that("keys are never given up for a fit of version 1", {
  dir <- stored_exchange()
  rows <- stored_rows()
  keys <- local_keys(names(rows))
  expect_error(rcsl(y ~ x + g, signed_sites(dir, rows, keys)), "request 1 ")
  unlink(open_file(dir))
  write_exchange(file_bytes(record_files(dir, "step-0001.json")),
                 request_path(dir, "hull"))
  expect_warning(serve_signed(dir, rows, "hull", keys), "not signed")
  expect_false(dir.exists(file.path(dir, "from-hull")))
})

test_that("each end says to upgrade for a version that it does not know", {
  dir <- new_exchange()
  rows <- stored_rows()
  fit <- function() try_fit(rcsl(y ~ x, carried_sites(dir, rows)))
  fit()
  # Where a release that knows only version 1 will look.
  expect_equal(jsonlite::read_json(request_path(dir, "hull"))$version, 2)
  edit_file(serve_all(dir, rows, "hull"), "\"version\": 3", "\"version\": 4")
  expect_match(conditionMessage(fit()), "version 4.*Upgrade")
  edit_file(open_file(dir), "\"version\": 3", "\"version\": 4")
  expect_error(serve_all(dir, rows, "hull"), "version 4.*Upgrade")
})

# folder-v2/ has the requests and replies of the same fit, signed, in format
# version 2. It also has the record of that fit unsigned, after its first trip:
# one reply, and its path, which is too long for a package to hold.
test_that("the stored files of version 2 bear their signatures", {
  skip_if_not_installed("sodium")
  dir <- stored_exchange("folder-v2")
  keys <- check_public_keys(readLines(file.path(dir, "public-keys.txt")), "")
  for (number in 1:2) {
    request <- file_bytes(file.path(dir, sprintf("request-%d.json", number)))
    reply <- file_bytes(file.path(dir, sprintf("reply-%d.json", number)))
    asked <- verified_fields(request, keys[[1]], list(kind = "request"))
    answered <- verified_fields(reply, keys[[2]], list(
      kind = "reply", id = asked$id, request = request_digest(request)
    ))
    write_exchange(request, request_path(dir, "hull", asked$id))
    again <- jsonlite::read_json(serve_all(dir, stored_rows(), "hull",
                                           min_category = 1))
    expect_equal(again$version, 2)
    # Later releases add fields, and name each extreme if there is no limit.
    stored <- unlist(answered$result)
    stored <- stored[!grepl("profile", names(stored))]
    sent <- unlist(again$result)
    sent <- sent[names(sent) %in% names(stored)]
    expect_identical(names(sent), names(stored))
    expect_equal(utils::type.convert(as.list(sent), as.is = TRUE),
                 utils::type.convert(as.list(stored), as.is = TRUE))
  }
})

test_that("a master resumes the stored fit of version 2", {
  dir <- stored_exchange("folder-v2")
  write_exchange(file_bytes(file.path(dir, "recorded-reply.json")),
                 file.path(dir, readLines(file.path(dir, "recorded-path.txt"))))
  fit <- function(sites) suppressWarnings(rcsl(y ~ x + g, sites))
  expect_same_fit(fit(exact_sites(dir)), fit(stored_rows()))
  expect_match(list.files(file.path(dir, "from-hull")), "^reply-0002")
})

test_that("exchanges left half done in version 2 finish in it", {
  skip_if_not_installed("sodium")
  skip_if_not_installed("survival")
  stored <- readRDS(test_path("folder-v2", "half-done.rds"))
  rows <- half_done_rows()
  for (name in names(half_done_fits())) {
    case <- half_done_fits()[[name]]
    dir <- new_exchange()
    files <- stored[[name]]$files
    Map(write_exchange, files, file.path(dir, names(files)))
    keys <- if (case$signed) fixed_keys(names(rows), new_exchange())
    sites <- signed_sites(dir, rows, keys)
    fit <- suppressWarnings(carry_by_hand(\() case$fit(sites), function(due) {
      serve_signed(dir, rows, due, keys)
    }))
    expect_equal(coef(fit), stored[[name]]$coefficients, tolerance = 0.01,
                 label = name)
    expect_identical(fit$sites$status[-5], rep("used", 4))
    # The first trip is not made again, and no site needs to upgrade.
    replies <- Sys.glob(file.path(dir, "from-hull", "*"))
    expect_equal(length(grep("reply-0001", replies)), 1, label = name)
    expect_setequal(vapply(replies, \(path) peek_exchange(path)$version, 0), 2)
  }
})
