# Fits a logistic model to rows spread over CSV files, with rcsl() and with
# biglm::bigglm(), and compares time and peak memory.
# The defaults, 200 files of 100,000 rows by 20 columns, need about 10 GB under
# tempdir(); the results of other sizes are printed but not saved. Each fit runs
# in a new process, whose peak resident memory is read from Linux's /proc.
# `load` is the machine's load average when the fit ends: above the number of
# cores, other work has stretched `seconds`.
# With `small`, it instead times 1,000 small files, and a file of a million
# columns, and prints the results. Given a library that holds another version of
# vrmom, it times the small files with that too, turn by turn.
# Usage: Rscript bench/files.R [files] [rows a file] [columns]
#        Rscript bench/files.R small [library]
source("tools/lib/setup.R", chdir = TRUE)
source("bench/common.R")

write_files <- function(dir, files, rows, truth) {
  set.seed(1)
  paths <- file.path(dir, sprintf("site%03d.csv", seq_len(files)))
  for (path in paths) {
    x <- matrix(round(rnorm(rows * (length(truth) - 1)), 5), rows)
    colnames(x) <- names(truth)[-1]
    y <- rbinom(rows, 1, plogis(truth[1] + x %*% truth[-1]))
    data.table::fwrite(data.frame(y, x), path)
  }
  paths
}

fit_vrmom <- function(formula, paths) {
  fit <- vrmom::rcsl(formula, vrmom::sites_files(paths), family = binomial())
  list(coefficients = coef(fit), se = sqrt(diag(vcov(fit))),
       rounds = fit$rounds, converged = fit$converged)
}

# bigglm() reads every chunk in every iteration. Here it too parses each file
# only once, and keeps it on disk in binary form.
fit_biglm <- function(formula, paths) {
  kept <- file.path(tempdir(), seq_along(paths))
  at <- 0
  chunks <- function(reset = FALSE) {
    at <<- if (reset) 0 else at + 1
    if (reset || at > length(paths)) {
      return(NULL)
    }
    if (file.exists(kept[at])) {
      return(unserialize(readBin(kept[at], "raw", file.size(kept[at]))))
    }
    data <- data.table::fread(paths[at], data.table = FALSE)
    writeBin(serialize(data, NULL, xdr = FALSE), kept[at])
    data
  }
  fit <- biglm::bigglm(formula, chunks, family = binomial(), maxit = 20)
  list(coefficients = coef(fit), se = sqrt(diag(vcov(fit))),
       rounds = fit$iterations, converged = fit$converged)
}

measure <- function(fit, ...) {
  callr::r(function(fit, ...) {
    data.table::setDTthreads(2)
    time <- system.time(result <- fit(...))
    peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
    kilobytes <- as.numeric(gsub("\\D", "", peak))
    c(result, seconds = time[["elapsed"]], cpu_seconds = sum(time[1:2]),
      peak_mb = kilobytes / 1024,
      load = scan("/proc/loadavg", n = 1, quiet = TRUE))
  }, list(fit, ...))
}

run_benchmark <- function(files, rows, columns) {
  ensure_packages(any_version("data.table"), any_version("biglm"))
  dir <- tempfile("files-")
  dir.create(dir)
  on.exit(unlink(dir, recursive = TRUE))
  predictors <- paste0("x", seq_len(columns - 1))
  truth <- setNames(seq(-0.5, 0.5, length.out = columns), c("", predictors))
  paths <- write_files(dir, files, rows, truth)
  formula <- reformulate(predictors, "y", env = globalenv())
  fits <- list(rcsl = measure(fit_vrmom, formula, paths))
  if (requireNamespace("biglm", quietly = TRUE)) {
    fits$bigglm <- measure(fit_biglm, formula, paths)
  }
  pooled <- c(fits$bigglm, list(coefficients = NA, se = NA))
  do.call(rbind, Map(function(method, fit) {
    gap <- abs(fit$coefficients - pooled$coefficients) / pooled$se
    data.frame(
      method, files, rows = as.integer(files * rows), columns,
      csv_mb = round(sum(file.size(paths)) / 2^20),
      seconds = round(fit$seconds, 1), cpu_seconds = round(fit$cpu_seconds, 1),
      load = fit$load, peak_mb = round(fit$peak_mb),
      rounds = fit$rounds, converged = fit$converged,
      error = signif(sqrt(sum((fit$coefficients - truth)^2)), 3),
      se_from_bigglm = round(max(gap), 2)
    )
  }, names(fits), fits))
}

write_small_files <- function(dir, rows, files = 1000) {
  set.seed(1)
  paths <- file.path(dir, sprintf("site%04d.csv", seq_len(files)))
  for (path in paths) {
    age <- round(rnorm(rows, 60, 10))
    utils::write.csv(data.frame(
      died = rbinom(rows, 1, plogis((age - 60) / 15)), age,
      sex = sample(c("F", "M"), rows, TRUE), bmi = round(rnorm(rows, 26, 4), 1)
    ), path, row.names = FALSE)
  }
  paths
}

# In a new process, after a fit that loads the packages.
time_files <- function(paths, library = NULL) {
  callr::r(function(paths) {
    fit <- function(paths) {
      suppressWarnings(vrmom::rcsl(died ~ age + sex + bmi,
                                   vrmom::sites_files(paths),
                                   family = binomial))
    }
    fit(paths[1:4])
    system.time(fit(paths))[["elapsed"]]
  }, list(paths), libpath = c(library, .libPaths()))
}

run_small_files <- function(library) {
  dir <- tempfile("files-")
  dir.create(dir)
  on.exit(unlink(dir, recursive = TRUE))
  for (rows in c(20, 100, 500)) {
    paths <- write_small_files(dir, rows)
    times <- replicate(3, c(
      time_files(paths), if (is.na(library)) NA else time_files(paths, library)
    ))
    seconds <- apply(times, 1, stats::median)
    cat(sprintf("1,000 files of %d rows: %.2f s; other version %.2f s; %.2f\n",
                rows, seconds[1], seconds[2], seconds[1] / seconds[2]))
  }
  writeLines(c(paste(c("died", paste0("v", 2:1e6)), collapse = ","),
               rep(paste(rep(1, 1e6), collapse = ","), 3)), paths[5])
  cat(sprintf("5 files, one refused for its million columns: %.2f s\n",
              time_files(paths[1:5])))
}

given <- commandArgs(trailingOnly = TRUE)
if (identical(given[1], "small")) {
  run_small_files(given[2])
} else {
  size <- replace(c(200, 1e5, 20), seq_along(given), as.numeric(given))
  results <- run_benchmark(size[1], size[2], size[3])
  if (length(given)) print(results) else save_results(results, "files")
}
