skip_if_not_installed("sodium")

fit_logistic <- function(sites) {
  vrmom::rcsl(won ~ x + g, sites, family = stats::binomial())
}

undisturbed <- function(rows) fit_logistic(served_sites(new_exchange(), rows))

# The file's text without its signature, signed by `key` if that is given.
signed_anew <- function(bytes, key = NULL) {
  text <- sub(",\n  \"signature\": \"[0-9a-f]+\"", "", rawToChar(bytes))
  sign_text(text, if (!is.null(key)) read_key(key))
}

test_that("a signature is plain Ed25519, as RFC 8032 gives it", {
  path <- file.path(new_exchange(), "key")
  writeLines(c(private_key_title, paste0(
    "9d61b19deffd5a60ba844af492ec2cc4", "4449c5697b326919703bac031cae7f60"
  )), path)
  Sys.chmod(path, "600")
  expect_identical(site_key(path), paste0(
    "ed25519:d75a980182b10ab7d54bfed3c964073a",
    "0ee172f3daa62325af021a68f707511a"
  ))
})

test_that("the summary says what was not signed", {
  dir <- new_exchange()
  rows <- folder_rows()[1:3]
  keys <- local_keys(names(rows))
  fit <- function(sites) {
    carry_by_hand(\() rcsl(y ~ x, sites), \(due) {
      serve_signed(dir, rows, due, keys)
    })
  }
  signed <- fit(signed_sites(dir, rows, keys))
  expect_true(all(signed$signed))
  expect_false(any(grepl("unsigned", capture.output(summary(signed)))))
  expect_output(print(summary(undisturbed(rows))), "unsigned")
  keys$public <- keys$public[1:2]
  expect_output(print(summary(fit(signed_sites(dir, rows, keys)))),
                "partly unsigned.*\"hull\"")
})

test_that("separate processes refuse false files, and end at the same fit", {
  dir <- new_exchange()
  scratch <- new_exchange()
  rows <- folder_rows()[1:3]
  keys <- local_keys(names(rows))
  forger <- local_keys("forger")$paths
  sites <- signed_sites(dir, rows, keys)
  # An earlier fit of the same model, in the same folder.
  carry_by_hand(\() fit_logistic(sites), \(due) {
    serve_signed(dir, rows, due, keys)
  })
  earlier <- list.files(file.path(dir, "from-hull"), "-0002-",
                        full.names = TRUE)
  first <- list.files(file.path(dir, "from-hull"), full.names = TRUE)
  serve_signed(dir, rows, try_fit(fit_logistic(sites))$sites, keys)
  first <- setdiff(list.files(file.path(dir, "from-hull"), full.names = TRUE),
                   first)
  serve_signed(dir, rows, try_fit(fit_logistic(sites))$sites, keys)
  path <- reply_file(dir)
  true <- file_bytes(path)
  false <- list(
    signed_anew(true, forger), file_bytes(earlier), signed_anew(true),
    file_bytes(reply_file(dir, "leeds")), file_bytes(first),
    charToRaw(sub("\"rows\": 60", "\"rows\": 61", rawToChar(true)))
  )
  write_exchange(false[[1]], path)
  log <- file.path(scratch, "warnings")
  file.create(log)
  master <- start_process(function(fit, sites, log) {
    withCallingHandlers(fit(sites), vrmom_warning_forged = function(warning) {
      cat(sub("\n.*", "\n", warning$message), file = log, append = TRUE)
    })
  }, `environment<-`(fit_logistic, baseenv()),
  signed_sites(dir, rows, keys, wait = TRUE, timeout = 120), log,
  scratch = scratch)
  for (i in seq_along(false)) {
    write_exchange(false[[i]], path)
    while (length(readLines(log, warn = FALSE)) < i && master$is_alive()) {
      Sys.sleep(0.02)
    }
  }
  expect_identical(sub(".*The file (\\w+ \\w+ ?\\w* ?\\w*).*", "\\1",
                       readLines(log)), c(
    "was altered", "is of another fit", "is not signed", "was altered",
    "is of another request", "was altered"
  ))
  for (name in c("leeds", "hull")) {
    start_process(function(...) vrmom::serve_site(...), dir, name, rows[[name]],
                  120, key = keys$paths[[name]], master_key = keys$public[[1]],
                  scratch = scratch)
  }
  master$wait(120000)
  expect_same_fit(master$get_result(), undisturbed(rows), 0)
})

test_that("a site answers no request but the master's to itself", {
  dir <- new_exchange()
  rows <- folder_rows()[1:3]
  keys <- local_keys(names(rows))
  fit <- function() fit_logistic(signed_sites(dir, rows, keys))
  try_fit(fit())
  true <- file_bytes(open_file(dir))
  false <- list(
    signed_anew(true), signed_anew(true, keys$paths[["leeds"]]),
    file_bytes(open_file(dir, "leeds")),
    charToRaw(sub("won ~ x", "won ~ z", rawToChar(true)))
  )
  for (bytes in false) {
    write_exchange(bytes, open_file(dir))
    expect_warning(serve_signed(dir, rows, "hull", keys),
                   class = "vrmom_warning_forged")
    expect_false(dir.exists(file.path(dir, "from-hull")))
  }
  # A site that does not know the master's key answers, and the master sees it.
  serve_all(dir, rows, "hull", key = keys$paths[["hull"]])
  expect_warning(try_fit(fit()), "a request that the master did not write")
  result <- suppressWarnings(carry_by_hand(fit, \(due) {
    serve_signed(dir, rows, due, keys)
  }))
  expect_same_fit(result, undisturbed(rows), 0)
})

test_that("a false record neither puts a site out nor discards a trip", {
  dir <- new_exchange()
  rows <- folder_rows()[1:3]
  keys <- local_keys(names(rows))
  fit <- function() fit_logistic(signed_sites(dir, rows, keys))
  serve <- function(due) serve_signed(dir, rows, due, keys)
  carry_by_hand(fit, serve, 2)
  kept <- record_files(dir, "^reply-0001.*hull")
  id <- jsonlite::read_json(kept)$id
  edit_file(kept, "\"rows\": 60", "\"rows\": 6")
  forger <- list(mailbox = folder_mailbox(),
                 record = dirname(kept), fit = id_fit(id), version = 2)
  set_mark(forger, "finished")
  record_outcome(forger, id, "leeds", lost_outcome("silent", "So I say."))
  seen <- evaluate_promise(carry_by_hand(fit, serve))
  expect_match(seen$warnings, "record .* is ignored")
  expect_same_fit(seen$result, undisturbed(rows), 0)
  expect_length(list.files(file.path(dir, "from-hull")), seen$result$trips)
})

test_that("no change to a signed file is accepted, but that of its line ends", {
  dir <- new_exchange()
  rows <- folder_rows()[1:3]
  keys <- local_keys(names(rows))
  serve_signed(dir, rows, try_fit(fit_logistic(signed_sites(dir, rows,
                                                            keys)))$sites, keys)
  public <- check_public_keys(keys$public, "keys")
  accepted <- function(bytes, key) {
    tryCatch(is.list(verified_fields(bytes, key, list())),
             vrmom_error = function(error) FALSE)
  }
  set.seed(1)
  for (path in c(york = open_file(dir), hull = reply_file(dir))) {
    key <- if (path == open_file(dir)) public$york else public$hull
    true <- file_bytes(path)
    windows <- charToRaw(gsub("\n", "\r\n", rawToChar(true)))
    expect_true(accepted(c(as.raw(c(239, 187, 191)), windows), key))
    right <- replicate(150, {
      writeBin(true, path)
      mutate_file(path)
      accepted(file_bytes(path), key) ==
        identical(as_written(file_bytes(path)), true)
    })
    expect_true(all(right))
  }
})
