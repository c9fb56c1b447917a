# Signed fits through a sync client. Every party has a folder of its own, and
# rclone copies it to and from rclone's own WebDAV server on loopback, as
# vignette("operator") describes. Transfers are killed, cut short and held
# back at random, and the server is restarted. Each exchange must end at the
# undisturbed fit, to the last bit and in as many trips. Needs `rclone`.
# Usage: Rscript bench/rclone.R [runs]
source("bench/common.R")

sites <- c("hull", "leeds")
rows <- split(quakes, rep_len(c("york", sites), 1000))
private <- sapply(names(rows), tempfile)
public <- sapply(private, site_key)
fates <- c("whole", "killed", "cut", "held", "server")
config <- tempfile()
invisible(file.create(config))

rclone <- function(..., log = NULL) {
  processx::process$new("rclone", c(..., "--config", config), stderr = log)
}

# Port 0 has the system choose a free one, which the server then names.
start_server <- function(root) {
  log <- tempfile()
  process <- rclone("serve", "webdav", root, "--addr", "127.0.0.1:0",
                    "--dir-cache-time", "0s", log = log)
  for (look in 1:300) {
    text <- readLines(log, warn = FALSE)
    url <- regmatches(text, regexpr("http://127\\.0\\.0\\.1:[0-9]+", text))
    if (length(url)) {
      return(list(process = process, url = url[1]))
    }
    Sys.sleep(0.05)
  }
  stop("The WebDAV server did not start.")
}

# Returns what befell the transfer. A kill comes at any moment within the time
# that the last whole transfer took. One that is cut ends inside a file.
transfer <- function(verb, from, to, world) {
  fate <- if (world$disturbed) {
    sample(fates, 1, prob = c(20, 3, 2, 2, 1))
  } else {
    "whole"
  }
  if (fate == "held") {
    return(fate)
  }
  start <- Sys.time()
  process <- rclone(verb, from, to, "--webdav-url", world$server$url,
                    "--retries", "1", "--low-level-retries", "1",
                    "--exclude", ".draft-*",
                    if (fate == "cut") c("--max-transfer", "300b"))
  doomed <- fate %in% c("killed", "server")
  process$wait(1000 * if (doomed) stats::runif(1, 0, world$took) else 60)
  if (!process$is_alive()) {
    if (fate == "cut" && process$get_exit_status() != 0) {
      return(fate)
    }
    world$took <- as.numeric(Sys.time() - start, units = "secs")
    return("whole")
  }
  if (fate == "server") {
    world$server$process$kill()
    world$server <- start_server(world$root)
  }
  process$kill()
  fate
}

# The copies of requests and replies that are cut short just now.
count_partial <- function(base) {
  files <- list.files(base, "^(request-|reply-)", recursive = TRUE,
                      full.names = TRUE)
  sum(vapply(files, function(path) {
    bytes <- tryCatch(readBin(path, "raw", 1e6), condition = identity)
    is.raw(bytes) && !identical(utils::tail(bytes, 3), charToRaw("\n}\n"))
  }, NA))
}

synced_fit <- function(disturbed) {
  base <- tempfile()
  folders <- sapply(c("server", names(rows)), \(name) file.path(base, name))
  for (folder in folders) dir.create(folder, recursive = TRUE)
  world <- list2env(list(took = 0.1, root = folders[["server"]],
                         disturbed = disturbed, partial = 0))
  world$server <- start_server(world$root)
  on.exit({
    world$server$process$kill()
    unlink(base, recursive = TRUE)
  })
  move <- function(verb, from, to) {
    world$fates <- c(world$fates, transfer(verb, from, to, world))
    world$partial <- world$partial + (count_partial(base) > 0)
  }
  master <- sites_folder(folders[["york"]], sites, rows["york"], wait = FALSE,
                         key = private[["york"]], keys = public[sites])
  for (turn in 1:100) {
    fit <- tryCatch(
      rcsl(stations ~ mag + depth, master, family = poisson),
      vrmom_error_waiting = identity
    )
    if (!inherits(fit, "error")) break
    for (name in fit$sites) {
      to <- paste0("to-", name)
      from <- paste0("from-", name)
      own <- function(party, box) file.path(folders[[party]], box)
      move("sync", own("york", to), paste0(":webdav:", to))
      move("sync", paste0(":webdav:", to), own(name, to))
      try(silent = TRUE, suppressWarnings(suppressMessages(serve_site(
        folders[[name]], name, rows[[name]], wait = FALSE,
        key = private[[name]], master_key = public[["york"]]
      ))))
      move("copy", own(name, from), paste0(":webdav:", from))
      move("copy", paste0(":webdav:", from), own("york", from))
    }
  }
  befell <- factor(world$fates, fates)
  list(fit = fit[c("coefficients", "vcov", "trips")], partial = world$partial,
       fates = table(befell))
}

undisturbed <- synced_fit(FALSE)$fit
stopifnot(is.numeric(undisturbed$coefficients))
results <- do.call(rbind, lapply(seq_len(runs_argument(20)), function(run) {
  set.seed(run)
  result <- synced_fit(TRUE)
  c(exchanges = 1, result$fates, partial = result$partial,
    same_fit = identical(result$fit, undisturbed))
}))
save_results(as.data.frame(t(colSums(results))), "rclone")
stopifnot(all(results[, "same_fit"] == 1))
