# How a site watches its folder. `site` is made by serve_site().

serve_once <- function(site) {
  request <- read_request(site)
  if (!is.null(request)) answer_file(site, request)
  if (length(site$sent) == 0 && !site$held) {
    message("Site \"", site$name, "\" has no open request in \"", site$dir,
            "\".")
  }
}

serve_until <- function(site, timeout, fits) {
  message("Site \"", site$name, "\" is serving \"", site$dir, "\".")
  notice <- function() {
    peek_exchange(to_site(site$dir, site$name, "finished"))[["id"]]
  }
  # A notice from before the start is of an earlier fit.
  ended <- notice()
  seen <- NULL
  since <- Sys.time()
  repeat {
    # Read before the notice, so that a request of the next fit is not answered
    # before this one is known to have ended.
    request <- read_request(site)
    latest <- notice() %||% ended
    fits <- fits - !identical(latest, ended)
    ended <- latest
    if (fits > 0 && !is.null(request) && !identical(request, seen)) {
      answer_or_warn(site, request)
      since <- Sys.time()
    }
    seen <- request
    if (fits == 0 || site$held || timed_out(site, since, timeout)) break
    doze(since)
  }
}

# The request may be half copied, so the site goes on watching.
answer_or_warn <- function(site, request) {
  tryCatch(answer_file(site, request), vrmom_error_request = function(error) {
    warn("request", conditionMessage(error))
  })
}

timed_out <- function(site, since, timeout) {
  late <- seconds_since(since) >= timeout
  if (late) {
    message("Site \"", site$name, "\" stops after ", timeout, " seconds ",
            "without a request.")
  }
  late
}

# The bytes of the open request, why they cannot be had, or NULL if it has none.
read_request <- function(site) {
  path <- to_site(site$dir, site$name, "request")
  tryCatch(read_exchange_bytes(path), vrmom_error = function(error) {
    # The master removes the request when the fit ends.
    if (file.exists(path)) error
  })
}

answer_file <- function(site, bytes) {
  id <- tryCatch(
    {
      if (!is.raw(bytes)) stop(bytes)
      request <- parse_exchange(bytes)
      request_id(request)
    },
    vrmom_error = function(error) {
      abort("request", "Site \"", site$name, "\" cannot read its request. ",
            conditionMessage(error), hint = "Ask the master for it again.")
    }
  )
  path <- reply_path(site$dir, site$name, id)
  # What was sent stays as it was sent.
  if (identical(peek_exchange(path)[["id"]], id)) {
    return()
  }
  reply <- reply_text(site, request)
  text <- rawToChar(bytes)
  Encoding(text) <- "UTF-8"
  site$held <- !isTRUE(site$review(reply, text))
  if (site$held) {
    message("Nothing was sent. Request ", id, " stays open.")
  } else {
    write_exchange(reply, path)
    site$sent <- c(site$sent, path)
  }
}
