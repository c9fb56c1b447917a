# The master's record of a fit, from which a stopped fit resumes. The requests
# follow from the replies, so running the fit again on the recorded replies
# comes back to the request that was open. The record holds the master's own
# copies: a site cannot change the past by rewriting or adding a reply.
#
#   step-<number>.json       a request
#   reply-<id>-<site>.json   the reply that was accepted, byte for byte
#   lost-<id>-<site>.json    or why there was none
#   finished.json            present once the fit has ended

record_path <- function(link, ...) {
  file.path(link$dir, "master-record", paste0(paste(..., sep = "-"), ".json"))
}

open_record <- function(link) {
  finished <- file.exists(record_path(link, "finished"))
  if (link$resume == "never" || link$resume == "unfinished" && finished) {
    folder <- dirname(record_path(link, "finished"))
    files <- list.files(folder, "^(step|reply|lost)-.*\\.json$")
    # The mark goes last, so that a record half cleared is not resumed.
    unlink(c(file.path(folder, files), record_path(link, "finished")),
           expand = FALSE)
  }
}

# The next request. It keeps its recorded id only if it asks the same thing, so
# a reply to another fit is never taken for a reply to this one.
record_request <- function(link, fields) {
  if (link$step == 0) open_record(link)
  link$step <- link$step + 1
  path <- record_path(link, "step", sprintf("%04d", link$step))
  request <- function(id) {
    list(id = id, text = exchange_text(c(list(id = id), fields)))
  }
  recorded <- tryCatch(
    {
      bytes <- read_exchange_bytes(path) %||% raw()
      again <- request(request_id(parse_exchange(bytes)))
      if (identical(charToRaw(enc2utf8(again$text)), bytes)) again
    },
    vrmom_error_exchange_file = function(error) NULL
  )
  if (!is.null(recorded)) {
    return(recorded)
  }
  new <- request(new_request_id(link$step))
  unlink(record_path(link, "finished"), expand = FALSE)
  write_exchange(new$text, path)
  new
}

# An outcome is a site's `result`, or its failure, with the `bytes` it sent.
record_outcome <- function(link, id, site, outcome) {
  if (is_failure(outcome$result)) {
    fields <- c(unclass(outcome$result), list(bytes = outcome$bytes))
    write_exchange(exchange_text(fields), record_path(link, "lost", id, site))
  } else {
    write_exchange(outcome$file, record_path(link, "reply", id, site))
  }
  outcome[c("result", "bytes")]
}

# NULL if the site is yet to be heard.
recorded_outcome <- function(link, request, site) {
  path <- record_path(link, "lost", request$id, site)
  if (!file.exists(path)) {
    path <- record_path(link, "reply", request$id, site)
    outcome <- read_reply(path, request, site)
    if (is_failure(outcome$result)) abort_record(path)
    return(outcome[c("result", "bytes")])
  }
  shape <- list(status = "string", reason = "string", bytes = "count")
  lost <- tryCatch(conform(peek_exchange(path), shape, "record"),
                   vrmom_error = function(error) NULL)
  if (!isTRUE(lost$status %in% c("silent", "malformed"))) abort_record(path)
  list(result = site_failure(lost$status, clip_text(lost$reason)),
       bytes = lost$bytes)
}

abort_record <- function(path) {
  abort("record", "The master's record \"", path, "\" is damaged.",
        hint = "Delete that file, or start again with `resume = \"never\"`.")
}

finish_record <- function(link) {
  if (file.exists(record_path(link, "finished"))) {
    return()
  }
  notice <- exchange_text(list(id = new_request_id(link$step)))
  write_exchange(notice, record_path(link, "finished"))
  for (site in link$sites) {
    unlink(to_site(link$dir, site, "request"), expand = FALSE)
    # A site that has spoilt its folder must not cost the others the fit.
    try(write_exchange(notice, to_site(link$dir, site, "finished")), TRUE)
  }
}
