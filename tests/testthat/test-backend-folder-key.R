skip_if_not_installed("sodium")

test_that("a key is made once, for its owner alone", {
  path <- file.path(new_exchange(), "keys", "leeds")
  set.seed(1)
  seed <- .Random.seed
  public <- site_key(path)
  expect_identical(.Random.seed, seed)
  expect_match(public, "^ed25519:[0-9a-f]{64}$")
  expect_identical(site_key(path), public)
  expect_false(site_key(paste0(path, 2)) == public)
  expect_length(list.files(dirname(path), all.files = TRUE, no.. = TRUE), 2)
  skip_on_os("windows")
  expect_identical(format(file.mode(path)), "600")
  Sys.chmod(path, "640", use_umask = FALSE)
  expect_error(site_key(path), "Others have access", class = "vrmom_error_key")
})

test_that("a file that is no key is left as it is", {
  path <- file.path(new_exchange(), "rows.csv")
  writeLines(c("x", "1"), path)
  expect_error(site_key(path), "not a key")
  expect_identical(readLines(path), c("x", "1"))
  expect_error(site_key(file.path(path, "key")), "cannot be written")
  expect_error(site_key(), "`path`")
})

test_that("slips with keys are named, and no message quotes a private one", {
  dir <- new_exchange()
  keys <- local_keys(c("a", "b"))
  secret <- readLines(keys$paths[["a"]])[2]
  refused <- function(call, reason) {
    error <- expect_error(call, reason, class = "vrmom_error")
    expect_false(grepl(secret, paste(format(error), collapse = "")))
  }
  folder <- function(...) sites_folder(dir, c("a", "b"), ...)
  refused(folder(key = secret), "path of a private key")
  refused(folder(key = keys$public[[1]]), "path of a private key")
  refused(folder(key = tempfile()), "no file")
  refused(folder(keys = c(a = secret)), "public keys")
  refused(folder(keys = keys$paths), "public keys")
  refused(folder(keys = c(c = keys$public[[1]])), "named by site")
  refused(folder(keys = replace(keys$public, 2, keys$public[1])), "same key")
  refused(serve_site(dir, "a", cars, master_key = secret), "public keys")
  refused(serve_site(dir, "a", cars, master_key = keys$public), "one key")
  site_key(file.path(dir, "key"))
  refused(serve_site(dir, "a", cars, key = file.path(dir, "key")), "inside")
})

test_that("a private key enters neither the folder nor the fit", {
  dir <- new_exchange()
  rows <- folder_rows()[1:3]
  keys <- local_keys(names(rows))
  sites <- signed_sites(dir, rows, keys)
  fit <- carry_by_hand(\() rcsl(y ~ x, sites),
                       \(due) serve_signed(dir, rows, due, keys))
  files <- list.files(dir, recursive = TRUE, all.files = TRUE,
                      full.names = TRUE)
  held <- c(serialize(list(fit, sites), NULL),
            unlist(lapply(files, file_bytes)))
  for (path in keys$paths) {
    secret <- readLines(path)[2]
    expect_length(grepRaw(secret, held, fixed = TRUE), 0)
    expect_length(grepRaw(sodium::hex2bin(secret), held, fixed = TRUE), 0)
  }
})
