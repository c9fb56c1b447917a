start_sites <- function(dir, rows, scratch, env = parent.frame()) {
  force(env)
  lapply(names(rows), function(name) {
    start_process(function(...) vrmom::serve_site(..., timeout = 120),
                  dir, name, rows[[name]], scratch = scratch, env = env)
  })
}

expect_all_ended <- function(processes, dir, scratch) {
  for (process in processes) {
    process$wait(60000)
    expect_identical(process$get_exit_status(), 0L)
  }
  expect_match(list.files(dir, all.files = TRUE, recursive = TRUE),
               "\\.(json|txt)$")
  expect_length(list.files(scratch, all.files = TRUE, no.. = TRUE), 0)
}

test_that("separate processes give the fit in memory, with levels lacking", {
  skip_if_not_installed("AER")
  dir <- new_exchange()
  scratch <- new_exchange()
  wages <- get(data("CPS1988", package = "AER", envir = environment()))
  rows <- split(wages, ceiling(seq_len(nrow(wages)) / nrow(wages) * 4))
  rows <- lapply(rows, droplevels)
  expect_true(all(vapply(rows, function(site) nlevels(site$region), 0) < 4))
  processes <- start_sites(dir, rows[-1], scratch)
  model <- log(wage) ~ experience + I(experience^2) + education + ethnicity +
    region
  fit <- rcsl(model, sites_folder(dir, 2:4, rows[1], timeout = 120))
  expect_same_fit(fit, rcsl(model, rows, master = "1"), 1e-5)
  expect_true(all(fit$sites$bytes[-1] > 0))
  expect_all_ended(processes, dir, scratch)
})

test_that("a killed master resumes to the same answer", {
  dir <- new_exchange()
  scratch <- new_exchange()
  rows <- folder_rows()[1:3]
  sites <- sites_folder(dir, c("leeds", "hull"), rows[1], timeout = 120)
  fit_model <- function(sites) {
    vrmom::rcsl(won ~ x + g, sites, family = stats::binomial())
  }
  leeds <- start_sites(dir, rows["leeds"], scratch)
  master <- start_process(fit_model, sites, scratch = new_exchange())
  # This process plays "hull". It holds back its second reply, so that the
  # master is killed with that request open.
  asked <- 0
  suppressMessages(serve_site(dir, "hull", rows$hull, 120, review = \(reply) {
    (asked <<- asked + 1) < 2
  }))
  expect_true(master$kill())
  hull <- start_sites(dir, rows["hull"], scratch)
  fit <- fit_model(sites)
  expect_length(list.files(file.path(dir, "from-hull")), fit$trips)
  expect_same_fit(fit, fit_model(served_sites(new_exchange(), rows)), 0)
  expect_all_ended(c(leeds, hull), dir, scratch)
})

test_that("every method gives the fit in memory", {
  rows <- folder_rows()[1:3]
  means <- lapply(rows, function(site) as.matrix(site[c("x", "y")]))
  same <- function(data, fit) {
    sites <- served_sites(new_exchange(), data, min_category = 1)
    expect_same_fit(fit(sites), fit(data))
  }
  same(means, \(sites) vrmom(sites, screen = TRUE, master = "york"))
  same(means, \(sites) mom(sites, master = "york"))
  same(rows, \(sites) rcsl(y ~ ., sites, family = huber(), master = "york"))
  same(rows, \(sites) rcsl(y ~ x, sites, method = "paper", master = "york"))
})

test_that("a master with no rows gives the fit in memory", {
  # So many rows that no site has a rare cell, and sends coarse sums for it.
  rows <- folder_rows(150)[1:4]
  same <- function(fit, data = rows) {
    dir <- new_exchange()
    sites <- sites_folder(dir, names(data), wait = FALSE)
    carried <- carry_by_hand(\() fit(sites), \(due) serve_all(dir, data, due))
    expect_identical(carried$sites$site, names(data))
    expect_same_fit(carried, fit(data), 1e-6)
  }
  same(\(sites) rcsl(won ~ x + g, sites, family = binomial, control = tight()))
  same(\(sites) rcsl(y ~ x, sites, master = "hull"))
  same(\(sites) rcsl(y ~ x, sites, start = c(5, 5)))
  same(\(sites) vrmom(sites, screen = TRUE), lapply(rows, `[`, c("x", "y")))
})

test_that("a method that needs the master's rows says so before any trip", {
  dir <- new_exchange()
  sites <- sites_folder(dir, c("a", "b", "c"), wait = FALSE)
  expect_error(vrmom(sites), "`local` is NULL")
  expect_error(rcsl(y ~ x, sites, method = "paper"), "`local` is NULL")
  expect_length(list.files(dir), 0)
})

test_that("a declared size counts in full, and no more than was declared", {
  rows <- folder_rows()
  rows$hull <- folder_rows(3000, seed = 2)$hull
  fit <- function(declared) {
    sites <- served_sites(new_exchange(), rows)
    sites$rows <- sites_folder(sites$dir, sites$sites, rows = declared)$rows
    rcsl(y ~ x, sites)
  }
  expect_lt(fit(NULL)$sites$weight[3], 0.2)
  expect_same_fit(fit(c(hull = 3000)), rcsl(y ~ x, rows))
  expect_lte(fit(c(hull = 3000, bath = 30))$sites$weight[4], 0.5)
})

test_that("bad arguments are named", {
  dir <- new_exchange()
  expect_error(sites_folder(dir), "`sites`")
  expect_error(sites_folder(dir, "a", rows = c(b = 10)), "named by site")
  expect_error(sites_folder(dir, "a", rows = 10), "named by site")
  expect_error(sites_folder(dir, "a", rows = c(a = NA)), "number of rows")
  expect_output(print(sites_folder(dir, "a")), "has no rows")
  expect_error(sites_folder(dir, c("a", "A"), cars), "More than one site")
  expect_error(sites_folder(dir, "a", list(a = cars)), "leaves out the master")
  expect_error(sites_folder(dir, "a/b", cars), "`sites`")
  expect_error(sites_folder(NA, "a", cars), "`dir`")
  expect_error(sites_folder(dir, "a", cars, timeout = -1), "`timeout`")
  sites <- sites_folder(dir, c("a", "b"), cars)
  expect_error(vrmom(sites, master = "a"), "`master` must be \"master\"")
  expect_output(print(sites), "\"a\", \"b\"\nMaster: \"master\", with 50 rows")
})
