# A trial at unequal sites, with missing values and tied times.
study_trial <- function(rows = 900, sites = 5, seed = 1) {
  set.seed(seed)
  site <- sample(sites, rows, TRUE, prob = 2 + seq_len(sites))
  trial <- data.frame(
    site = paste0("s", site), arm = sample(c("control", "drug"), rows, TRUE),
    age = round(rnorm(rows, 60, 10)), dose = rlnorm(rows),
    stage = factor(sample(c("low", "mid", "high"), rows, TRUE),
                   c("low", "mid", "high"))
  )
  eta <- 0.04 * (trial$age - 60) - 0.5 * (trial$arm == "drug") + 0.1 * site
  trial$y <- rbinom(rows, 1, plogis(eta))
  event <- rexp(rows, 0.02 * exp(eta))
  end <- pmin(runif(rows, 10, 150), 100)
  trial$time <- ceiling(pmin(event, end))
  trial$status <- as.numeric(event < end)
  trial$cause <- factor(trial$status * sample(2, rows, TRUE), 0:2,
                        c("none", "relapse", "death"))
  trial$dose[sample(rows, rows / 10)] <- NA
  trial
}

study_parts <- function(trial) split(trial[names(trial) != "site"], trial$site)

# The trial as sites whose rows the master may read.
readable_sources <- function(trial, env = parent.frame()) {
  parts <- study_parts(trial)
  paths <- file.path(withr::local_tempdir(.local_envir = env),
                     paste0(names(parts), ".rds"))
  Map(saveRDS, parts, paths)
  list(list = parts, files = sites_files(paths))
}

# The value of `run(sites)` through a folder, once the sites have answered.
# `tamper(path)` may rewrite each reply of the site "s1".
through_folder <- function(trial, run, ..., tamper = function(path) NULL) {
  parts <- study_parts(trial)
  dir <- new_exchange()
  sites <- sites_folder(dir, names(parts), wait = FALSE, resume = "always")
  carry_by_hand(function() suppressMessages(run(sites)), function(names) {
    lapply(grep("from-s1", serve_all(dir, parts, names, ...), value = TRUE),
           tamper)
  }, trips = 12)
}

expect_same_figures <- function(actual, expected, tolerance = 1e-9) {
  expect_equal(as.data.frame(actual), as.data.frame(expected),
               tolerance = tolerance)
}
