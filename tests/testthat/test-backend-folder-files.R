test_that("names and ids cannot become paths", {
  for (name in c("..", "../a", "a/b", "a\\b", "/a", "", "a.", "c:", "a\n", "~",
                 "*", NA, strrep("a", 65))) {
    expect_error(check_site_names(name, "sites"), "`sites`",
                 class = "vrmom_error_argument")
    expect_error(request_id(list(id = paste0("0001-f/", name))), "valid id")
  }
  expect_error(check_site_names(list("a"), "sites"), "must name sites")
  expect_identical(check_site_names(c("St_Mary-2.b", "a"), "sites"),
                   c("St_Mary-2.b", "a"))
  expect_identical(check_site_names(1:2, "sites"), c("1", "2"))
})

test_that("ids are valid, distinct, and leave the random numbers alone", {
  set.seed(1)
  before <- .Random.seed
  ids <- replicate(200, request_id(list(id = new_request_id(3))))
  expect_length(unique(ids), 200)
  expect_identical(.Random.seed, before)
})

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

test_that("a relative folder stays where it was named", {
  dir <- normalizePath(new_exchange(), winslash = "/")
  expect_identical(withr::with_dir(dir, check_folder("a/b")),
                   file.path(dir, "a/b"))
  file.create(file.path(dir, "file"))
  expect_error(check_folder(file.path(dir, "file")), "`dir`")
})
