server <- local_postgres(environment())
# Otherwise the driver asks the system, which warns in a container.
withr::local_envvar(TZ = "UTC")
open <- postgres_opener(server)
con <- local_connection(open, environment())
d <- model_data()[c("y", "x", "k", "g", "b", "flag", "site")]
DBI::dbWriteTable(con, "d", d)
query_sites <- function(..., on = con) {
  sites_db(on, DBI::SQL(paste(...)), "site")
}

# A connection that was closed takes a moment to leave the server.
other_connections <- function() {
  for (look in 1:100) {
    count <- DBI::dbGetQuery(con, "SELECT count(*)::int FROM pg_stat_activity
      WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()")[[1]]
    if (count == 0) break
    Sys.sleep(0.05)
  }
  count
}

test_that("rows in PostgreSQL give the fit and findings of rows in memory", {
  set.seed(1)
  reader <- postgres_opener(server,
                            options = "-c default_transaction_read_only=on")
  expect_trial_as_in_memory(function(rows, table, site) {
    DBI::dbWriteTable(con, table, rows)
    sites_db(reader, table, site)
  })
  grouped <- fetched_rows(sites_db(con, "trial", "site"), c("y", "rx"))
  expect_identical(c(nrow(grouped), sum(attr(grouped, "copies"))), c(4, 600))
  expect_identical(other_connections(), 0L)
})

test_that("each type comes as its value, grouped or not", {
  DBI::dbExecute(con, "CREATE TYPE grade AS ENUM ('v', 'u')")
  narrow <- local_connection(postgres_opener(server, bigint = "integer"))
  sites <- query_sites(
    "SELECT y, b, flag, k * 10000000000 AS big, k / 4.0 AS exact,",
    "k::money AS price, g::grade AS grade, g::char(4) AS padded,",
    "CASE k WHEN 0 THEN 'infinity' ELSE DATE '2023-12-20' + k END AS day,",
    "TIMESTAMPTZ '2024-01-01 00:00+01' + k * INTERVAL '1 day' AS moment,",
    "k * INTERVAL '1 day 1 hour' AS stay,",
    "9007199254740895 + ascii(site) AS site FROM d", on = narrow
  )
  rows <- transform(
    d, big = k * 1e10, exact = k / 4, price = k, grade = g, padded = g,
    day = replace(as.Date("2023-12-20") + k, k == 0, NA), stay = k * 90000,
    moment = as.POSIXct("2023-12-31 23:00", "UTC") + k * 86400,
    site = paste0("900719925474099", 2:7)[factor(site)]
  )
  for (column in c("flag", "big", "exact", "price", "grade", "padded", "day",
                   "moment", "stay")) {
    for (response in c("b", "y")) {
      model <- stats::reformulate(column, response)
      expect_same_results(fit_quietly(model, sites),
                          fit_quietly(model, rows, ~site))
    }
  }
})

test_that("sites of any type are labelled as in memory", {
  labels <- function(site) {
    sites <- query_sites("SELECT b, g,", site, "AS site FROM d")
    fit_quietly(b ~ g, sites)$sites$site
  }
  expect_identical(labels("flag"), c("FALSE", "TRUE"))
  expect_identical(labels("round(k % 3 * 5.5, 1 + b)"), c("0", "5.5", "11"))
  expect_identical(labels("DATE '2024-01-01' + b"), paste0("2024-01-0", 1:2))
  expect_error(labels("NULLIF(site, 'c')"), class = "vrmom_error_site_label")
})

test_that("a collation that ignores case merges neither sites nor levels", {
  made <- try(silent = TRUE, DBI::dbExecute(con, "CREATE COLLATION blind
    (provider = icu, locale = 'und-u-ks-level1', deterministic = false)"))
  skip_if(inherits(made, "try-error"), "this PostgreSQL has no ICU")
  rows <- transform(d, g = ifelse(k > 6, toupper(g), g),
                    site = c("e", "E", "\u00e9", "b", "B", "c")[factor(site)])
  DBI::dbWriteTable(con, "blind", rows, field.types = c(
    site = "text COLLATE blind", g = "text COLLATE blind"
  ))
  expect_equal(nrow(DBI::dbGetQuery(con, "SELECT DISTINCT site FROM blind")), 3)
  expect_same_results(fit_quietly(b ~ g, sites_db(con, "blind", "site")),
                      fit_quietly(b ~ g, rows, ~site))
})

test_that("a fit cannot write, and leaves the user's transaction alone", {
  expect_error(
    rcsl(y ~ x, query_sites("WITH e AS (DELETE FROM d RETURNING *) TABLE e")),
    class = "vrmom_error_database"
  )
  DBI::dbBegin(con)
  DBI::dbExecute(con, "DELETE FROM d WHERE site = 'a'")
  expect_equal(nobs(rcsl(y ~ x, sites_db(con, "d", "site"))), 300)
  DBI::dbRollback(con)
  expect_equal(nobs(rcsl(y ~ x, sites_db(con, "d", "site"))), 360)
})

test_that("neither a fit nor an error holds the password", {
  fit <- eval(bquote(rcsl(y ~ x, sites_db(function() {
    postgres_opener(server, password = .(server$password))()
  }, "d", "site"))))
  expect_false(holds_text(fit, server$password))
  wrong <- sites_db(postgres_opener(server, password = "hunter2"), "d", "site")
  error <- tryCatch(rcsl(y ~ x, wrong), vrmom_error_connection = identity)
  expect_match(conditionMessage(error), "authentication failed")
  expect_false(holds_text(error, "hunter2"))
})

test_that("daemons open their own connections, and close them", {
  set.seed(1)
  ids <- local_pool(2)
  rows <- with_odd_names(trial_rows())
  DBI::dbWriteTable(con, "pooled", rows)
  sites <- sites_mirai(sites_db(open, "pooled", names(rows)[1]))
  for (model in trial_models(odd = TRUE)[1:2]) {
    expect_same_results(fit_quietly(model, data = sites),
                        fit_quietly(model, data = rows, sites = rows[[1]]))
  }

  # The one that is left fetches the other's sites.
  loss <- faulty_loss(ids[1], die, withr::local_tempfile())
  fit <- rcsl(b ~ g, sites_mirai(sites_db(open, "d", "site")), family = loss)
  expect_match(fit$notes, "took over", all = FALSE)
  expect_same_results(fit, rcsl(b ~ g, d, ~site, family = loss))
  expect_identical(other_connections(), 0L)
})

# Rows that run `fault` on the server after 30,000 of them were sent.
faulty_rows <- function(fault) {
  DBI::dbExecute(con, paste0(
    "CREATE OR REPLACE FUNCTION fault(i int) RETURNS float8 LANGUAGE plpgsql ",
    "AS $$ BEGIN IF i = 30000 THEN ", fault, "; PERFORM pg_sleep(60); END IF; ",
    "RETURN sin(i); END $$"
  ))
  DBI::SQL("SELECT fault(i) AS y, cos(i) AS x, i % 5 AS site
            FROM generate_series(1, 40000) i")
}

test_that("a site whose connection drops is reported, with none of its rows", {
  tables <- lapply(letters[1:5], function(site) {
    DBI::SQL(paste0("SELECT * FROM d WHERE site = '", site, "'"))
  })
  tables[[6]] <- faulty_rows("PERFORM pg_terminate_backend(pg_backend_pid())")
  sites <- sites_db(stats::setNames(rep(list(open), 6), letters[1:6]), tables)
  expect_warning(fit <- rcsl(y ~ x, sites), "\"f\".*terminating connection",
                 class = "vrmom_warning_sites_lost")
  expect_same_fit(fit, rcsl(y ~ x, d[d$site != "f", ], ~site))
  expect_identical(other_connections(), 0L)
})

test_that("a server that stops mid-fit is an error, and nothing is left", {
  postmaster <- readLines(file.path(server$data, "postmaster.pid"))[1]
  rows <- faulty_rows(paste0("COPY (SELECT 1 WHERE false) TO PROGRAM ",
                             "'kill -INT ", postmaster, "'"))
  opened <- NULL
  sites <- sites_db(function() opened <<- open(), rows, "site")
  files <- showConnections()
  expect_error(rcsl(y ~ x, sites), "connection was lost",
               class = "vrmom_error_connection")
  expect_false(DBI::dbIsValid(opened))
  expect_length(site_folders(), 0)
  expect_identical(showConnections(), files)
  stop_postgres(server)
  expect_ended(as.integer(postmaster))
  expect_false(dir.exists(server$dir))
})
