skip_if_not_installed("mirai")
d <- model_data()
parts <- site_parts(d)

# Starts a daemon for each profile on loopback, and returns their process ids.
local_daemons <- function(profiles, env = parent.frame()) {
  skip_on_cran()
  libraries <- paste(.libPaths(), collapse = .Platform$path.sep)
  withr::local_envvar(R_LIBS = libraries)
  for (profile in profiles) {
    mirai::daemons(url = "tcp://127.0.0.1:0", .compute = profile)
    mirai::launch_local(1, .compute = profile)
  }
  withr::defer(for (name in profiles) mirai::daemons(0, .compute = name), env)
  ids <- vapply(profiles, function(profile) {
    task <- mirai::mirai(if (requireNamespace("vrmom")) Sys.getpid() else 0L,
                         .compute = profile, .timeout = 60000)
    mirai::call_mirai(task)$data
  }, 0L)
  skip_if(any(ids == 0), "vrmom is not installed for the daemons")
  ids
}

test_that("memory, files and two daemons agree on CPS1988 in file order", {
  skip_if_not_installed("AER")
  skip_if_not_installed("data.table")
  local_daemons(c("one", "two"))
  cps <- get(utils::data("CPS1988", package = "AER", envir = environment()))
  site <- sprintf("s%02d", ceiling(seq_len(nrow(cps)) / nrow(cps) * 50))
  formula <- log(wage) ~ experience + I(experience^2) + education + ethnicity +
    region
  expect_same <- function(sites, expected) {
    fit <- rcsl(formula, sites)
    expect_equal(coef(fit), coef(expected), tolerance = 1e-8)
    expect_equal(vcov(fit), vcov(expected), tolerance = 1e-8)
    expect_identical(site_report(fit)$status, site_report(expected)$status)
  }
  on_daemons <- function(paths) {
    sites_mirai(list(one = paths[1:25], two = paths[26:50]))
  }
  parts <- lapply(split(cps, site), droplevels)
  paths <- local_site_files(parts)
  for (sites in list(parts, sites_files(paths), on_daemons(paths))) {
    expect_same(sites, rcsl(formula, cps, site))
  }
  # Text files hold no order of levels.
  paths <- local_site_files(parts, "csv", write_site_csv)
  cps[] <- lapply(cps, as.vector)
  for (sites in list(sites_files(paths), on_daemons(paths))) {
    expect_same(sites, rcsl(formula, cps, site))
  }
})

test_that("functions and paths resolve on the daemon, which then lets go", {
  local_daemons(c("one", "two"))
  parts <- lapply(parts, `[`, c("x", "z"))
  paths <- local_site_files(parts)
  load_f <- eval(bquote(function() readRDS(.(paths[6]))), baseenv())
  sites <- sites_mirai(list(one = paths[1:5], two = load_f))
  fit <- vrmom(sites)
  expect_equal(coef(fit), coef(vrmom(parts)))
  expect_equal(coef(mom(sites)), coef(mom(parts)))
  expect_identical(site_report(fit)$site, c(letters[1:5], "two"))
  expect_true(all(site_report(fit)$bytes > 0))
  left <- mirai::mirai(length(asNamespace("vrmom")$daemon_sites),
                       .compute = "one")
  expect_identical(mirai::call_mirai(left)$data, 0L)
})

test_that("a daemon that dies or hangs mid-fit is silent, and the fit ends", {
  paths <- local_site_files(parts)
  honest <- lm(y ~ x, d, subset = site != "f")
  faults <- list(stopped = quote(tools::pskill(Sys.getpid(), tools::SIGKILL)),
                 within = quote(Sys.sleep(60)))
  local_daemons("one")
  for (fault in names(faults)) {
    id <- local_daemons(fault)
    sites <- stats::setNames(list(paths[1:5], paths[6]), c("one", fault))
    loss <- faulty_loss(id, faults[[fault]], withr::local_tempfile())
    expect_warning(
      fit <- pooled_rcsl(y ~ x, sites_mirai(sites, 3), family = loss),
      "\"f\"", class = "vrmom_warning"
    )
    expect_identical(site_report(fit)$status, rep(c("used", "silent"), c(5, 1)))
    expect_match(site_report(fit)$reason[6], paste0("\" .*", fault))
    expect_glm_coef(fit, honest)
  }
})

test_that("a daemon's sites fail one by one, and only for the current fit", {
  task <- list(
    fit = "first", sites = 1:3, operation = "describe",
    payload = list(step = "columns"), options = read_options(),
    sources = list(function() d, function() stop("no disk"), function() sum)
  )
  results <- daemon_task(task)
  expect_identical(results[[1]]$names, names(d))
  expect_identical(results[[2]], site_failure("malformed", "no disk"))
  expect_match(results[[3]]$reason, "no data frame")
  task$sources <- NULL
  expect_error(daemon_task(replace(task, "fit", "second")), "no longer")
  daemon_task(list(fit = "first", operation = "close"))
  expect_length(daemon_sites, 0)
})

test_that("sites are labelled, and bad arguments named", {
  sites <- sites_mirai(list(a = "rows.csv", b = list("rows.csv", own = sum)))
  expect_identical(sites$labels, c("a/rows", "b/rows", "own"))
  expect_output(print(sites), "daemon \"b\": \"b/rows\", \"own\"")
  expect_error(rcsl(y ~ x, sites), "mirai::daemons",
               class = "vrmom_error_daemon")
  expect_error(sites_mirai(list("a.csv")), class = "vrmom_error_argument")
  expect_error(sites_mirai(list(a = 1)), "sites\\$a")
  expect_error(sites_mirai(list(a = "a.csv"), timeout = 0), "`timeout`")
  expect_error(sites_mirai(list(a = "a.csv"), quote = ""), "`quote`")
})

test_that("synchronous daemons keep their sites apart", {
  skip_if_not_installed("mirai", "2.5.1")
  rows <- site_parts(model_data())
  paths <- local_site_files(rows)
  for (profile in c("p", "q")) mirai::daemons(sync = TRUE, .compute = profile)
  withr::defer(for (name in c("p", "q")) mirai::daemons(0, .compute = name))
  sites <- sites_mirai(list(p = paths[1:4], q = paths[5:6]))
  expect_same_fit(rcsl(y ~ x + g, sites), rcsl(y ~ x + g, rows))
  expect_length(daemon_sites, 0)
})

test_that("site intercepts and Cox's model are those in memory", {
  skip_if_not_installed("survival")
  local_daemons("baselines")
  set.seed(1)
  rows <- baseline_rows(3)
  held <- split(rows[-1], rows$site)
  sites <- sites_mirai(list(baselines = site_files(held)))
  expect_same_fit(rcsl(time ~ x + g, sites, intercepts = "site"),
                  rcsl(time ~ x + g, held, intercepts = "site"))
  model <- survival::Surv(time, status) ~ x + survival::strata(g)
  expect_same_fit(rcsl(model, sites), rcsl(model, held))
})
