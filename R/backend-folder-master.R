# The master's end of a folder exchange. If it has rows it is the first site.

#' @export
open_sites.vrmom_sites_folder <- function(sites) { # nolint: object_name_linter.
  check_installed("jsonlite", "to exchange files with sites")
  link <- list2env(unclass(sites))
  labels <- c(sites$master, sites$sites)
  list2env(envir = link, list(
    mailbox = sites$mailbox %||% folder_mailbox(),
    labels = labels, own = if (!is.null(sites$local)) 1L,
    state = new_site_state(sites$local, quote = TRUE),
    pair = if (!is.null(link$key)) read_key(link$key),
    version = exchange_version, ids = character(), phase = "asking",
    asked_anew = FALSE, own_failed = FALSE, lost = list(), refusals = list(),
    limits = list(),
    answers = list(), openings = list(), bytes = numeric(length(labels))
  ))
  list(
    labels = labels, master = link$own, claimed_sizes = TRUE,
    call = function(operation, payload, asked) {
      call_folder(link, operation, payload, asked)
    },
    bytes = function() link$bytes, version = function() link$version,
    agreed = function() {
      list(known_rows = known_rows(link), openings = usable_openings(link),
           conclude = function(fit) conclude_exchange(link, fit))
    },
    close = function() close_exchange(link)
  )
}

known_rows <- function(link) {
  declared <- c(link$rows, numeric())[link$sites]
  declared[is.na(declared)] <- NaN
  unname(c(if (!is.null(link$own)) Inf, declared))
}

call_folder <- function(link, operation, payload, asked) {
  results <- vector("list", length(link$labels))
  remote <- setdiff(asked, link$own)
  if (operation == "answer" && payload$task != 0) {
    results[remote] <- list(site_failure("silent", "it offers no start"))
  } else if (length(remote)) {
    results[remote] <- ask_remote(link, operation, payload,
                                  link$labels[remote])
  }
  if (any(asked %in% link$own)) {
    if (operation == "prepare") open_own_rows(link, payload)
    results[[1]] <- try_site(site_operation(link$state, operation, payload))
    link$own_failed <- link$own_failed || is_failure(results[[1]])
  }
  results[asked]
}

ask_remote <- function(link, operation, payload, sites) {
  fields <- request_fields(link, operation, payload)
  first <- length(link$ids) == 0
  if (first) link$opens <- !open_version_1(link, fields) && !is.null(link$plan)
  results <- if (link$opens && operation %in% c("describe", "prepare")) {
    ask_by_opening(link, fields, payload, sites)
  } else {
    make_trip(link, fields, sites)
  }
  lost <- Filter(is_failure, stats::setNames(results, sites))
  link$lost[names(lost)] <- lost
  results
}

request_fields <- function(link, operation, payload) {
  if (operation == "answer") {
    if (any(c(payload$curvature, payload$spread) != 0)) {
      refuse_above(length(payload$theta), most_folder_columns, "columns",
                   "Larger matrices do not fit in a folder exchange's files.")
    }
    return(list(operation = operation, model = link$model, round = payload))
  }
  if (length(payload$bases)) {
    payload$bases <- recorded_bases(link, payload$bases)
  }
  model <- encode_model(payload)
  if (operation == "prepare") link$model <- model
  list(operation = operation, model = model)
}

most_folder_columns <- 500

# The sites' results, from the record where it has them.
make_trip <- function(link, fields, sites) {
  # If this call is left early, the fit is waiting and has not failed.
  link$phase <- "asking"
  if (length(link$ids) == 0 && link$version > 1) open_record(link, fields)
  record_refusals(link)
  request <- next_request(link, fields)
  outcomes <- sapply(sites, recorded_outcome, link = link, request = request,
                     simplify = FALSE)
  if (length(awaited(outcomes))) {
    outcomes <- await_replies(link, request, outcomes)
  }
  heard <- match(sites, link$labels)
  link$bytes[heard] <- link$bytes[heard] + vapply(outcomes, `[[`, 0, "bytes")
  link$limits[sites] <- lapply(outcomes, `[[`, "limits")
  link$phase <- "computing"
  lapply(outcomes, `[[`, "result")
}

conclude_exchange <- function(link, fit) {
  link$phase <- "ended"
  if (length(link$ids)) finish_record(link)
  warn_of_limits(link)
  fit$trips <- length(link$ids)
  fit$signed <- c(requests = !is.null(link$pair),
                  stats::setNames(link$sites %in% names(link$keys), link$sites))
  fit
}

# An error keeps the record. If it came of the latest replies, and not of the
# master's own rows, the same call can get no further, so the sites are let go.
close_exchange <- function(link) {
  if (link$phase != "computing") {
    return()
  }
  link$phase <- "ended"
  later <- sprintf("^step-%04d", length(link$ids) + 1)
  if (link$own_failed || length(link$mailbox$list(link$record, later))) {
    return()
  }
  clear_mark(link, "afresh")
  post_notices(link)
  if (length(link$refusals) == 0) {
    message("The sites' replies are kept for the next call. If their rows ",
            "have to change, start again with `resume = \"never\"`.")
  }
}
