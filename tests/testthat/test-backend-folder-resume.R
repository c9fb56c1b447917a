# Evaluates `expr` as on a processor that rounds the requests otherwise.
with_other_rounding <- function(expr) {
  real <- request_fields
  with_replaced("request_fields", function(link, operation, payload) {
    nudge <- function(values) values * (1 + 1e-13)
    if (operation == "answer") {
      payload$theta <- nudge(payload$theta)
    } else if (length(payload$bases)) {
      payload$bases <- rapply(payload$bases, nudge, "numeric", how = "replace")
    }
    real(link, operation, payload)
  }, expr)
}

test_that("a signed exchange loses no trip to another processor's rounding", {
  rows <- folder_rows(100)[1:3]
  keys <- local_keys(names(rows))
  finish <- function(moved) {
    dir <- new_exchange()
    call <- function() {
      suppressWarnings(rcsl(won ~ poly(x, 2), signed_sites(dir, rows, keys),
                            family = binomial))
    }
    trips <- 0
    fit <- carry_by_hand(function() {
      if (moved && trips %% 2) with_other_rounding(call()) else call()
    }, function(due) {
      trips <<- trips + 1
      serve_signed(dir, rows, due, keys) |> suppressWarnings()
    })
    list(coef(fit), trips)
  }
  expect_equal(finish(TRUE), finish(FALSE))
})

test_that("only the last digits may differ", {
  expect_true(is_near(list(a = list(1, 1e-17), b = "x"),
                      list(a = list(1 + 1e-14, 3e-17), b = "x")))
  expect_false(is_near(list(a = list(1, 2)), list(a = list(1, 2.000001))))
  expect_false(is_near(list(a = 1, b = "x"), list(a = 1, b = "y")))
  expect_false(is_near(list(a = 1, a = 1), list(a = 1)))
})

test_that("a fit is repeated while a later call of its script waits", {
  rows <- folder_rows()[1:3]
  dir <- new_exchange()
  trips <- 0
  carry_by_hand(function() {
    suppressMessages(lapply(c(y ~ x, y ~ z), rcsl, carried_sites(dir, rows)))
  }, function(due) {
    trips <<- trips + 1
    serve_all(dir, rows, due)
  })
  expect_equal(trips, 4)
  expect_error(rcsl(y ~ x, carried_sites(dir, rows)), "request 1 ")
})
