skip_if_not_installed("RSQLite")
d <- model_data()[c("y", "x", "k", "g", "b", "site")]

test_that("SQLite's collations merge neither sites nor levels", {
  rows <- transform(d, site = c("a", "A", "a ", "b", "B", "NA")[factor(site)],
                    g = ifelse(k > 6, toupper(g), g))
  for (collation in c("NOCASE", "RTRIM")) {
    con <- local_sqlite()
    DBI::dbWriteTable(con, "rows", rows, field.types = c(
      site = paste("TEXT COLLATE", collation), g = "TEXT COLLATE NOCASE"
    ))
    for (model in c(b ~ g, y ~ g)) {
      expect_same_results(fit_quietly(model, sites_db(con, "rows", "site")),
                          fit_quietly(model, rows, ~site))
    }
  }
})

test_that("text among SQLite's numbers is read as in a file, and never as 0", {
  con <- local_sqlite(d = d)
  DBI::dbExecute(con, "UPDATE d SET x = '', k = 'n/a' WHERE rowid % 50 = 7")
  d[seq_len(nrow(d)) %% 50 == 7, c("x", "k")] <- NA
  sites <- sites_db(con, "d", "site")
  for (model in c(y ~ x, b ~ k)) {
    expect_same_results(rcsl(model, sites), rcsl(model, d, ~site))
  }
  DBI::dbExecute(con, "UPDATE d SET x = 'high' WHERE rowid = 2")
  expect_warning(fit <- rcsl(y ~ x, sites), "\"high\"")
  expect_identical(site_report(fit)$status[1], "malformed")
})

test_that("64-bit integers keep their value, whatever the connection's mode", {
  con <- local_connection(function() {
    DBI::dbConnect(RSQLite::SQLite(), bigint = "integer")
  })
  DBI::dbWriteTable(con, "d", d)
  sites <- sites_db(con, DBI::SQL(
    "SELECT y, k * 10000000000 AS k, 9007199254740895 + unicode(site) AS site,
     9007199254740992 + b AS code FROM d"
  ), "site", text = "code")
  fit <- rcsl(y ~ k, sites)
  expect_identical(fit$sites$site, paste0("900719925474099", 2:7))
  expect_same_fit(fit, rcsl(y ~ k, transform(d, k = k * 1e10), ~site))
  expect_setequal(fetched_rows(sites, "code")$code,
                  c("9007199254740992", "9007199254740993"))
})

test_that("numbers as sites are labelled and ordered as in memory", {
  for (labels in list(c(1:5, 10L), c(0.5, 1, 2, 2.25, 10, 100))) {
    rows <- transform(d, site = labels[factor(site)])
    fit <- rcsl(y ~ x, sites_db(local_sqlite(rows = rows), "rows", "site"))
    expect_same_results(fit, rcsl(y ~ x, rows, ~site))
  }
})

test_that("dates come as dates, from text or from their declared type", {
  rows <- transform(d, seen = as.Date("2023-12-20") + k)
  reference <- rcsl(y ~ seen, rows, ~site)
  con <- local_connection(function() {
    DBI::dbConnect(RSQLite::SQLite(), extended_types = TRUE)
  })
  DBI::dbWriteTable(con, "typed", rows)
  DBI::dbWriteTable(con, "text", transform(rows, seen = format(seen)))
  for (table in c("typed", "text")) {
    sites <- sites_db(con, table, "site")
    expect_s3_class(fetched_rows(sites, "seen")$seen, "Date")
    expect_same_fit(rcsl(y ~ seen, sites), reference)
  }
})
