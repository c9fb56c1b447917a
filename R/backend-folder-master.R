# The master's end of a folder exchange. The master is the first site.

#' @export
open_sites.vrmom_sites_folder <- function(sites) { # nolint: object_name_linter.
  check_installed("jsonlite", "to exchange files with sites")
  labels <- c(sites$master, sites$sites)
  link <- list2env(c(unclass(sites), list(
    labels = labels, state = new_site_state(sites$local, quote = TRUE),
    step = 0, stopped = FALSE, lost = list(), bytes = numeric(length(labels))
  )))
  list(
    labels = labels, master = 1L,
    call = function(operation, payload, asked) {
      call_folder(link, operation, payload, asked)
    },
    bytes = function() link$bytes,
    close = function() if (link$step > 0 && !link$stopped) finish_record(link)
  )
}

call_folder <- function(link, operation, payload, asked) {
  remote <- link$labels[setdiff(asked, 1)]
  fields <- if (length(remote)) request_fields(link, operation, payload)
  # If this call is left early, the fit is to be resumed and has not ended.
  link$stopped <- TRUE
  if (length(remote)) {
    request <- c(record_request(link, fields), operation = operation)
    outcomes <- post_request(link, request, remote)
  }
  results <- vector("list", length(link$labels))
  if (1 %in% asked) {
    results[[1]] <- try_site(site_operation(link$state, operation, payload))
  }
  if (length(remote)) {
    outcomes <- await_replies(link, request, outcomes)
    heard <- match(remote, link$labels)
    results[heard] <- lapply(outcomes, `[[`, "result")
    link$bytes[heard] <- link$bytes[heard] + vapply(outcomes, `[[`, 0, "bytes")
    link$lost <- lost_sites(link, outcomes)
  }
  link$stopped <- FALSE
  results[asked]
}

request_fields <- function(link, operation, payload) {
  if (operation == "answer") {
    if (any(c(payload$curvature, payload$spread) != 0)) {
      refuse_above(length(payload$theta), 500, "columns",
                   "Larger matrices do not fit in a folder exchange's files.")
    }
    return(list(operation = operation, model = link$model, round = payload))
  }
  model <- encode_model(payload)
  if (operation == "prepare") link$model <- model
  list(operation = operation, model = model)
}

# Writes the request for each site whose outcome is not on record. Returns the
# outcomes by site, NULL for those that are awaited.
post_request <- function(link, request, sites) {
  sapply(sites, simplify = FALSE, function(site) {
    recorded_outcome(link, request, site) %||% tryCatch(
      {
        write_exchange(request$text, to_site(link$dir, site, "request"))
        NULL
      },
      vrmom_error_folder = function(error) {
        record_outcome(link, request$id, site,
                       lost_outcome("silent", conditionMessage(error)))
      }
    )
  })
}

lost_outcome <- function(status, reason, bytes = 0) {
  list(result = site_failure(status, clip_text(reason)), bytes = bytes)
}

lost_sites <- function(link, outcomes) {
  lost <- Filter(is_failure, lapply(outcomes, `[[`, "result"))
  replace(link$lost, names(lost), lost)
}

# The outcome in a file; NULL if it is absent or answers another request.
read_reply <- function(path, request, site) {
  file <- NULL
  tryCatch(
    {
      file <- read_exchange_bytes(path)
      reply <- if (!is.null(file)) parse_exchange(file)
      if (!is.null(reply) && request_id(reply) == request$id) {
        list(result = reply_result(reply, request, site),
             bytes = as.double(length(file)), file = file)
      }
    },
    vrmom_error = function(error) {
      c(lost_outcome("malformed", conditionMessage(error), length(file)),
        unreadable = inherits(error, "vrmom_error_exchange_file"))
    }
  )
}

reply_result <- function(reply, request, site) {
  if (!identical(reply[["site"]], site)) refuse_field("site", "its name")
  if (!is.null(reply[["refusal"]])) {
    abort("refused", conform_vector(reply[["refusal"]], "string", "refusal"))
  }
  result <- reply[["result"]]
  if (!is.list(result)) refuse_field("result", "a list")
  if (request$operation == "answer") {
    return(number_fields(result, "result"))
  }
  # Levels go back to every site, so one site could make the request too large.
  if (any(rapply(result, nchar, "character", type = "bytes") > 1000)) {
    abort("protocol", "It sent a name or a level of over 1,000 bytes.")
  }
  result
}
