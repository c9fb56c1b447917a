# How the master waits for the replies to one request, and when it stops.

# `outcomes` has an element per site, NULL for those yet to reply.
await_replies <- function(link, request, outcomes) {
  start <- Sys.time()
  watched <- new.env()
  told <- FALSE
  repeat {
    last <- !link$wait || seconds_since(start) >= link$timeout
    for (site in awaited(outcomes)) {
      outcome <- look_for_reply(link, request, site, watched, last)
      if (!is.null(outcome)) {
        outcomes[[site]] <- record_outcome(link, request$id, site, outcome)
      }
    }
    if (length(awaited(outcomes)) == 0) {
      return(outcomes)
    }
    if (last) {
      return(give_up(link, request, outcomes))
    }
    if (!told && seconds_since(start) > 15) {
      message("Waiting for ", enumerate(awaited(outcomes)), " to answer ",
              "request ", link$step, " in \"", link$dir, "\".")
      told <- TRUE
    }
    doze(start)
  }
}

awaited <- function(outcomes) names(outcomes)[lengths(outcomes) == 0]

# A program that copies files may show one half written. So an unreadable file
# counts against its site only once it has not changed for `settle` seconds.
look_for_reply <- function(link, request, site, watched, last, settle = 2) {
  path <- reply_path(link$dir, site, request$id)
  stamp <- c(file.size(path), file.mtime(path))
  if (anyNA(stamp)) {
    return(NULL)
  }
  if (!identical(stamp, watched[[site]]$stamp)) {
    watched[[site]] <- list(stamp = stamp, since = Sys.time(),
                            outcome = read_reply(path, request, site))
  }
  seen <- watched[[site]]
  settled <- last || seconds_since(seen$since) >= settle
  if (settled || !isTRUE(seen$outcome$unreadable)) seen$outcome
}

# A fit cannot go on without half of its sites. It then stops with the request
# still open, so that it can be resumed when they are back.
give_up <- function(link, request, outcomes) {
  late <- awaited(outcomes)
  lost <- lost_sites(link, outcomes)
  if (!link$wait || length(late) + length(lost) >= length(link$labels) / 2) {
    abort_waiting(link, late, lost)
  }
  silent <- lost_outcome("silent", paste(
    "It did not answer request", link$step, "within", link$timeout, "seconds."
  ))
  for (site in late) {
    outcomes[[site]] <- record_outcome(link, request$id, site, silent)
  }
  outcomes
}

abort_waiting <- function(link, late, lost) {
  reasons <- vapply(utils::head(lost, 3), `[[`, "", "reason")
  error <- new_condition(
    "error", "waiting",
    paste0("The fit is waiting for ", enumerate(late), " to answer request ",
           link$step, " in \"", link$dir, "\"."),
    c(sprintf("Site \"%s\" is already lost: %s", names(reasons), reasons),
      paste("Once they have run `serve_site()` and their replies are in the",
            "folder, make the same call again. It resumes here."))
  )
  error$sites <- late
  stop(error)
}
