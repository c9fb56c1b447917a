skip_if_not_installed("RSQLite")
d <- model_data()[c("y", "x", "k", "g", "b", "site")]
whole <- rcsl(y ~ x, d, ~site)

test_that("an unknown database sends every row", {
  rows <- transform(d, site = c(1:5, 10)[factor(site)])
  sites <- sites_db(wrapped_driver(local_sqlite(rows = rows)), "rows", "site")
  expect_null(attr(fetched_rows(sites, c("b", "g")), "copies"))
  expect_same_results(rcsl(b ~ g, sites), rcsl(b ~ g, rows, ~site))
})

test_that("only a warning that tells of a changed value stops the fit", {
  con <- local_sqlite(d = d)
  chatty <- wrapped_driver(con, send = function(sql) {
    warning("The server's version is old (password=secret)")
    sql
  })
  said <- capture_warnings(fit <- rcsl(y ~ x, sites_db(chatty, "d", "site")))
  expect_length(said, 1)
  expect_match(said, "version is old \\(password=<hidden>")
  expect_same_fit(fit, whole)
  DBI::dbExecute(con, "UPDATE d SET x = '' WHERE rowid = 7")
  expect_error(rcsl(y ~ x, sites_db(wrapped_driver(con), "d", "site")),
               "mixed type", class = "vrmom_error_database")
})

test_that("a driver that is always complete gives all of a large table", {
  rows <- data.frame(y = seq_len(6e4) / 7, site = c("a", "b", "c"))
  rows[paste0("x", 1:40)] <- 1
  expect_gt(prod(dim(rows)), batch_cells)
  con <- wrapped_driver(local_sqlite(rows = rows),
                        completed = function(result) TRUE)
  expect_equal(fetched_rows(sites_db(con, "rows", "site"), ".")$y,
               rows$y[rows$site == "a"])
})

test_that("site numbers that a driver rounds are refused, and read as text", {
  con <- local_sqlite(d = transform(d, site = as.integer(factor(site))))
  rounding <- wrapped_driver(con, fetch = function(result, n) {
    batch <- DBI::dbFetch(result, n)
    long <- vapply(batch, inherits, NA, "integer64")
    batch[long] <- lapply(batch[long], function(x) as.double(as.character(x)))
    batch
  })
  sites <- function(site) {
    query <- paste("SELECT y, x,", site, "AS site FROM d")
    sites_db(rounding, DBI::SQL(query), "site")
  }
  expect_error(rcsl(y ~ x, sites("9007199254740992 + site")), "Cast",
               class = "vrmom_error_site_label")
  fit <- rcsl(y ~ x, sites("CAST(9007199254740992 + site AS TEXT)"))
  expect_equal(site_report(fit)$rows, site_report(whole)$rows)
})

test_that("a driver that quotes only strings finds a table in a schema", {
  con <- wrapped_driver(local_sqlite(d = d))
  here <- new.env()
  plain <- methods::setClass("PlainConnection", contains = "WrappedConnection",
                             where = here)
  methods::setMethod(DBI::dbQuoteIdentifier, c("PlainConnection", "Id"),
                     function(conn, x, ...) stop("No method."), where = here)
  table <- DBI::Id(schema = "main", table = "d")
  expect_error(DBI::dbQuoteIdentifier(plain(con), table), "No method")
  expect_same_fit(rcsl(y ~ x, sites_db(plain(con), table, "site")), whole)
})

test_that("rows that a driver loses or repeats stop the fit", {
  con <- local_sqlite(d = d)
  for (at in list(-7, c(1, seq_len(nrow(d))))) {
    faulty <- wrapped_driver(con, fetch = function(result, n) {
      batch <- DBI::dbFetch(result, n)
      if (nrow(batch) == nrow(d)) batch[at, ] else batch
    })
    each <- list(a = con, b = con, c = faulty)
    for (sites in list(sites_db(faulty, "d", "site"), sites_db(each, "d"))) {
      expect_error(rcsl(y ~ x, sites), paste(nrow(d[at, ]), "came"),
                   class = "vrmom_error_row_count")
    }
  }
})

test_that("rows that are added between the count and the fetch are used", {
  con <- local_sqlite(d = d[-1, ])
  busy <- wrapped_driver(con, send = function(sql) {
    if (grepl(" AS v2", sql)) DBI::dbAppendTable(con, "d", d[1, ])
    sql
  })
  expect_equal(nobs(rcsl(y ~ x, sites_db(busy, "d", "site"))), nrow(d))
})

test_that("a pool keeps sites apart that an unknown collation would merge", {
  rows <- with_case_twins(d)
  path <- withr::local_tempfile()
  open <- function() DBI::dbConnect(RSQLite::SQLite(), path)
  con <- local_connection(open)
  DBI::dbWriteTable(con, "rows", rows,
                    field.types = c(site = "TEXT COLLATE NOCASE"))
  keys <- site_keys(list(con = wrapped_driver(con), table = "rows",
                         site = "site"))
  expect_equal(vapply(keys, function(key) key[[1]]$rows, 0)[unique(rows$site)],
               c(table(rows$site))[unique(rows$site)])
  on_pool <- local_sync_pool()
  expect_same_fit(rcsl(y ~ x, on_pool(sites_db(open, "rows", "site"))),
                  rcsl(y ~ x, rows, ~site))
})

test_that("an unknown database gets no WITH or ORDER BY in a subquery", {
  sent <- character()
  con <- wrapped_driver(local_sqlite(d = d), send = function(sql) {
    sent <<- c(sent, sql)
    sql
  })
  queries <- c(
    "SELECT * FROM d WHERE k > 2 ORDER BY x DESC;",
    "-- (\nWITH a AS (SELECT * FROM d), [select] AS (SELECT * FROM a)
     SELECT * FROM [select] WHERE k > 2 AND g <> ') order by' order\nby x"
  )
  for (query in queries) {
    expect_same_fit(rcsl(y ~ x, sites_db(con, DBI::SQL(query), "site")),
                    rcsl(y ~ x, d[d$k > 2, ], ~site))
  }
  expect_false(any(grepl("(?is)FROM [(].*(WITH a|order\\sby x)", sent,
                         perl = TRUE)))
  top <- DBI::SQL("SELECT * FROM d ORDER BY x LIMIT 200")
  expect_same_fit(rcsl(y ~ x, sites_db(con, top, "site")),
                  rcsl(y ~ x, d[order(d$x)[1:200], ], ~site))
  writes <- "WITH a AS (DELETE FROM d RETURNING *) SELECT * FROM a"
  expect_identical(split_query(writes), list(with = "", rest = writes))
})

test_that("a database without a bare SELECT is not taken to be lost", {
  con <- local_sqlite(DUAL = data.frame(dummy = "X"))
  strict <- wrapped_driver(con, send = function(sql) {
    if (!grepl("FROM", sql)) stop("FROM keyword not found where expected")
    sql
  })
  error <- expect_error(rcsl(y ~ x, sites_db(strict, "absent", "site")),
                        "no such table")
  expect_false(inherits(error, "vrmom_error_connection"))
})

test_that("a long list of sites is asked for in lists of 1,000", {
  opened <- open_table(local_sqlite(t = data.frame(site = 1:3000)), "t")
  keys <- list(list(values = 1:2500))
  where <- where_among(opened, list(value = "site"), keys)
  expect_length(gregexpr("IN (", where, fixed = TRUE)[[1]], 3)
  expect_equal(count_rows(opened, where), 2500)
})
