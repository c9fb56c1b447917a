# Runs `fun` in an R process whose temporary files are under `scratch`.
start_process <- function(fun, ..., scratch, env = parent.frame()) {
  skip_if_not_installed("callr")
  skip_if(system.file("Meta", package = "vrmom") == "", "vrmom is only loaded")
  process <- callr::r_bg(fun, list(...), stdout = NULL, stderr = NULL,
                         env = c(callr::rcmd_safe_env(), TMPDIR = scratch))
  withr::defer(process$kill(), env)
  process
}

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
  expect_match(list.files(dir, all.files = TRUE, recursive = TRUE), "\\.json$")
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
  expect_same_fit(fit, rcsl(model, rows, master = "1"))
  expect_true(all(fit$sites$bytes[-1] > 0))
  expect_all_ended(processes, dir, scratch)
})

test_that("a killed master resumes to the same answer, past a garbage site", {
  dir <- new_exchange()
  scratch <- new_exchange()
  rows <- folder_rows()[1:3]
  sites <- sites_folder(dir, c("leeds", "hull"), rows[1], timeout = 120)
  fit_model <- function(sites) {
    vrmom::rcsl(won ~ x + g, sites, family = stats::binomial())
  }
  leeds <- start_sites(dir, rows["leeds"], scratch)
  master <- start_process(fit_model, sites, scratch = new_exchange())
  # This process plays "hull". It holds back its fifth reply, so that the master
  # is killed with that request open.
  asked <- 0
  suppressMessages(serve_site(dir, "hull", rows$hull, 120, review = \(reply) {
    (asked <<- asked + 1) < 5
  }))
  expect_true(master$kill())
  id <- jsonlite::read_json(to_site(dir, "hull", "request"))$id
  writeBin(as.raw(0:255), reply_path(dir, "hull", id))
  expect_warning(fit <- fit_model(sites), "hull")
  expect_identical(folder_status(fit), "malformed")
  expect_length(list.files(file.path(dir, "from-hull")), 5)
  spoil <- function(path, step) if (step == 5) writeBin(as.raw(0:255), path)
  unbroken <- served_sites(new_exchange(), rows, spoil)
  expect_same_fit(fit, suppressWarnings(fit_model(unbroken)), 0)
  expect_all_ended(leeds, dir, scratch)
})

test_that("every method gives the fit in memory", {
  rows <- folder_rows()[1:3]
  means <- lapply(rows, function(site) as.matrix(site[c("x", "y")]))
  same <- function(data, fit) {
    expect_same_fit(fit(served_sites(new_exchange(), data)), fit(data))
  }
  same(means, \(sites) vrmom(sites, screen = TRUE, master = "york"))
  same(means, \(sites) mom(sites, master = "york"))
  same(rows, \(sites) rcsl(y ~ ., sites, family = huber(), master = "york"))
  same(rows, \(sites) rcsl(y ~ x, sites, method = "paper", master = "york"))
})

test_that("bad arguments are named", {
  dir <- new_exchange()
  expect_error(sites_folder(dir, "a"), "`local`")
  expect_error(sites_folder(dir, c("a", "A"), cars), "More than one site")
  expect_error(sites_folder(dir, "a", list(a = cars)), "leaves out the master")
  expect_error(sites_folder(dir, "a/b", cars), "`sites`")
  expect_error(sites_folder(NA, "a", cars), "`dir`")
  expect_error(sites_folder(dir, "a", cars, timeout = -1), "`timeout`")
  sites <- sites_folder(dir, c("a", "b"), cars)
  expect_error(vrmom(sites, master = "a"), "`master` must be \"master\"")
  expect_output(print(sites), "\"a\", \"b\"\nMaster: \"master\", with 50 rows")
})
