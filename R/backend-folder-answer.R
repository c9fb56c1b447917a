# A site's handling of one file that claims to be a request.

# Returns the path of its reply, an error if it cannot be read, or NULL if there
# is nothing to answer.
answer_file <- function(site, path) {
  request <- read_request(site, path)
  if (is.null(request) || inherits(request, "error")) {
    return(request)
  }
  head <- reply_head(site, request)
  reply <- reply_path(site$dir, site$name, head$id)
  sent <- sent_reply(site, reply, head)
  # What was sent stays as it was sent, but a refusal can be thought better of.
  settled <- !is.null(sent) && (!sent$refused || head$id %in% site$tried)
  if (!settled) {
    changed <- changed_rows(site, request)
    if (!is.null(changed)) {
      site$stopped <- changed
      return(NULL)
    }
    site$tried <- c(site$tried, head$id)
    file <- sign_text(reply_text(site, request$fields, head),
                      if (request$fields[["version"]] > 1) site$pair)
    if (!identical(file, sent$file)) send_reply(site, file, request, reply)
  }
  reply
}

read_request <- function(site, path) {
  expected <- list(kind = "request", site = site$name)
  if (nzchar(path_fit(path))) {
    expected$fit <- path_fit(path)
    expected$id <- gsub("^request-|\\.json$", "", basename(path))
  }
  read <- function() {
    bytes <- site$mailbox$get(path)
    if (is.null(bytes) || identical(as_written(bytes), upgrade_note())) {
      return(NULL)
    }
    fields <- verified_fields(bytes, site$master_key, expected)
    list(id = request_id(fields), fields = fields, file = bytes)
  }
  tryCatch(read(), vrmom_error = identity) |> unless_faulty(site, path)
}

unless_faulty <- function(request, site, path) {
  if (!inherits(request, "error")) {
    return(request)
  }
  if (error_cause(request) == "forged") {
    tell_once(site, path, request)
    return(NULL)
  }
  new_condition(
    "error", "request",
    paste0("Site \"", site$name, "\" cannot read its request \"",
           basename(path), "\". ", conditionMessage(request)),
    if (error_cause(request) != "version") {
      "Let the copy finish, or ask the master for it again."
    }
  )
}

reply_head <- function(site, request) {
  if (request$fields[["version"]] == 1) {
    return(list(id = request$id, site = site$name))
  }
  head <- list(kind = "reply", fit = id_fit(request$id), id = request$id,
               site = site$name)
  if (!is.null(site$pair)) head$request <- request_digest(request$file)
  head
}

# The reply in the folder, if it is whole and is this site's to this request.
sent_reply <- function(site, path, head) {
  public <- if (!is.null(head[["request"]])) site$pair$public
  tryCatch(
    {
      file <- site$mailbox$get(path)
      if (!is.null(file)) {
        list(file = file,
             refused = is_refusal(verified_fields(file, public, head)))
      }
    },
    vrmom_error = function(error) {
      if (error_cause(error) == "forged") tell_once(site, path, error)
      NULL
    }
  )
}

send_reply <- function(site, file, request, path) {
  if (isTRUE(site$review(bytes_text(file), bytes_text(request$file)))) {
    log_reply(site, request, file, path)
    site$mailbox$put(path, file)
    site$sent <- union(site$sent, path)
  } else {
    site$held <- TRUE
    site$prepared <- NULL
    message("Nothing was sent. Request ", request$id, " stays open.")
  }
}
