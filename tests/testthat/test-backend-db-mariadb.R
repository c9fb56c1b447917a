open <- local_mariadb(environment())
con <- local_connection(open, environment())
d <- model_data()[c("y", "x", "k", "g", "b", "site")]
DBI::dbWriteTable(con, "d", d)

test_that("rows in MariaDB give the fit and the findings of rows in memory", {
  set.seed(1)
  expect_trial_as_in_memory(function(rows, table, site) {
    DBI::dbCreateTable(con, table, rows)
    DBI::dbAppendTable(con, table, rows)
    sites_db(open, table, site)
  })
})

test_that("MariaDB's collation merges no sites, on a pool or not", {
  rows <- with_case_twins(d)
  DBI::dbWriteTable(con, "twins", rows)
  merged <- DBI::dbGetQuery(con, "SELECT DISTINCT site FROM twins")
  expect_equal(nrow(merged), 5)
  on_pool <- local_sync_pool()
  sites <- sites_db(open, "twins", "site")
  for (sites in list(sites, on_pool(sites))) {
    expect_same_results(fit_quietly(y ~ g, sites),
                        fit_quietly(y ~ g, rows, ~site))
  }
})

test_that("MariaDB's types come as their values, from a query with WITH", {
  sites <- sites_db(open, DBI::SQL(paste(
    "WITH a AS (SELECT *, CAST(k AS SIGNED) AS n FROM d)",
    "SELECT y, n * 10000000000 AS big, CAST(k / 4 AS DECIMAL(9, 2)) AS exact,",
    "DATE '2023-12-20' + INTERVAL n DAY AS day,",
    "9007199254740895 + ASCII(site) AS site FROM a ORDER BY y"
  )), "site")
  rows <- transform(d, big = k * 1e10, exact = k / 4,
                    day = as.Date("2023-12-20") + k,
                    site = paste0("900719925474099", 2:7)[factor(site)])
  for (model in c(y ~ big, y ~ exact, y ~ day)) {
    expect_same_results(fit_quietly(model, sites),
                        fit_quietly(model, rows, ~site))
  }
  on_pool <- local_sync_pool()
  expect_same_fit(rcsl(y ~ big, on_pool(sites)), rcsl(y ~ big, rows, ~site))
})
