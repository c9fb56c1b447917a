# A signed fit among separate processes, while one end after another is killed
# and files are cut short or forged, all at random moments. Each must end at the
# undisturbed fit, to the last bit and in as many trips.
# Usage: Rscript bench/slips.R [runs]
source("bench/common.R")

sites <- c("bath", "hull", "leeds")
rows <- split(quakes, rep(c("york", sites), 250))
private <- sapply(names(rows), tempfile)
public <- sapply(private, site_key)

# A fit that was killed just as it ended is repeated, thanks to "always".
run_end <- function(name, dir, rows, private, public) {
  if (name != "york") {
    return(vrmom::serve_site(dir, name, rows[[name]], 300, fits = Inf,
                             key = private[[name]], master_key = public[[1]]))
  }
  folder <- vrmom::sites_folder(dir, setdiff(names(rows), name), rows[name],
                                timeout = 300, resume = "always",
                                key = private[[name]], keys = public)
  vrmom::rcsl(stations ~ poly(mag, 2) + depth, folder, family = stats::poisson,
              control = list(tol = 1e-10))
}

start_end <- function(name, dir) {
  callr::r_bg(run_end, list(name, dir, rows, private, public[c("york", sites)]),
              stdout = NULL, stderr = NULL)
}

# A file is spoilt for a moment, and then put back. Returns whether one was.
spoil_file <- function(dir, how) {
  paths <- list.files(dir, recursive = TRUE, full.names = TRUE)
  paths <- utils::tail(paths[order(file.mtime(paths))], 8)
  read <- function() {
    path <- paths[sample(length(paths), 1)]
    list(path = path, bytes = readBin(path, "raw", 1e6))
  }
  file <- tryCatch(list(read(), read()), condition = function(condition) NULL)
  if (is.null(file)) {
    return(FALSE)
  }
  true <- file[[1]]$bytes
  digits <- which(true %in% charToRaw("012345678"))
  writeBin(switch(how,
    cut = true[seq_len(sample(length(true), 1) - 1)],
    altered = replace(true, sample(digits, 1), charToRaw("9")),
    swapped = file[[2]]$bytes
  ), file[[1]]$path)
  Sys.sleep(stats::runif(1, 0, 0.4))
  writeBin(true, file[[1]]$path)
  TRUE
}

disturbed_fit <- function(slips) {
  dir <- tempfile()
  ends <- sapply(names(rows), start_end, dir)
  on.exit(lapply(ends, function(end) end$kill()))
  done <- c(killed = 0, cut = 0, altered = 0, swapped = 0)
  while (sum(done) < slips && ends$york$is_alive()) {
    Sys.sleep(stats::rexp(1, 3))
    how <- sample(names(done), 1)
    if (how == "killed") {
      name <- sample(names(ends), 1, prob = 1 + 2 * (names(ends) == "york"))
      ends[[name]]$kill()
      ends[[name]] <- start_end(name, dir)
    }
    done[how] <- done[how] + (how == "killed" || spoil_file(dir, how))
  }
  ends$york$wait()
  list(fit = ends$york$get_result(), done = done)
}

undisturbed <- disturbed_fit(0)$fit
results <- do.call(rbind, lapply(seq_len(runs_argument(20)), function(run) {
  set.seed(run)
  result <- disturbed_fit(30)
  parts <- c("coefficients", "vcov", "trips")
  c(runs = 1, result$done,
    same_fit = identical(result$fit[parts], undisturbed[parts]))
}))
print(colSums(results))
stopifnot(all(results[, "same_fit"] == 1))
