# How the master waits for the replies to one request, and when it stops.

# `outcomes` has an element per site, NULL for those yet to reply.
await_replies <- function(link, request, outcomes) {
  start <- Sys.time()
  begin_request(link, request, awaited(outcomes))
  watched <- new.env()
  told <- FALSE
  repeat {
    last <- !link$wait || seconds_since(start) >= link$timeout
    for (site in awaited(outcomes)) {
      outcome <- look_for_reply(link, request, site, watched)
      if (!is.null(outcome)) {
        outcomes[[site]] <- accept_outcome(link, request, site, outcome)
      }
    }
    if (length(awaited(outcomes)) == 0) {
      return(outcomes)
    }
    if (last) {
      return(give_up(link, request, outcomes, watched))
    }
    if (!told && seconds_since(start) > 15) {
      message(paste(c(waiting_for(link, awaited(outcomes)),
                      file_faults(awaited(outcomes), watched)),
                    collapse = "\n"))
      told <- TRUE
    }
    doze(start)
  }
}

awaited <- function(outcomes) names(outcomes)[lengths(outcomes) == 0]

# A file that is incomplete, misplaced or forged counts for nothing: the true
# one may yet come. `watched[[site]]` keeps what was wrong at the last look.
look_for_reply <- function(link, request, site, watched) {
  path <- reply_path(link$dir, site, request$id)
  posted <- request_path(link$dir, site, if (link$version > 1) request$id)
  stamp <- link$mailbox$stamp(c(path, posted))
  before <- watched[[site]]
  if (identical(stamp, before$stamp) && !is_recent(stamp)) {
    return(NULL)
  }
  outcome <- read_reply(link, path, request, site)
  if (!is.null(outcome$result)) {
    return(outcome)
  }
  if (identical(outcome$cause, "forged") &&
        !identical(outcome$fault, before$fault)) {
    warn_of_forgery(path, outcome$fault)
  }
  watched[[site]] <- c(outcome, list(
    stamp = stamp, path = path, unposted = post_request(link, request, site)
  ))
  NULL
}

# A fit cannot go on without half of its sites. It then stops with the request
# still open, so that it can be resumed when they are back.
give_up <- function(link, request, outcomes, watched) {
  late <- awaited(outcomes)
  lost <- c(link$lost, Filter(is_failure, lapply(outcomes, `[[`, "result")))
  if (!link$wait || length(late) + length(lost) >= length(link$labels) / 2) {
    abort_waiting(link, late, lost, watched)
  }
  for (site in late) {
    seen <- watched[[site]]
    # Where replies are signed, a bad file need not be the site's doing.
    spoilt <- !is.null(seen$fault) && is.null(link$keys[[site]])
    reason <- paste(c(
      paste("It did not answer request", length(link$ids), "within",
            link$timeout, "seconds."), seen$fault, seen$unposted
    ), collapse = " ")
    outcome <- lost_outcome(if (spoilt) "malformed" else "silent", reason,
                            seen$bytes %||% 0)
    outcomes[[site]] <- accept_outcome(link, request, site, outcome)
  }
  outcomes
}

waiting_for <- function(link, sites) {
  paste0("The fit is waiting for ", enumerate(sites), " to answer request ",
         length(link$ids), " in \"", link$dir, "\".")
}

file_faults <- function(sites, watched) {
  unlist(lapply(sites, function(site) {
    seen <- watched[[site]]
    c(if (!is.null(seen$fault)) {
      paste0("\"", seen$path, "\" is not taken for a reply. ", seen$fault)
    }, seen$unposted)
  }))
}

abort_waiting <- function(link, late, lost, watched) {
  if (link$version > 1) mark_waiting(link)
  carry <- data.frame(site = late, to = dirname(request_path(link$dir, late)),
                      from = dirname(reply_path(link$dir, late, "")))
  shown <- utils::head(carry, 5)
  reasons <- vapply(utils::head(lost, 3), `[[`, "", "reason")
  error <- new_condition("error", "waiting", waiting_for(link, late), c(
    utils::head(file_faults(late, watched), 5),
    sprintf("Site \"%s\" is already lost: %s", names(reasons), reasons),
    sprintf("Carry \"%s\" to %s, and its \"%s\" back to \"%s\".", shown$to,
            shown$site, basename(shown$from), shown$from),
    if (length(late) > 5) {
      paste("Likewise for", length(late) - 5, "more, which are listed in the",
            "error's `carry`.")
    },
    paste("Each site runs `serve_site()` on the folder in which it has put",
          "what you carry. Then make the same call again: it resumes here.")
  ))
  error$sites <- late
  error$carry <- carry
  stop(error)
}
