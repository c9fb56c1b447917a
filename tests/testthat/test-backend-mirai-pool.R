skip_if_not_installed("mirai")
d <- model_data()
parts <- site_parts(d)
kept_sites <- quote(length(asNamespace("vrmom")$daemon_sites$pool$states))

local_fault <- function(id, fault, env = parent.frame()) {
  faulty_loss(id, fault, withr::local_tempfile(.local_envir = env))
}

# A function for a daemon, which takes no test's variables along.
daemon_function <- function(code) eval(call("function", NULL, code), baseenv())

test_that("two daemons give the fit and the findings of rows in memory", {
  set.seed(1)
  local_pool(2)
  here <- environment()
  expect_trial_as_in_memory(function(rows, table, site) {
    parts <- split(rows[-1], rows[[site]])
    paths <- local_site_files(stats::setNames(parts, 1:10), env = here)
    sites_mirai(stats::setNames(paths, names(parts)))
  })

  # Each keeps its share for as long as the fit lasts.
  paths <- local_site_files(parts)
  link <- open_sites(sites_mirai(paths = paths))
  link$call("describe", list(step = "columns"), 1:6)
  expect_identical(on_each_daemon(kept_sites), c(3L, 3L))
  link$close()
  expect_identical(on_each_daemon(kept_sites), c(0L, 0L))

  # Functions, named by site or not, and a file that no daemon has.
  loaders <- lapply(paths, function(x) daemon_function(call("readRDS", x)))
  reference <- rcsl(y ~ x + g, parts)
  expect_same_fit(rcsl(y ~ x + g, sites_mirai(loaders)), reference)
  names(loaders) <- names(parts)
  expect_same_results(rcsl(y ~ x + g, sites_mirai(loaders)), reference)
  expect_warning(rcsl(y ~ x, sites_mirai(c(paths, "absent.rds"))),
                 "\"absent\".*It is missing")

  # A file that only one daemon can reach goes to that one.
  dirs <- c(withr::local_tempdir(), dirname(paths[1]))
  ids <- on_each_daemon(quote(Sys.getpid()))
  on_each_daemon(bquote(setwd(.(dirs)[match(Sys.getpid(), .(ids))])))
  expect_same_results(rcsl(y ~ x + g, sites_mirai(basename(paths))), reference)
  on_each_daemon(call("setwd", getwd()))

  # A database for each site.
  skip_if_not_installed("RSQLite")
  openers <- lapply(parts, function(part) {
    open <- daemon_function(bquote(
      DBI::dbConnect(RSQLite::SQLite(), .(tempfile(tmpdir = dirs[1])))
    ))
    DBI::dbWriteTable(local_connection(open), "d", part)
    open
  })
  expect_same_results(rcsl(b ~ g, sites_mirai(sites_db(openers, "d"))),
                      rcsl(b ~ g, parts))
})

test_that("the others take over from daemons that die, and nothing is left", {
  ids <- local_pool(3)
  sites <- sites_mirai(local_site_files(parts))
  reference <- rcsl(y ~ x + g, parts, family = local_fault(0, NULL))
  fit <- rcsl(y ~ x + g, sites, family = local_fault(ids[1], die))
  expect_same_results(fit, reference)
  expect_match(fit$notes, "others took over sites", all = FALSE)

  # One can also die between two requests.
  link <- open_sites(sites)
  before <- link$call("describe", list(step = "columns"), 1:6)
  tools::pskill(ids[2], tools::SIGKILL)
  expect_identical(link$call("describe", list(step = "columns"), 1:6), before)
  link$close()
  expect_identical(on_each_daemon(kept_sites), 0L)
  expect_length(on_each_daemon(quote(list.files(tempdir()))), 0)

  expect_error(rcsl(y ~ x, sites, family = local_fault(ids[3], die)),
               "no other is left", class = "vrmom_error_sites_lost")
  expect_ended(ids)
  expect_length(site_folders(), 0)
})

test_that("a site is not taken over with other rows, or without its file", {
  ids <- local_pool(2, dispatcher = FALSE)
  paths <- local_site_files(parts)
  link <- open_sites(sites_mirai(paths))
  withr::defer(link$close())
  link$call("describe", list(step = "columns"), 1:6)
  pool <- environment(link$call)$pool
  own <- grep(paste0(" ", ids[1], " "), pool$owner)
  unlink(paths[own[1]])
  saveRDS(transform(parts[[own[2]]], y = rev(y)), paths[own[2]])
  saveRDS(parts[[own[3]]][60:1, ], paths[own[3]])
  tools::pskill(ids[1], tools::SIGKILL)
  results <- link$call("describe", list(step = "columns"), 1:6)
  expect_identical(which(vapply(results, is_failure, NA)), own[1:2])
  expect_identical(results[[own[1]]]$status, "silent")
  expect_match(results[[own[1]]]$reason, "daemon stopped.*It is missing")
  expect_match(results[[own[2]]]$reason, "not those that the fit began with")
})

test_that("a daemon that hangs is silent, and the pool goes on working", {
  ids <- local_pool(3, profile = "hanging")
  sites <- sites_mirai(local_site_files(parts), 3, .compute = "hanging")
  loss <- local_fault(ids[1], quote(Sys.sleep(60)))
  expect_warning(fit <- pooled_rcsl(y ~ x, sites, family = loss),
                 "within 3 seconds", class = "vrmom_warning_sites_lost")
  used <- fit$sites$site[fit$sites$status == "used"]
  expect_length(used, 4)
  expect_glm_coef(fit, lm(y ~ x, d, subset = site %in% used))
  expect_same_fit(rcsl(y ~ x, sites), rcsl(y ~ x, parts))
})

test_that("a site that kills its daemons is given up", {
  pool <- new_pool(sites_mirai(c("a.csv", "b.csv")))
  pool$daemons <- letters[1:4]
  for (daemon in letters[1:3]) {
    expect_false(has_failed(pool, 1))
    pool$owner[1] <- daemon
    lose_daemon(pool, daemon, late = FALSE)
  }
  expect_identical(has_failed(pool, 1:2), c(TRUE, FALSE))
  expect_identical(pool$daemons, "d")
})

test_that("a synchronous daemon is a pool, and no pool is an error", {
  skip_if_not_installed("mirai", "2.5.1")
  sites <- sites_mirai(local_site_files(parts))
  expect_output(print(sites), "pool of daemons: \"a\", \"b\"")
  expect_error(rcsl(y ~ x, sites), "mirai::daemons\\(n\\)",
               class = "vrmom_error_daemon")
  mirai::daemons(sync = TRUE)
  withr::defer(mirai::daemons(0))
  expect_same_fit(rcsl(y ~ x + g, sites), rcsl(y ~ x + g, parts))
  expect_length(daemon_sites, 0)

  skip_if_not_installed("RSQLite")
  path <- withr::local_tempfile()
  open <- function() DBI::dbConnect(RSQLite::SQLite(), path)
  rows <- transform(d, site = c(0.5, 1, 2, 2.25, 10, 100)[factor(site)])
  DBI::dbWriteTable(local_connection(open), "rows", rows)
  expect_same_results(rcsl(b ~ g, sites_mirai(sites_db(open, "rows", "site"))),
                      rcsl(b ~ g, rows, ~site))
})

test_that("what cannot go to a pool is refused", {
  expect_error(sites_mirai(c("a/x.csv", "b/x.csv")), "label \"x\"")
  expect_error(sites_mirai("a.csv", .compute = 1), "`.compute`")
  expect_error(sites_mirai(), class = "vrmom_error_argument")
  expect_error(sites_mirai(sites_db(local_sqlite(), "d", "site")),
               "a function that opens one", class = "vrmom_error_argument")
  sites <- sites_db(function() NULL, "d", "site")
  expect_error(sites_mirai(sites, na = "-"), "`sites_db\\(\\)`")
  expect_output(print(sites_mirai(sites)), "`site` in the table \"d\", on a")
})

test_that("a daemon keeps on disk the sites that it has no room for", {
  parts <- site_parts(model_data()[c("y", "x", "site")])
  task <- list(fit = "large", profile = "test", sites = 1:6)
  daemon_task(c(task, list(operation = "load", options = read_options(),
                           sources = lapply(parts, function(x) function() x))))
  store <- daemon_sites$test$store
  expect_length(dir(store$dir), 0)
  store$room <- 0
  more <- list(sites = 7, sources = list(function() rbind(parts$a, parts$b)),
               operation = "describe", payload = list(step = "columns"))
  described <- daemon_task(c(more, task, options = list(read_options())))
  expect_equal(described[[1]]$rows, nrow(parts$a) + nrow(parts$b))
  expect_identical(dir(store$dir), "data7")
  daemon_task(c(task, operation = "close"))
  expect_false(dir.exists(store$dir))
})
