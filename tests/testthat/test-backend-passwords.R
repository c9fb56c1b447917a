test_that("passwords in connection strings and URLs are hidden", {
  texts <- c("host=a password=hunter2 user=b", "PWD={hunter2; 2};UID=b",
             "password = 'hunter2 \\' 2' port=1", "postgres://b:hunter2@a/db")
  expect_identical(hide_passwords(texts), c(
    "host=a password=<hidden> user=b", "PWD=<hidden>;UID=b",
    "password = <hidden> port=1", "postgres://b:<hidden>@a/db"
  ))
  plain <- "password authentication failed for user \"Z\u00fcrich\""
  expect_identical(hide_passwords(plain), plain)
})

test_that("a fit's call keeps no password, and can be updated if it had none", {
  d <- model_data()[c("y", "x", "k", "site")]
  con <- local_sqlite(d = d)
  connect <- function(password) con
  reach <- function(password) sites_db(con, "d", "site")
  fits <- list(
    rcsl(y ~ x, sites_db(connect(password = "hunter2"), "d", "site")),
    rcsl(y ~ x, reach("hunter2")), vrmom(reach("hunter2"))
  )
  for (fit in fits) expect_false(holds_text(fit, "hunter2"))
  fit <- rcsl(y ~ x, sites_db(con, DBI::SQL("SELECT * FROM d"), "site"))
  expect_same_fit(update(fit, ~ . + k), rcsl(y ~ x + k, d, ~site))
  written <- parse(text = "f(data = sites_db(function() go(key))) # hunter2",
                   keep.source = TRUE)[[1]]
  expect_true(holds_text(written, "hunter2"))
  expect_false(holds_text(without_passwords(written), "hunter2"))
})

test_that("a failure to connect shows no password", {
  skip_if_not_installed("DBI")
  connect <- function(text) stop("bad string: ", text)
  sites <- sites_db(function() connect("password=hunter2"), "d", "site")
  error <- tryCatch(rcsl(y ~ x, sites), vrmom_error_connection = identity)
  expect_match(conditionMessage(error), "bad string")
  expect_s3_class(error, "vrmom_error_database")
  expect_false(holds_text(error, "hunter2"))
})
