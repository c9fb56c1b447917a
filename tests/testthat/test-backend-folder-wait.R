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

test_that("a half-copied reply is given time to be completed", {
  link <- list(dir = new_exchange())
  request <- list(id = "0001-a", operation = "describe")
  path <- reply_path(link$dir, "hull", request$id)
  result <- list(a = 1)
  text <- exchange_text(list(id = "0001-a", site = "hull", result = result))
  watched <- new.env()
  look <- function(settle) {
    look_for_reply(link, request, "hull", watched, FALSE, settle)$result
  }
  write_exchange(substr(text, 1, 30), path)
  expect_null(look(settle = Inf))
  expect_identical(look(settle = 0)$status, "malformed")
  write_exchange(text, path)
  expect_equal(look(settle = Inf), result)
})
