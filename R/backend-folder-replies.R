# What the master makes of one file that claims to be a site's reply.

lost_outcome <- function(status, reason, bytes = 0) {
  list(result = site_failure(status, clip_text(reason)), bytes = bytes)
}

# An outcome, or NULL if there is no file. A file that cannot be taken for the
# site's word on this request gives only its `fault` and the `cause` of that.
read_reply <- function(link, path, request, site) {
  public <- link$keys[[site]]
  expected <- list(kind = "reply", site = site, fit = link$fit, id = request$id)
  file <- NULL
  reply <- tryCatch(
    {
      file <- link$mailbox$get(path)
      if (!is.null(file)) {
        if (!is.null(public)) {
          expected$request <- request_digest(request$file(site))
        }
        verified_fields(file, public, expected)
      }
    },
    vrmom_error = identity
  )
  bytes <- as.double(length(file))
  if (inherits(reply, "vrmom_error")) {
    return(list(fault = clip_text(conditionMessage(reply)), bytes = bytes,
                cause = error_cause(reply)))
  }
  if (!is.null(reply)) {
    result <- try_site(reply_result(reply, request))
    list(result = result, bytes = bytes, file = file,
         refused = is_refusal(reply),
         limits = if (!is_failure(result)) read_limits(reply))
  }
}

# A refusal may come of a slip, so a site can take it back.
is_refusal <- function(reply) {
  result <- reply[["result"]]
  !is.null(reply[["refusal"]]) || is.list(result) && isTRUE(result[["refused"]])
}

reply_result <- function(reply, request) {
  if (!is.null(reply[["refusal"]])) {
    refusal <- conform(reply, list(refusal = "string", declined = "strings"),
                       "reply")
    return(refusal_failure(refusal$refusal, refusal$declined))
  }
  read_limits(reply)
  result <- reply[["result"]]
  if (!is.list(result)) refuse_field("result", "a list")
  if (request$operation == "answer") {
    return(number_fields(result, "result"))
  }
  # Levels go back to every site, so one site could make the request too large.
  if (any(rapply(result, nchar, "character", type = "bytes") > 1000)) {
    abort("protocol", "It sent a name or a level of over 1,000 bytes.")
  }
  if (request$operation != "open") {
    return(result)
  }
  conform(result[["answers"]], list_of(
    step = "string", assumed = "strings", refusal = "strings",
    declined = "strings", result = "any"
  ), "answers")
}

accept_outcome <- function(link, request, site, outcome) {
  if (isTRUE(outcome$refused)) {
    link$refusals[[site]] <- c(outcome, id = request$id)
  } else {
    record_outcome(link, request$id, site, outcome)
  }
  outcome
}

# Refusals are final only once the fit has gone on from them.
record_refusals <- function(link) {
  for (site in names(link$refusals)) {
    record_outcome(link, link$refusals[[site]]$id, site, link$refusals[[site]])
  }
  link$refusals <- list()
}
