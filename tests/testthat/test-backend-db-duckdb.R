skip_if_not_installed("duckdb")
d <- model_data()[c("y", "x", "k", "g", "b", "flag", "site")]
local_duckdb <- function(..., env = parent.frame()) {
  con <- local_connection(function() DBI::dbConnect(duckdb::duckdb(), ...), env)
  DBI::dbWriteTable(con, "d", d)
  con
}

test_that("rows in DuckDB give the fit and the findings of rows in memory", {
  set.seed(1)
  con <- local_duckdb()
  expect_trial_as_in_memory(function(rows, table, site) {
    DBI::dbWriteTable(con, table, rows)
    sites_db(con, table, site)
  })
  grouped <- fetched_rows(sites_db(con, "trial", "site"), c("y", "rx"))
  expect_identical(c(nrow(grouped), sum(attr(grouped, "copies"))), c(4, 600))
})

test_that("each of DuckDB's types comes as its value, grouped or not", {
  query <- DBI::SQL(paste(
    "SELECT y, b, flag, k::BIGINT * 10000000000 AS big, k::HUGEINT AS huge,",
    "k::UBIGINT * 1000000000000000000 // 2 AS unsigned,",
    "(k / 4)::DECIMAL(9, 2) AS exact, g::ENUM('u', 'v', 'w') AS grade,",
    "CASE k WHEN 0 THEN 'infinity' ELSE DATE '2023-12-20' + k::INT END AS day,",
    "CASE k WHEN 0 THEN '-infinity' ELSE TIMESTAMP '2024-01-01' +",
    "INTERVAL (k) DAY END AS moment, INTERVAL (25 * k) HOUR AS stay,",
    "9007199254740895 + ascii(site) AS site FROM d"
  ))
  rows <- transform(
    d, big = k * 1e10, huge = k, unsigned = k * 5e17, exact = k / 4, grade = g,
    day = replace(as.Date("2023-12-20") + k, k == 0, NA), stay = k * 90000,
    moment = replace(as.POSIXct("2024-01-01", "UTC") + k * 86400, k == 0, NA),
    site = paste0("900719925474099", 2:7)[factor(site)]
  )
  sites <- sites_db(local_duckdb(), query, "site")
  for (column in c("flag", "big", "huge", "unsigned", "exact", "grade", "day",
                   "moment", "stay")) {
    for (response in c("b", "y")) {
      model <- stats::reformulate(column, response)
      expect_same_results(fit_quietly(model, sites),
                          fit_quietly(model, rows, ~site))
    }
  }
})

test_that("64-bit integers are dealt to their own sites", {
  skip_if_not_installed("bit64")
  query <- DBI::SQL("SELECT range % 6 AS site, range AS k FROM range(600)")
  con <- local_duckdb(bigint = "integer64")
  for (driver in list(con, wrapped_driver(con))) {
    fit <- vrmom(sites_db(driver, query, "site"))
    expect_equal(site_report(fit)$rows, rep(100, 6))
    expect_equal(coef(fit), c(k = 299.5), tolerance = 1e-3)
  }
})

test_that("DuckDB's collations merge neither sites nor levels", {
  rows <- with_case_twins(d)[c("site", "g", "b", "y")]
  path <- withr::local_tempfile(fileext = ".duckdb")
  open <- function() DBI::dbConnect(duckdb::duckdb(path))
  con <- local_connection(open)
  DBI::dbExecute(con, "CREATE TABLE t (site VARCHAR COLLATE NOCASE,
                       g VARCHAR COLLATE NOCASE, b DOUBLE, y DOUBLE)")
  DBI::dbAppendTable(con, "t", rows)
  on_pool <- local_sync_pool()
  for (sites in list(sites_db(con, "t", "site"),
                     on_pool(sites_db(open, "t", "site")))) {
    for (model in c(b ~ g, y ~ g)) {
      expect_same_results(fit_quietly(model, sites),
                          fit_quietly(model, rows, ~site))
    }
  }
})
