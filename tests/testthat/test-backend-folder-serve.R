test_that("a site outlasts an old notice and an unreadable request", {
  dir <- new_exchange()
  write_exchange(exchange_text(list(id = "0001-a")),
                 to_site(dir, "hull", "finished"))
  write_exchange("{\"format\": \"vr", to_site(dir, "hull", "request"))
  seen <- evaluate_promise(serve_site(dir, "hull", cars, timeout = 0.1))
  expect_length(seen$warnings, 1)
  expect_match(seen$warnings, "cut short")
  expect_match(seen$messages[2], "stops after 0.1 seconds")
})

test_that("a site returns when its fit ends, without answering the next", {
  dir <- new_exchange()
  sites <- sites_folder(dir, "hull", cars, wait = FALSE, resume = "never")
  ask <- function() try(vrmom(sites), silent = TRUE)
  end_and_ask <- function(reply, request) {
    write_exchange(exchange_text(list(id = new_request_id(1))),
                   to_site(dir, "hull", "finished"))
    ask()
    TRUE
  }
  for (fits in 1:2) {
    ask()
    sent <- suppressMessages(
      serve_site(dir, "hull", cars, 5, fits = fits, review = end_and_ask)
    )
    expect_length(sent, fits)
  }
})
