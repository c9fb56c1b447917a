# Each model, and clusters, from rows that are not in one data frame.

set.seed(1)
ward_rows <- graded_rows(sites = 5, patients = 100, visits = 3, frailty = 0.5,
                         between = 0.2)
ward_rows <- transform(
  ward_rows, code = c(1, 2, 9, 10)[grade], cause = as.character(cause),
  ward = as.character(ward), patient = paste0("P", patient), age = round(age)
)
ward_parts <- split(ward_rows[names(ward_rows) != "site"], ward_rows$site)

ward_calls <- alist(
  rcsl(code ~ rx + age + ward, data, family = proportional_odds("probit")),
  rcsl(code ~ rx + ward, data, family = proportional_odds(), weights = w,
       intercepts = "site"),
  rcsl(cause ~ rx + age + ward, data, family = multinomial(),
       cluster = ~patient),
  rcsl(cause ~ rx + ward, data, family = multinomial(), intercepts = "site"),
  rcsl(count ~ rx + ward + offset(log(years)), data,
       family = negative_binomial()),
  rcsl(count ~ rx, data, family = negative_binomial(), intercepts = "site",
       cluster = ~patient),
  rcsl(died ~ rx + ward, data, family = binomial(), cluster = ~patient)
)
ward_fits <- lapply(ward_calls, eval, list(data = ward_parts))

# `fit_call(call)` fits it from the back end.
expect_wards_as_in_memory <- function(fit_call, errors = 2e-3, share = 1e-3) {
  for (k in seq_along(ward_calls)) {
    fit <- fit_call(ward_calls[[k]])
    reference <- ward_fits[[k]]
    se <- function(fit) sqrt(diag(vcov(fit)))
    expect_named(coef(fit), names(coef(reference)))
    expect_lt(max(abs(coef(fit) - coef(reference)) / se(reference)), errors)
    expect_equal(se(fit), se(reference), tolerance = share)
    expect_lt(abs(logLik(fit) - logLik(reference)), 100 * share)
    expect_equal(fit$theta, reference$theta, tolerance = share)
    expect_equal(fit$clusters, reference$clusters)
  }
}

from_sites <- function(sites) function(call) eval(call, list(data = sites))

test_that("files give the fit in memory", {
  skip_if_not_installed("data.table")
  dir <- withr::local_tempdir()
  paths <- setNames(file.path(dir, paste0(names(ward_parts), ".csv")),
                    names(ward_parts))
  Map(utils::write.csv, ward_parts, paths, row.names = FALSE)
  expect_wards_as_in_memory(from_sites(sites_files(paths)))
})

test_that("a database gives the fit in memory", {
  con <- local_sqlite(wards = ward_rows)
  expect_wards_as_in_memory(from_sites(sites_db(con, "wards", "site")))
})

test_that("daemons give the fit in memory", {
  local_pool(1)
  loaders <- lapply(ward_parts, function(rows) {
    eval(quote(function() rows), list(rows = rows), baseenv())
  })
  expect_wards_as_in_memory(from_sites(sites_mirai(loaders)))
  expect_equal(coef(rcsl(grade ~ rx, sites_mirai(loaders))),
               coef(rcsl(grade ~ rx, ward_parts)), tolerance = 1e-4)
})

test_that("a signed folder gives the fit in memory, in at most four trips", {
  keys <- local_keys(names(ward_parts))
  expect_wards_as_in_memory(errors = 0.05, share = 0.05, function(call) {
    dir <- new_exchange()
    trips <- 0
    fit <- carry_by_hand(
      function() eval(call, list(data = signed_sites(dir, ward_parts, keys))),
      function(names) {
        trips <<- trips + 1
        serve_signed(dir, ward_parts, names, keys)
      }
    )
    expect_lte(trips, 4)
    files <- list.files(dir, recursive = TRUE, full.names = TRUE)
    sent <- unlist(lapply(files, readLines))
    expect_false(any(grepl("\"P[0-9]{1,3}\"", sent)))
    fit
  })
})
