# The master's requests, and its notices that a fit has ended.

# The next request: its `id`, and `file(site)`, the bytes that a site is sent.
next_request <- function(link, fields) {
  body <- lapply(fields, as_json, "  ")
  id <- sprintf("%04d-%s%s", length(link$ids) + 1, link$fit,
                short_digest(json_text(body), 16))
  write <- function(id) {
    head <- if (link$version > 1) list(kind = "request", fit = link$fit)
    exchange_text(c(head, list(id = id), body), link$version)
  }
  known <- NULL
  if (link$version == 1) {
    id <- version_1_id(link, fields) %||% id
  } else if (!has_file(link, record_path(link, "step", id))) {
    known <- recorded_request(link, write)
  }
  id <- known$id %||% id
  link$ids <- c(link$ids, id)
  whole <- known$text %||% write(id)
  text <- function(site) {
    if (is.null(site) || link$version == 1) {
      return(whole)
    }
    sub("\n  \"id\": ", paste0("\n  \"site\": \"", site, "\",\n  \"id\": "),
        whole, fixed = TRUE)
  }
  list(id = id, operation = fields$operation, text = text,
       file = function(site) sign_text(text(site), link$pair))
}

# Opens the request for the `sites` that are yet to answer it.
begin_request <- function(link, request, sites) {
  link$asked_anew <- TRUE
  clear_mark(link, "finished")
  path <- record_path(link, "step", request$id)
  if (!has_file(link, path)) {
    link$mailbox$put(path, text_bytes(request$text(NULL)))
  }
  if (link$version == 1) {
    return()
  }
  # Another call shares this fit's first requests, and has asked its own since.
  others <- setdiff(open_requests(link, sites[1]),
                    request_path(link$dir, sites[1], link$ids))
  if (length(others)) set_mark(link, "shared")
}

# Writes a site's request, unless it is there as it should be. Returns why it
# cannot be written, or NULL.
post_request <- function(link, request, site) {
  path <- request_path(link$dir, site, if (link$version > 1) request$id)
  file <- request$file(site)
  posted <- tryCatch(link$mailbox$get(path), vrmom_error = identity)
  tryCatch(
    {
      if (!identical(posted, file)) link$mailbox$put(path, file)
      if (link$version > 1) {
        earlier <- request_path(link$dir, site, utils::head(link$ids, -1))
        link$mailbox$remove(earlier)
        post_upgrade_note(link, site)
      }
      NULL
    },
    vrmom_error_folder = conditionMessage
  )
}

open_requests <- function(link, site) {
  files <- request_files(link, site)
  files[grepl(paste0("-", link$fit), basename(files), fixed = TRUE)]
}

withdraw_requests <- function(link, sites) {
  for (site in sites) {
    if (link$version > 1) link$mailbox$remove(open_requests(link, site))
    last <- length(request_files(link, site)) == 0
    if (link$version == 1 || last && has_upgrade_note(link, site)) {
      link$mailbox$remove(request_path(link$dir, site))
    }
  }
}

post_notices <- function(link) {
  id <- new_request_id(length(link$ids))
  for (site in link$sites) {
    path <- notice_path(link$dir, site, if (link$version > 1) link$fit)
    # A site that has spoilt its folder must not cost the others the fit.
    try(write_record(link, list(kind = "notice", site = site, id = id), path),
        silent = TRUE)
  }
}
