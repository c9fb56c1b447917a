after_one_trip <- function(rows, env = parent.frame()) {
  dir <- new_exchange(env)
  for (trip in 1:2) {
    due <- try_fit(rcsl(y ~ x + g, carried_sites(dir, rows)))$sites
    if (trip == 1) serve_all(dir, rows, due)
  }
  dir
}

test_that("a site stops if its rows change within a fit", {
  rows <- folder_rows()[1:3]
  dir <- after_one_trip(rows)
  changes <- list(rows$leeds, rows$hull[-1, ],
                  transform(rows$hull, y = replace(y, 5, 0)),
                  transform(rows$hull, y = rev(y)))
  for (changed in changes) {
    for (wait in c(FALSE, TRUE)) {
      expect_error(serve_site(dir, "hull", changed, 5, wait) |>
                     suppressMessages(),
                   "\"hull\" are not those", class = "vrmom_error_rows_changed")
    }
  }
  expect_length(list.files(file.path(dir, "from-hull")), 1)
  reordered <- transform(rows$hull[60:1, 5:1], g = factor(g))
  expect_length(serve_all(dir, list(hull = reordered), "hull"), 1)
})

test_that("the operator is told of other rows in a later fit", {
  rows <- folder_rows()[1:3]
  dir <- new_exchange()
  rcsl(y ~ x, served_sites(dir, rows))
  try_fit(rcsl(y ~ x, carried_sites(dir, rows)))
  expect_warning(serve_site(dir, "hull", rows$hull[-1, ], wait = FALSE) |>
                   suppressMessages(), class = "vrmom_warning_new_rows")
})

test_that("the log lists each reply that left, and none that did not", {
  rows <- folder_rows()[1:3]
  dir <- after_one_trip(rows)
  read <- function() readLines(file.path(dir, "log-hull", "sent.txt"))
  serve_all(dir, rows, "hull", review = \(reply) FALSE)
  expect_length(grep("MD5", read()), 1)
  path <- serve_all(dir, rows, "hull")
  for (text in c("formula: y ~ x + g", "spread (16)", basename(path),
                 tools::md5sum(path))) {
    expect_match(read(), text, fixed = TRUE, all = FALSE)
  }
})

test_that("the log can be kept elsewhere, and a damaged one stops the site", {
  rows <- folder_rows()[1:3]
  dir <- new_exchange()
  log <- new_exchange()
  try_fit(rcsl(y ~ x, carried_sites(dir, rows)))
  serve_all(dir, rows, "hull", log = log)
  expect_false(dir.exists(file.path(dir, "log-hull")))
  writeLines("{", Sys.glob(file.path(log, "sums-*")))
  try_fit(rcsl(y ~ z, carried_sites(dir, rows)))
  expect_error(serve_all(dir, rows, "hull", log = log),
               class = "vrmom_error_log")
})

test_that("a site that cannot keep its log says so, and answers", {
  rows <- folder_rows()[1:3]
  dir <- new_exchange()
  try_fit(rcsl(y ~ x, carried_sites(dir, rows)))
  dir.create(file.path(dir, "log-hull", "sent.txt"), recursive = TRUE)
  expect_warning(
    sent <- suppressMessages(serve_site(dir, "hull", rows$hull, wait = FALSE)),
    class = "vrmom_warning_log"
  )
  expect_length(sent, 1)
})

test_that("columns that are not offered are neither described nor used", {
  rows <- folder_rows()[1:3]
  dir <- new_exchange()
  offering <- function() served_sites(dir, rows, columns = c("y", "x"))
  expect_same_fit(rcsl(y ~ x, offering()), rcsl(y ~ x, rows))
  sent <- unlist(lapply(Sys.glob(file.path(dir, "from-*", "*")), readLines))
  expect_false(any(grepl("\"won\"", sent)))
  expect_error(rcsl(y ~ x + won, offering()), "does not offer `won`",
               class = "vrmom_error_sites_lost")
  expect_error(serve_site(dir, "hull", cars, columns = "sped"), "`sped`",
               class = "vrmom_error_argument")
})
