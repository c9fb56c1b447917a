skip_if_not_installed("RSQLite")
d <- model_data()[c("y", "x", "k", "g", "b", "site")]

test_that("rows in SQLite give the fit and the findings of rows in memory", {
  set.seed(1)
  con <- local_sqlite()
  expect_trial_as_in_memory(function(rows, table, site) {
    DBI::dbWriteTable(con, table, rows)
    sites_db(con, table, site)
  })
  expect_setequal(DBI::dbListTables(con), c("trial", odd_table))
  expect_length(site_folders(), 0)
})

test_that("only the model's columns come, and discrete ones come grouped", {
  sites <- sites_db(local_sqlite(d = d), "d", "site")
  own <- d[d$site == "a", ]
  grouped <- fetched_rows(sites, c("b", "g"))
  expect_named(grouped, c("g", "b"))
  expect_equal(attr(grouped, "copies"),
               as.vector(table(own$g, own$b)[cbind(grouped$g, grouped$b)]))
  plain <- fetched_rows(sites, c("y", "g"))
  expect_equal(plain$y, own$y)
  expect_null(attr(plain, "copies"))
})

test_that("grouped rows serve every method, family and argument", {
  set.seed(1)
  rows <- trial_rows(3000)[c("site", "y", "rx", "dose", "year", "status")]
  rows <- rows[!rows$site %in% c("h03", "h05"), ]
  sites <- sites_db(local_sqlite(rows = rows), "rows", "site")
  expect_lt(nrow(fetched_rows(sites, names(rows))), 150)
  models <- list(
    list(year ~ poly(dose, 2) + scale(rx)),
    list(year ~ rx + factor(dose), family = huber()),
    list(year ~ rx + offset(log(dose)), family = "quasipoisson"),
    list(cbind(year, status) ~ rx, family = "binomial"),
    list(y ~ rx + dose, family = "binomial", method = "paper"),
    list(y ~ rx + site, family = "binomial", subset = quote(dose > 1)),
    list(y ~ ., family = "binomial", penalty = penalty_lasso(0.01)),
    list(year ~ rx, weights = quote(status * dose), master = "h02")
  )
  for (model in models) {
    fit <- fit_quietly(model, data = sites)
    reference <- fit_quietly(model, data = rows, sites = ~site)
    expect_equal(coef(fit), coef(reference), tolerance = 1e-8)
    expect_equal(fit$vcov, reference$vcov, tolerance = 1e-8)
    expect_equal(nobs(fit), nobs(reference))
  }
  expect_glm_coef(pooled_rcsl(y ~ rx + dose, sites, family = binomial),
                  exact_glm(y ~ rx + dose, binomial, rows))
  expect_same_fit(vrmom(sites), vrmom(rows, ~site))
  expect_error(rcsl(y ~ I(dose - mean(dose)), sites),
               class = "vrmom_error_basis")
})

test_that("a table can be a name, an Id, a query or a dbplyr table", {
  con <- local_sqlite(d = d)
  whole <- rcsl(y ~ x + g, d, ~site)
  for (table in list(DBI::Id(schema = "main", table = "d"),
                     DBI::dbQuoteIdentifier(con, "d"))) {
    expect_same_fit(rcsl(y ~ x + g, sites_db(con, table, "SITE")), whole)
  }
  part <- rcsl(y ~ x + g, d[d$k > 2, ], ~site)
  for (query in c("SELECT * FROM d WHERE k > 2;\n",
                  "/* a */ -- b\nwith e AS (SELECT * FROM d)
                   SELECT * FROM e WHERE k > 2 -- c")) {
    expect_same_fit(rcsl(y ~ x + g, sites_db(con, DBI::SQL(query), "site")),
                    part)
  }
  skip_if_not_installed("dbplyr")
  rows <- dplyr::filter(dplyr::tbl(con, "d"), k > 2)
  expect_same_fit(rcsl(y ~ x + g, sites_db(con, rows, "site")), part)
  expect_same_fit(rcsl(y ~ x + g, sites_db(rows, site = "site")), part)
  expect_error(sites_db(rows, "site"), "site = ",
               class = "vrmom_error_argument")
})

test_that("nothing that is given as a table can write", {
  con <- local_sqlite(d = d)
  statements <- c("DELETE FROM d", "d; DELETE FROM d; --",
                  "SELECT * FROM d) x; DELETE FROM d; --",
                  "WITH e AS (SELECT 1) DELETE FROM d RETURNING *")
  for (table in c(as.list(statements), lapply(statements, DBI::SQL))) {
    expect_error(rcsl(y ~ x, sites_db(con, table, "site")),
                 class = "vrmom_error_database")
  }
  expect_equal(DBI::dbReadTable(con, "d"), d)
})

test_that("a site can have its own connection, and is reported if it fails", {
  parts <- site_parts(d)
  here <- environment()
  cons <- lapply(parts, function(part) local_sqlite(d = part, env = here))
  expect_same_fit(rcsl(y ~ x + g, sites_db(cons, "d")), rcsl(y ~ x + g, parts))
  DBI::dbDisconnect(cons$b)
  tables <- stats::setNames(c("absent", rep("d", 5)), rev(names(cons)))
  expect_warning(fit <- rcsl(b ~ g, sites_db(cons, tables)), "\"b\".*\"f\"",
                 class = "vrmom_warning_sites_lost")
  expect_identical(site_report(fit)$status[c(2, 6)], c("silent", "malformed"))
  expect_match(site_report(fit)$reason[6], "no such table: absent")
  expect_same_fit(fit, rcsl(b ~ g, parts[-c(2, 6)]))
})

test_that("a connection that a fit opens is closed, also after an error", {
  path <- withr::local_tempfile()
  opened <- list()
  open <- function() {
    opened <<- c(opened, DBI::dbConnect(RSQLite::SQLite(), path))
    opened[[length(opened)]]
  }
  DBI::dbWriteTable(local_connection(open), "d", d)
  expect_same_fit(rcsl(y ~ x, sites_db(open, "d", "site")),
                  rcsl(y ~ x, d, ~site))
  expect_error(rcsl(y ~ x, sites_db(open, "d", "ward")), "no column `ward`",
               class = "vrmom_error_argument")
  expect_identical(vapply(opened, DBI::dbIsValid, NA), c(TRUE, FALSE, FALSE))
  expect_length(site_folders(), 0)
})

test_that("rows without a site, and tables without rows, are errors", {
  con <- local_sqlite(
    null = transform(d, site = replace(site, 9, NA)), empty = d[0, ],
    blank = transform(d, site = replace(site, 9, " ")), d = d
  )
  for (model in c(y ~ x, b ~ g)) {
    expect_error(rcsl(model, sites_db(con, "null", "site")), "`site` is NULL",
                 class = "vrmom_error_site_label")
  }
  expect_error(rcsl(y ~ x, sites_db(con, "blank", "site")), "is blank")
  expect_error(rcsl(y ~ x, sites_db(con, "empty", "site")),
               class = "vrmom_error_no_rows")
  expect_error(rcsl(u ~ v, sites_db(con, "d", "site")), "No site has a column")
  expect_error(rcsl(y ~ x, sites_db(con, "SELECT * FROM d", "site")),
               "DBI::SQL", class = "vrmom_error_database")
  expect_error(rcsl(y ~ x, sites_db(con, "main.d", "site")), "DBI::Id")
})

test_that("bad arguments are named, and sites print without a connection", {
  con <- local_sqlite()
  refused <- function(sites, pattern) {
    expect_error(sites, pattern, class = "vrmom_error_argument")
  }
  refused(sites_db("host=db", "d", "site"), "`con`")
  refused(sites_db(con, c("d", "e"), "site"), "`table`")
  refused(sites_db(con, "d"), "`site`")
  refused(sites_db(con, "d", "site", sep = ";"), "`sep`")
  refused(sites_db(list(con, con), "d"), "named by site")
  refused(sites_db(list(a = con, a = con), "d"), "label \"a\"")
  refused(sites_db(list(a = con), "d", "site"), "left out")
  refused(sites_db(list(a = con, b = con), c(a = "d", c = "d")), "one for each")
  refused(rcsl(y ~ x, sites_db(function() 1, "d", "site")), "no DBI connection")
  expect_output(print(sites_db(con, "d", "site")), "`site` in the table \"d\"")
  expect_output(print(sites_db(list(a = con, b = con), "d")), "2 sites in data")
})

test_that("rows that come in many batches are dealt to their sites whole", {
  rows <- data.frame(y = seq_len(6e4) / 7, site = c("a", "b", "c"))
  rows[paste0("x", 1:40)] <- rep(c(NA, 1), c(5e4, 1e4))
  expect_gt(prod(dim(rows)), batch_cells)
  sites <- sites_db(local_sqlite(rows = rows), "rows", "site")
  expect_equal(fetched_rows(sites, "."), rows[rows$site == "a", -2],
               ignore_attr = TRUE)
  expect_identical(join_batches(list(NA, .Date(1), c(NA, NA))),
                   .Date(c(NA, 1, NA, NA)))
})
