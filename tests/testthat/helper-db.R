local_connection <- function(open, env = parent.frame()) {
  con <- open()
  withr::defer(suppressWarnings(DBI::dbDisconnect(con)), env)
  con
}

local_sqlite <- function(..., env = parent.frame()) {
  testthat::skip_if_not_installed("RSQLite")
  con <- local_connection(function() DBI::dbConnect(RSQLite::SQLite()), env)
  tables <- list(...)
  for (name in names(tables)) DBI::dbWriteTable(con, name, tables[[name]])
  con
}

# Ten hospitals' patients. `dose` is in other units at one, the arms are swapped
# at another, and a third lacks `ward` in most rows. Only `age` and `days` have
# many values.
trial_rows <- function(count = 6000) {
  site <- rep_len(1:10, count)
  rows <- data.frame(
    site = sprintf("h%02d", site), rx = stats::rbinom(count, 1, 0.5),
    ward = sample(c("a", "b", "c"), count, TRUE),
    dose = sample(4, count, TRUE), age = stats::rnorm(count, 60, 10)
  )
  eta <- 1.5 * rows$rx + 0.3 * (rows$ward == "b") - 0.2 * rows$dose
  rows$y <- stats::rbinom(count, 1, stats::plogis(eta))
  rows$days <- stats::rexp(count, exp(eta))
  rows$year <- pmin(ceiling(2 * rows$days), 4)
  rows$status <- stats::rbinom(count, 1, 0.8)
  rows$dose[site == 3] <- 100L * rows$dose[site == 3]
  rows$rx[site == 5] <- 1L - rows$rx[site == 5]
  rows$ward[site == 7 & stats::runif(count) < 0.8] <- NA
  rows
}

# Names that would end a string, a name or a statement.
odd_table <- "the \"trial\"; DROP TABLE `caf\u00e9`'s --"
odd_columns <- c(site = "h\u00f4pital; 'x' \"y\"", rx = "r\"x; -- $1 ?",
                 ward = "l'\u00e9tage %s", age = "\u00e2ge`; :a")

with_odd_names <- function(rows) {
  rows$site <- paste0("St Mary's; \"Z\u00fcrich\" \\", rows$site)
  rows$ward <- c(a = "a';", b = "\u00e9\"", c = "c --")[rows$ward]
  names(rows)[match(names(odd_columns), names(rows))] <- odd_columns
  rows
}

# Each model has a form in discrete columns, which a database groups.
trial_models <- function(odd = FALSE) {
  models <- list(
    list(y ~ rx + ward + dose, family = "binomial"),
    list(y ~ rx + ward + dose + age, family = "binomial"),
    list(y ~ rx + ward + dose, family = "binomial", intercepts = "site"),
    list(days ~ rx + ward + age, intercepts = "site"),
    list(survival::Surv(year, status) ~ rx + ward + dose),
    list(survival::Surv(days, status) ~ rx + age + survival::strata(ward))
  )
  renamed <- if (odd) lapply(odd_columns, as.symbol) else list()
  lapply(models, function(model) {
    model[[1]] <- eval(do.call(substitute, list(model[[1]], renamed)))
    model
  })
}

fit_quietly <- function(model, ...) {
  suppressWarnings(do.call(rcsl, c(model, list(...))), "vrmom_warning")
}

expect_same_results <- function(fit, reference) {
  expect_same_fit(fit, reference)
  expect_equal(site_findings(fit), site_findings(reference), tolerance = 1e-8)
  report <- function(fit) site_report(fit)[c("site", "rows", "status")]
  expect_equal(report(fit), report(reference))
  expect_equal(fit$sites$dropped, reference$sites$dropped)
  expect_equal(fit$baselines, reference$baselines, tolerance = 1e-8)
}

# `store(rows, table, site)` puts the rows somewhere, and returns them as sites.
expect_trial_as_in_memory <- function(store) {
  testthat::skip_if_not_installed("survival")
  testthat::skip_if_not(l10n_info()[["UTF-8"]], "the locale is not UTF-8")
  for (odd in c(FALSE, TRUE)) {
    rows <- if (odd) with_odd_names(trial_rows()) else trial_rows()
    sites <- store(rows, if (odd) odd_table else "trial", names(rows)[1])
    for (model in trial_models(odd)[if (odd) c(1, 4, 5) else 1:6]) {
      model$control <- rcsl_control(tol = 1e-9)
      reference <- fit_quietly(model, data = rows, sites = rows[[1]])
      expect_gt(nrow(site_findings(reference)), 0)
      expect_same_results(fit_quietly(model, data = sites), reference)
    }
  }
}

# The table that the first site of `sites` gets for a model in `columns`.
fetched_rows <- function(sites, columns) {
  sites$options$columns <- columns
  store <- new_store(NULL, sites$options)
  on.exit(close_store(store))
  fetched <- fetch_sites(sites$sources[[1]], store)
  fetched$read(fetched$labels[1])
}

site_folders <- function() list.files(tempdir(), "^vrmom-")

holds_text <- function(object, text) {
  length(grepRaw(text, serialize(object, NULL), fixed = TRUE)) > 0
}

# A driver that vrmom does not know, over `con`. `send(sql)` sees each statement
# first and returns the one to run. `fetch(result, n)` and `completed(result)`
# stand in for DBI's.
wrapped_driver <- function(con, send = identity, fetch = DBI::dbFetch,
                           completed = DBI::dbHasCompleted) {
  here <- new.env()
  slots <- c(inner = "ANY", hooks = "list")
  connection <- methods::setClass("WrappedConnection", slots = slots,
                                  contains = "DBIConnection", where = here)
  result <- methods::setClass("WrappedResult", slots = slots,
                              contains = "DBIResult", where = here)
  define <- function(...) methods::setMethod(..., where = here)
  define(DBI::dbSendQuery, c("WrappedConnection", "character"),
         function(conn, statement, ...) {
           sent <- DBI::dbSendQuery(conn@inner, conn@hooks$send(statement))
           result(inner = sent, hooks = conn@hooks)
         })
  define(DBI::dbFetch, "WrappedResult",
         function(res, n = -1, ...) res@hooks$fetch(res@inner, n))
  define(DBI::dbHasCompleted, "WrappedResult",
         function(res, ...) res@hooks$completed(res@inner))
  define(DBI::dbClearResult, "WrappedResult",
         function(res, ...) DBI::dbClearResult(res@inner))
  connection(inner = con,
             hooks = list(send = send, fetch = fetch, completed = completed))
}

# A pool of one daemon, in this process.
local_sync_pool <- function(env = parent.frame()) {
  testthat::skip_if_not_installed("mirai", "2.5.1")
  mirai::daemons(sync = TRUE, .compute = "sync")
  withr::defer(mirai::daemons(0, .compute = "sync"), env)
  function(sites) sites_mirai(sites, .compute = "sync")
}

# Sites and levels that differ only in case.
with_case_twins <- function(rows) {
  rows$site <- c("Leeds", "leeds", "York", "Hull", "Bath", "Ely")[
    factor(rows$site)
  ]
  rows$g <- ifelse(rows$k > 6, toupper(rows$g), rows$g)
  rows
}
