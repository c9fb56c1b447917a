# Fits logistic models to a table in a throwaway PostgreSQL server. A model of
# discrete columns is timed against fetching them and calling glm(), and the
# memory is measured of a model with 10 continuous columns.
# The default, 20 million rows, needs about 8 GB of disk, and 12 GB of memory
# for glm(); the results of other sizes are printed but not saved. Each fit runs
# in a new process, whose peak resident memory is read from Linux's /proc.
# `load` is the machine's load average when the fit ends: above the number of
# cores, other work has stretched `seconds`.
# Usage: Rscript bench/db.R [rows]
source("bench/common.R")
source("tests/testthat/helper-postgres.R")

continuous <- paste0("x", 1:10)
slopes <- seq(-0.5, 0.5, length.out = 10)

# The sites' rows are interleaved, and there is no index.
fill_table <- function(con, rows) {
  DBI::dbGetQuery(con, "SELECT setseed(0.5)")
  DBI::dbExecute(con, paste(
    "CREATE UNLOGGED TABLE patients AS SELECT *,",
    "(random() < 1 / (1 + exp(1 + 0.3 * rx - 0.2 * band",
    "- 0.4 * (ward = 'b')::int - 0.1 * male::int)))::int AS died,",
    "(random() < 1 / (1 + exp(-(",
    paste(slopes, "*", continuous, collapse = " + "), "))))::int AS y",
    "FROM (SELECT 'h' || i % 100 AS hospital, 'r' || i % 10 AS region,",
    "(random() < 0.5)::int AS rx, random() < 0.5 AS male,",
    "floor(random() * 8)::int AS band,",
    "chr(97 + floor(random() * 4)::int) AS ward,",
    paste("random() * 2 - 1 AS", continuous, collapse = ", "),
    "FROM (SELECT generate_series(1,", sprintf("%.0f", rows), ") AS i) a",
    "OFFSET 0) b"
  ))
  DBI::dbExecute(con, "VACUUM ANALYZE patients")
}

fit_vrmom <- function(con, formula, site) {
  vrmom::rcsl(formula, vrmom::sites_db(con, "patients", site),
              family = binomial())
}

fit_glm <- function(con, formula, site) {
  query <- paste("SELECT", toString(all.vars(formula)), "FROM patients")
  glm(formula, binomial(), DBI::dbGetQuery(con, query), model = FALSE)
}

measure <- function(open, fit, formula, site) {
  callr::r(function(open, fit, ...) {
    con <- open()
    on.exit(DBI::dbDisconnect(con))
    seconds <- system.time(result <- fit(con, ...))[["elapsed"]]
    peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
    list(coefficients = coef(result), se = sqrt(diag(vcov(result))),
         rows = nobs(result), seconds = seconds,
         peak_mb = as.numeric(gsub("\\D", "", peak)) / 1024,
         load = scan("/proc/loadavg", n = 1, quiet = TRUE))
  }, list(open, fit, formula, site))
}

run_benchmark <- function(rows) {
  server <- start_postgres()
  if (is.character(server)) stop(server)
  on.exit(stop_postgres(server))
  open <- postgres_opener(server)
  con <- open()
  fill_table(con, rows)
  DBI::dbDisconnect(con)
  discrete <- reformulate(c("rx", "male", "band", "ward"), "died",
                          env = globalenv())
  wide <- reformulate(continuous, "y", env = globalenv())
  fits <- list(
    measure(open, fit_glm, discrete, NULL),
    measure(open, fit_vrmom, discrete, "hospital"),
    measure(open, fit_vrmom, wide, "hospital"),
    measure(open, fit_vrmom, wide, "region")
  )
  field <- function(name) vapply(fits, function(fit) as.double(fit[[name]]), 0)
  references <- rep(list(fits[[1]]$coefficients, c(0, slopes)), each = 2)
  data.frame(
    columns = rep(c("discrete", "continuous"), each = 2),
    method = c("fetch, then glm()", rep("sites_db()", 3)),
    sites = c(NA, 100, 100, 10), rows = field("rows"),
    seconds = field("seconds"),
    speedup = c(field("seconds")[1] / field("seconds")[1:2], NA, NA),
    peak_mb = field("peak_mb"),
    gap_in_se = mapply(function(fit, reference) {
      max(abs(fit$coefficients - reference) / fit$se)
    }, fits, references),
    gap_from = rep(c("glm()", "truth"), each = 2), load = field("load")
  )
}

rows <- runs_argument(2e7)
results <- run_benchmark(rows)
if (rows == 2e7) save_results(results, "db") else print(results, digits = 3)
