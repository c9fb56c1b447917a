# How a site watches its folder. `site` is made by serve_site().

serve_once <- function(site) {
  errors <- lapply(site_requests(site), answer_file, site = site)
  errors <- Filter(function(error) inherits(error, "error"), errors)
  if (!is.null(site$stopped)) stop(site$stopped)
  if (length(errors) && length(site$sent) == 0) stop(errors[[1]])
  for (error in errors) warn("request", conditionMessage(error))
  if (length(site$sent)) {
    message("Site \"", site$name, "\" wrote ",
            format_count(length(site$sent), "file"), ". Carry \"",
            dirname(site$sent[1]), "\" back to the master.")
  } else if (!site$held) {
    message("Site \"", site$name, "\" has no open request in \"", site$dir,
            "\".")
  }
}

# Of requests that are open together, the model with the most columns is
# answered first. It has the fewest complete rows, and the others can then be
# answered on those too. Summaries come last, as they can withhold a figure.
site_requests <- function(site) {
  paths <- request_files(site, site$name)
  if (length(paths) > 1) {
    paths <- paths[order(-vapply(paths, request_rank, 0, site))]
  }
  c(request_path(site$dir, site$name), paths)
}

request_rank <- function(path, site) {
  if (is.null(site$ranks[[path]])) {
    fields <- peek_exchange(path, site$mailbox)
    names <- model_names(fields[["model"]])
    summary <- identical(fields[["operation"]], "summarise")
    rank <- if (summary) -1 else if ("." %in% names) Inf else length(names)
    if (is.null(fields)) {
      return(rank)
    }
    site$ranks[[path]] <- rank
  }
  site$ranks[[path]]
}

serve_until <- function(site, timeout, fits) {
  message("Site \"", site$name, "\" is serving \"", site$dir, "\".")
  watch <- list2env(list(
    stamps = list(), requests = list(), notices = list(), ended = character(),
    since = Sys.time()
  ))
  # A notice from before the start is of an earlier fit.
  new_notices(site, watch)
  repeat {
    # Listed before the notices are read, so that a request of the next fit is
    # not answered before this one is known to have ended.
    paths <- site_requests(site)
    watch$ended <- c(watch$ended, new_notices(site, watch))
    if (length(watch$ended) >= fits) paths <- running_requests(paths, watch)
    if (length(paths) == 0) break
    for (path in paths) watch_request(site, watch, path)
    if (!is.null(site$stopped)) stop(site$stopped)
    if (site$held || timed_out(site, watch$since, timeout)) break
    doze(watch$since)
  }
}

# Those of a fit that runs beside the ones that have ended. One that has not
# been seen to move may have been abandoned.
running_requests <- function(paths, watch) {
  seen <- path_fit(names(watch$requests))
  running <- setdiff(seen[duplicated(seen)], watch$ended)
  paths[path_fit(paths) %in% running]
}

# The fits that have ended since the last look.
new_notices <- function(site, watch) {
  ended <- character()
  for (path in notice_files(site, site$name)) {
    stamp <- site$mailbox$stamp(path)
    if (identical(stamp, watch$stamps[[path]]) && !is_recent(stamp)) next
    watch$stamps[[path]] <- stamp
    id <- read_notice(site, path)
    # Where notices are signed, an old one is all that a forger can offer.
    known <- is.null(site$master_key) ||
      path_fit(path) %in% path_fit(names(watch$requests))
    if (!is.null(id) && !id %in% watch$notices && known) {
      ended <- c(ended, path_fit(path))
    }
    watch$notices <- union(watch$notices, id)
  }
  ended
}

read_notice <- function(site, path) {
  expected <- list(kind = "notice", site = site$name)
  if (nzchar(path_fit(path))) expected$fit <- path_fit(path)
  tryCatch(
    request_id(verified_fields(site$mailbox$get(path) %||% raw(),
                               site$master_key, expected)),
    vrmom_error = function(error) {
      if (error_cause(error) == "forged") tell_once(site, path, error)
      NULL
    }
  )
}

# Answers a request when it is new, and again if its reply has been spoilt.
watch_request <- function(site, watch, path) {
  before <- watch$requests[[path]]
  stamp <- site$mailbox$stamp(c(path, before$reply))
  if (is.null(before) && !has_file(site, path) ||
        identical(stamp, before$stamp) && !is_recent(stamp)) {
    return()
  }
  sent <- length(site$sent)
  reply <- answer_file(site, path)
  # The request may be half copied, so the site goes on watching.
  if (inherits(reply, "error")) {
    tell_once(site, path, reply)
    reply <- NULL
  }
  watch$requests[[path]] <- list(stamp = stamp, reply = reply)
  if (length(site$sent) > sent) watch$since <- Sys.time()
}

tell_once <- function(site, path, error) {
  reason <- conditionMessage(error)
  if (!paste(path, reason) %in% site$told) {
    site$told <- c(site$told, paste(path, reason))
    if (error_cause(error) == "forged") {
      warn_of_forgery(path, reason)
    } else {
      warn("request", reason)
    }
  }
}

timed_out <- function(site, since, timeout) {
  late <- seconds_since(since) >= timeout
  if (late) {
    message("Site \"", site$name, "\" stops after ", timeout, " seconds ",
            "without a request.")
  }
  late
}
