# Signed fits through a sync client. Every party has a folder of its own, and
# rclone copies it to and from rclone's own WebDAV server on loopback, as
# vignette("operator") describes. Transfers are slowed, killed part way and held
# back at random, and the server is restarted. Each exchange must end at the
# undisturbed fit, to the last bit and in as many trips. Needs `rclone`.
# Usage: Rscript bench/rclone.R [runs]
source("bench/common.R")

sites <- c("bath", "hull", "leeds")
rows <- split(quakes, rep(c("york", sites), 250))
private <- sapply(names(rows), tempfile)
public <- sapply(private, site_key)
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

# Returns what befell the transfer. A slowed one takes seconds, so that a kill
# finds a file half written.
transfer <- function(verb, from, to, world) {
  fate <- if (world$disturbed) {
    sample(c("whole", "killed", "held", "server"), 1, prob = c(12, 4, 3, 1))
  } else {
    "whole"
  }
  if (fate == "held") {
    return(fate)
  }
  process <- rclone(verb, from, to, "--webdav-url", world$server$url,
                    "--retries", "1", "--low-level-retries", "1",
                    "--exclude", ".draft-*",
                    if (fate != "whole") c("--bwlimit", "1k"))
  process$wait(if (fate == "whole") 60000 else 1000 * stats::runif(1, 0.2, 1))
  if (!process$is_alive()) {
    return("whole")
  }
  if (fate == "server") {
    world$server$process$kill()
    world$server <- start_server(world$root)
  }
  process$kill()
  fate
}

# Whether any copy of a request or a reply is cut short just now.
count_partial <- function(base) {
  files <- list.files(base, "^(request-|reply-)", recursive = TRUE,
                      full.names = TRUE)
  sum(vapply(files, function(path) {
    !identical(utils::tail(readBin(path, "raw", 1e6), 3), charToRaw("\n}\n"))
  }, NA))
}

synced_fit <- function(disturbed) {
  base <- tempfile()
  folders <- sapply(c("server", names(rows)), \(name) file.path(base, name))
  for (folder in folders) dir.create(folder, recursive = TRUE)
  world <- list2env(list(root = folders[["server"]], disturbed = disturbed,
                         fates = character(), partial = 0))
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
      rcsl(stations ~ poly(mag, 2) + depth, master, family = poisson),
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
  fates <- factor(world$fates, c("whole", "killed", "held", "server"))
  list(fit = fit[c("coefficients", "vcov", "trips")], partial = world$partial,
       fates = table(fates))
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
