test_that("a silent site stays silent when the fit resumes", {
  dir <- new_exchange()
  rows <- lapply(folder_rows(), `[[`, "x")
  sites <- carried_sites(dir, rows)
  expect_error(vrmom(sites), class = "vrmom_error_waiting")
  serve_all(dir, rows, c("leeds", "bath", "ely"))
  expect_identical(tryCatch(vrmom(sites), error = identity)$sites, "hull")
  impatient <- sites_folder(dir, names(rows)[-1], rows[1], timeout = 0)
  expect_error(vrmom(impatient), "request 2 .*\"hull\" is already lost")
  serve_all(dir, rows, "hull")
  expect_warning(
    fit <- carry_by_hand(function() vrmom(sites),
                         function(names) serve_all(dir, rows, names)),
    "hull"
  )
  expect_identical(folder_status(fit), "silent")
  expect_same_fit(fit, vrmom(rows[-3], master = "york"))
})

test_that("a timeout that loses half of the sites leaves the fit open", {
  dir <- new_exchange()
  rows <- lapply(folder_rows(), `[[`, "x")
  sites <- sites_folder(dir, names(rows)[-1], rows[1], timeout = 0.05)
  expect_error(mom(sites), class = "vrmom_error_waiting")
  expect_same_fit(mom(served_sites(dir, rows)), mom(rows, master = "york"))
})

test_that("any file that is cut short for a while changes nothing", {
  rows <- folder_rows()[1:3]
  fit <- function(dir) {
    rcsl(won ~ g, carried_sites(dir, rows), family = binomial)
  }
  serve <- function(dir) {
    for (name in names(rows)[-1]) try(serve_all(dir, rows, name), silent = TRUE)
  }
  dir <- new_exchange()
  undisturbed <- carry_by_hand(\() fit(dir), \(due) serve(dir))
  dir <- new_exchange()
  for (trip in 1:2) {
    try_fit(fit(dir))
    serve(dir)
  }
  files <- list.files(dir, recursive = TRUE)
  expect_gt(length(files), 10)
  set.seed(1)
  for (file in files) {
    copy <- new_exchange()
    file.copy(list.files(dir, full.names = TRUE), copy, recursive = TRUE)
    path <- file.path(copy, file)
    whole <- file_bytes(path)
    writeBin(whole[seq_len(sample(length(whole) - 2, 1) - 1)], path)
    result <- suppressWarnings(try_fit(fit(copy)))
    writeBin(whole, path)
    if (inherits(result, "error")) {
      result <- carry_by_hand(\() fit(copy), \(due) serve(copy))
    }
    expect_same_fit(result, undisturbed, 0)
    expect_length(list.files(file.path(copy, "from-hull")), undisturbed$trips)
  }
})

test_that("the waiting error says what to carry, and what is wrong", {
  dir <- normalizePath(new_exchange(), winslash = "/")
  rows <- folder_rows()[1:3]
  fit <- function() try_fit(rcsl(y ~ x, carried_sites(dir, rows)))
  sent <- serve_all(dir, rows, fit()$sites)
  writeBin(head(file_bytes(sent[2]), 100), sent[2])
  waiting <- fit()
  expect_identical(waiting$carry, data.frame(
    site = "hull", to = file.path(dir, "to-hull"),
    from = file.path(dir, "from-hull")
  ))
  for (text in c(waiting$carry$to, waiting$carry$from, sent[2], "cut short")) {
    expect_match(conditionMessage(waiting), text, fixed = TRUE)
  }
})

test_that("a reply that is still unreadable at the timeout is malformed", {
  garble <- function(path, step) writeBin(as.raw(0:255), path)
  sites <- served_sites(new_exchange(), folder_rows(), garble)
  expect_warning(fit <- rcsl(y ~ x, sites), "not UTF-8")
  expect_identical(folder_status(fit), "malformed")
})
