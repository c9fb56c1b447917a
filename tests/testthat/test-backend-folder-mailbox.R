test_that("a write leaves only its file, and clears an old draft", {
  dir <- new_exchange()
  writeLines("half", file.path(dir, ".draft-a.json"))
  write_exchange("old", file.path(dir, "a.json"))
  write_exchange("new", file.path(dir, "a.json"))
  expect_identical(list.files(dir, all.files = TRUE, no.. = TRUE), "a.json")
  expect_identical(read_exchange_bytes(file.path(dir, "a.json")),
                   charToRaw("new"))
  expect_error(write_exchange("a", file.path(dir, "a.json", "b.json")),
               class = "vrmom_error_folder")
})

test_that("a large file, an empty one or a folder is refused unread", {
  path <- file.path(new_exchange(), "a.json")
  expect_null(read_exchange_bytes(path))
  writeBin(raw(2^24 + 1), path)
  expect_error(read_exchange_bytes(path), "larger than 16 MB")
  writeBin(raw(), path)
  expect_error(read_exchange_bytes(path), "empty")
  expect_error(read_exchange_bytes(dirname(path)), "folder")
})

test_that("a file that has grown since it was measured is read whole", {
  path <- file.path(new_exchange(), "a.json")
  writeBin(as.raw(1:200), path)
  for (measured in c(1, 199, 200, 500)) {
    expect_identical(read_up_to(path, measured, 1000), as.raw(1:200))
  }
})

test_that("links are not followed, and a pipe is not opened", {
  skip_on_os("windows")
  dir <- new_exchange()
  path <- function(...) file.path(dir, ...)
  writeLines("mine", path("own"))
  file.symlink(path("own"), path(c("a.json", ".draft-a.json")))
  expect_error(read_exchange_bytes(path("a.json")), "link")
  write_exchange("new", path("a.json"))
  expect_identical(readLines(path("own")), "mine")
  file.symlink(new_exchange(), path("from-a"))
  expect_error(write_exchange("new", path("from-a", "b.json")), "not a link")
  close(fifo(path("pipe"), "w+"))
  expect_error(read_exchange_bytes(path("pipe")), "empty")
})

test_that("a link is also known by where it leads, as on Windows", {
  dir <- new_exchange()
  path <- function(...) file.path(dir, ...)
  dir.create(path("Real"))
  file.create(path("Real", "a.json"))
  expect_false(leads_elsewhere(path(c("Real", "Real/a.json", "absent"))))
  skip_if_not(suppressWarnings(file.symlink(path("Real"), path("from-a"))))
  file.symlink(path("Real", "a.json"), path("a.json"))
  expect_true(leads_elsewhere(path("from-a")))
  expect_true(leads_elsewhere(path("a.json")))
})

test_that("one hook on the mailbox alters any reply", {
  sites <- served_sites(new_exchange(), folder_rows())
  sites$mailbox <- folder_mailbox()
  sites$mailbox$get <- function(path) {
    if (grepl("from-hull", path)) charToRaw("{") else read_exchange_bytes(path)
  }
  expect_warning(fit <- rcsl(y ~ x, sites), "cut short")
  expect_identical(folder_status(fit), "malformed")
})
