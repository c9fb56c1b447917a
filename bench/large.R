# Very large tables. A logistic model of discrete columns at 100 sites is fitted
# from DuckDB, and timed against DuckDB's own GROUP BY of the same columns. One
# of ten continuous columns, in a Parquet file for each of 100 sites, is fitted
# on one mirai daemon and on two. Peak resident memory is read from Linux's
# /proc. DuckDB runs inside R's process, so its buffers count too. `load` is
# the machine's load average: above the number of cores, other work has
# stretched `seconds`, and `cpu_seconds` of the busiest process is the better
# guide. At full size, 1e9 and 1e8 rows, this needs about 30 GB of disk.
# Usage: Rscript bench/large.R [rows in DuckDB] [rows in Parquet]
source("bench/common.R")

sizes <- as.numeric(replace(c(1e9, 1e8), seq_along(commandArgs(TRUE)),
                            commandArgs(TRUE)))

usage <- function() {
  peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
  c(cpu_seconds = sum(proc.time()[1:2]),
    peak_mb = as.numeric(gsub("\\D", "", peak)) / 1024)
}

result_row <- function(task, rows, seconds, used) {
  data.frame(task, rows, seconds, t(used),
             load = scan("/proc/loadavg", n = 1, quiet = TRUE))
}

# Each in a new process, so that its peak is its own.
in_duckdb <- function(path, task) {
  callr::r(function(path, task, usage) {
    con <- DBI::dbConnect(duckdb::duckdb(path,
                                         config = list(memory_limit = "1GB")))
    on.exit(DBI::dbDisconnect(con))
    loadNamespace("vrmom")
    before <- usage() * c(1, 0)
    seconds <- system.time(rows <- task(con))[["elapsed"]]
    list(rows = rows, seconds = seconds, used = usage() - before)
  }, list(path, task, usage))
}

measure_duckdb <- function(rows) {
  path <- tempfile(fileext = ".duckdb")
  on.exit(unlink(path))
  in_duckdb(path, eval(bquote(function(con) {
    DBI::dbExecute(con, paste(
      "CREATE TABLE patients AS SELECT *, (random() < 1 / (1 + exp(1 + 0.3 *",
      "rx - 0.2 * band - 0.4 * (ward = 'b')::INT)))::INT AS died FROM (SELECT",
      "'h' || range % 100 AS hospital, (random() < 0.5)::INT AS rx,",
      "floor(random() * 8)::INT AS band,",
      "chr(97 + floor(random() * 4)::INT) AS ward",
      sprintf("FROM range(%.0f))", .(rows))
    ))
  }), globalenv()))
  tasks <- list(
    "DuckDB's GROUP BY" = function(con) {
      sum(DBI::dbGetQuery(con, "SELECT hospital, rx, band, ward, died,
        COUNT(*) AS n FROM patients GROUP BY ALL")$n)
    },
    "sites_db() on DuckDB" = function(con) {
      sites <- vrmom::sites_db(con, "patients", "hospital")
      nobs(vrmom::rcsl(died ~ rx + band + ward, sites, family = binomial))
    }
  )
  do.call(rbind, lapply(names(tasks), function(name) {
    run <- in_duckdb(path, tasks[[name]])
    result_row(name, run$rows, run$seconds, run$used)
  }))
}

measure_daemons <- function(rows) {
  paths <- tempfile(paste0("site", 1:100, "-"), fileext = ".parquet")
  on.exit(unlink(paths))
  set.seed(1)
  for (path in paths) {
    x <- matrix(stats::runif(rows / 10, -1, 1), ncol = 10)
    y <- stats::rbinom(nrow(x), 1, plogis(x %*% seq(-0.5, 0.5, length = 10)))
    nanoparquet::write_parquet(data.frame(y, x), path, compression = "snappy",
                               encoding = "PLAIN")
  }
  do.call(rbind, lapply(1:2, function(count) {
    mirai::daemons(count)
    on.exit(mirai::daemons(0))
    ask <- function() {
      do.call(rbind, mirai::everywhere(usage(), .args = list(usage = usage))[])
    }
    mirai::everywhere(loadNamespace("vrmom"))[]
    before <- min(ask()[, "cpu_seconds"])
    seconds <- system.time(fit <- rcsl(
      y ~ ., sites_mirai(paths, timeout = 3600), family = binomial
    ))[["elapsed"]]
    result_row(paste("Parquet on", count, ngettext(count, "daemon", "daemons")),
               nobs(fit), seconds, apply(ask(), 2, max) - c(before, 0))
  }))
}

results <- print(measure_duckdb(sizes[1]))
results <- rbind(results, measure_daemons(sizes[2]))
save_results(results, "large")
