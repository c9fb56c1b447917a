# Fits models to a table in a local Spark, through sparklyr, and compares them
# with the fits to the same rows in memory. The table is larger than one batch
# of a fetch. It needs sparklyr, Java, and SPARK_HOME set to a Spark.
# Usage: Rscript bench/spark.R [rows]
source("bench/common.R")

rows <- runs_argument(600000)
settings <- sparklyr::spark_config()
settings[c("spark.ui.enabled", "spark.driver.bindAddress", "spark.driver.host",
           "spark.sql.shuffle.partitions", "spark.sql.catalogImplementation",
           "sparklyr.connect.enablehivesupport", "sparklyr.connect.timeout")] <-
  list("false", "127.0.0.1", "127.0.0.1", 1, "in-memory", FALSE, 300)
settings$spark.sql.warehouse.dir <- tempfile()
con <- sparklyr::spark_connect("local[1]", config = settings)

id <- seq_len(rows) - 1
table <- data.frame(site = paste0("h", id %% 10), x = sin(id),
                    arm = ifelse(id %% 7 < 3, "drug", "placebo"),
                    y = sin(id) + cos(3 * id) + (id %% 7 < 3))
invisible(DBI::dbExecute(con, paste(
  "CREATE TEMPORARY VIEW patients AS SELECT CONCAT('h', id % 10) AS site,",
  "SIN(id) AS x, IF(id % 7 < 3, 'drug', 'placebo') AS arm,",
  "SIN(id) + COS(3 * id) + IF(id % 7 < 3, 1, 0) AS y",
  sprintf("FROM RANGE(%.0f)", rows)
)))

compare <- function(source, table_or_query, kept) {
  fit <- rcsl(y ~ x + arm, sites_db(con, table_or_query, "site"))
  reference <- rcsl(y ~ x + arm, table[kept, ], ~site)
  data.frame(
    spark = format(sparklyr::spark_version(con)), source,
    rows_in_spark = sum(kept), rows_fitted = as.integer(nobs(fit)),
    gap_in_se = max(abs(coef(fit) - coef(reference)) / sqrt(diag(vcov(fit))))
  )
}

query <- DBI::SQL("WITH high AS (SELECT * FROM patients WHERE x > 0.9)
                   SELECT * FROM high ORDER BY y")
results <- tryCatch(
  rbind(compare("table", "patients", rep(TRUE, rows)),
        compare("query", query, table$x > 0.9)),
  finally = sparklyr::spark_disconnect(con)
)
save_results(results, "spark")
