# Sets fits from a local Spark, through sparklyr, beside those of the same rows
# in memory, and stops if any differs. By default the continuous model has more
# rows than one fetch holds; the results of other sizes are printed, not saved.
# It needs Java, Spark in the folder that SPARK_HOME names, nanoparquet, and
# sparklyr, of which 1.9.3 is too old for dbplyr 2.6.
# Usage: Rscript bench/spark.R [rows]
source("bench/common.R")
library(survival)

start_spark <- function() {
  home <- Sys.getenv("SPARK_HOME")
  if (!dir.exists(home)) stop("Set SPARK_HOME to Spark's folder.")
  Sys.setenv(SPARK_LOCAL_IP = "127.0.0.1")
  config <- list(
    spark.driver.host = "127.0.0.1", spark.ui.enabled = "false",
    spark.sql.catalogImplementation = "in-memory",
    spark.sql.warehouse.dir = tempfile(), spark.sql.session.timeZone = "UTC",
    `sparklyr.shell.driver-memory` = "4g", sparklyr.connect.timeout = 180,
    sparklyr.connect.enablehivesupport = FALSE,
    # A Spark of its own, even if another is running.
    sparklyr.gateway.routing = FALSE, sparklyr.gateway.address = "127.0.0.1",
    sparklyr.gateway.port = 20000 + Sys.getpid() %% 10000
  )
  # It warns that Spark's web page is off.
  suppressWarnings(sparklyr::spark_connect("local[1]", home, config = config))
}

continuous <- paste0("x", 1:10)

# Two sites' names differ only in case, and one has `dose` in other units.
make_rows <- function(count) {
  draw <- function(values) sample(values, count, TRUE)
  rows <- data.frame(
    hospital = draw(c("Z\u00fcrich", "S\u00e3o Paulo", "\u0141\u00f3d\u017a",
                      "\u6771\u4eac", "St Mary's", "Leeds", "leeds", "York")),
    centre = draw(1:12), rx = draw(0:1), male = draw(c(TRUE, FALSE)),
    ward = draw(c("a", "b", "\u00e9")), dose = draw(1:4),
    seen = as.Date("2020-01-01") + draw(0:999)
  )
  rows$moment <- .POSIXct(1.6e9 + draw(0:1e6), "UTC")
  rows[continuous] <- matrix(rnorm(10 * count), count)
  eta <- 0.5 * rows$rx + 0.3 * (rows$ward == "b") - 0.2 * rows$dose
  rows$died <- rbinom(count, 1, plogis(eta))
  rows$y <- eta + 0.4 * rows$x1 + rnorm(count)
  rows$days <- rexp(count, exp(eta))
  rows$dose <- rows$dose * ifelse(rows$hospital == "York", 100L, 1L)
  for (name in c("rx", "male", "ward", "seen", "moment", "x1", "y")) {
    rows[[name]][runif(count) < 0.02] <- NA
  }
  rows
}

# Through Parquet, which keeps every digit and every missing value.
copy_rows <- function(con, rows, name) {
  path <- tempfile(fileext = ".parquet")
  nanoparquet::write_parquet(rows, path)
  sparklyr::spark_read_parquet(con, name, path, memory = FALSE)
}

compare <- function(case, sites, rows, site, ...) {
  fit <- function(...) suppressWarnings(rcsl(...), "vrmom_warning")
  ours <- fit(data = sites, ...)
  memory <- fit(data = rows, sites = rows[[site]], ...)
  roster <- function(fit) site_report(fit)[c("site", "rows", "status")]
  se <- function(fit) sqrt(diag(vcov(fit)))
  data.frame(
    case, fetched = nrow(rows), used = nobs(ours),
    excluded = sum(roster(ours)$status != "used"),
    same_sites = isTRUE(all.equal(roster(ours), roster(memory))),
    same_names = identical(names(coef(ours)), names(coef(memory))),
    gap_in_se = max(abs(coef(ours) - coef(memory)) / se(memory)),
    se_gap = max(abs(se(ours) / se(memory) - 1))
  )
}

run_benchmark <- function(count) {
  set.seed(1)
  rows <- make_rows(count)
  few <- head(rows, 10000)
  con <- start_spark()
  on.exit(sparklyr::spark_disconnect(con))
  copy_rows(con, rows, "patients")
  lazy <- copy_rows(con, few, "few")
  DBI::dbExecute(con, "CREATE GLOBAL TEMPORARY VIEW kept AS SELECT * FROM few")
  in_schema <- DBI::Id(schema = "global_temp", table = "kept")
  whole <- sites_db(con, "patients", "hospital")
  query <- DBI::SQL("WITH a AS (SELECT * FROM few)
                     SELECT * FROM a WHERE x2 > 0 ORDER BY x3")
  results <- rbind(
    compare("discrete", whole, rows, "hospital", died ~ rx + male + ward + dose,
            family = binomial),
    compare("continuous", whole, rows, "hospital",
            reformulate(c(continuous, "ward"), "y")),
    compare("Cox", sites_db(con, "few", "hospital"), few, "hospital",
            Surv(days, died) ~ rx + x1),
    compare("numbered sites, dates", sites_db(con, "few", "centre"), few,
            "centre", y ~ x1 + seen + moment, intercepts = "site"),
    compare("a table in a schema", sites_db(con, in_schema, "hospital"), few,
            "hospital", y ~ rx + x1),
    compare("a query", sites_db(con, query, "hospital"), few[few$x2 > 0, ],
            "hospital", y ~ rx + x1),
    compare("a dbplyr table", sites_db(lazy, site = "hospital"), few,
            "hospital", y ~ rx + x1)
  )
  cbind(results, spark = format(sparklyr::spark_version(con)),
        sparklyr = format(packageVersion("sparklyr")))
}

count <- runs_argument(2e5)
results <- run_benchmark(count)
if (count == 2e5) save_results(results, "spark") else print(results, digits = 3)
stopifnot(results$same_sites, results$same_names, results$gap_in_se < 1e-6,
          results$se_gap < 1e-6)
