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

test_that("a relative folder stays where it was named", {
  dir <- normalizePath(new_exchange(), winslash = "/")
  expect_identical(withr::with_dir(dir, check_folder("a/b")),
                   file.path(dir, "a/b"))
  file.create(file.path(dir, "file"))
  expect_error(check_folder(file.path(dir, "file")), "`dir`")
})
