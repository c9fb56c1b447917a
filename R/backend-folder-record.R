# The master's record of a fit, from which a stopped fit resumes. The requests
# follow from the replies, so running the fit again on the recorded replies
# comes back to the request that was open. A request's id is a digest of what it
# asks, so a call that asks something else adds to the record and spoils none of
# it. The replies are the master's own copies: a site cannot change the past.
#
# Each fit has a folder, master-record/<model>-<fit>/, where <model> is the same
# whenever the call is, and <fit> is new each time that it starts afresh.
#
#   step-<id>.json           a request, for people to read
#   reply-<id>-<site>.json   the reply that was accepted, byte for byte
#   lost-<id>-<site>.json    or why there was none
#   finished.json            the fit has ended
#   shared.json              it was carried side by side with another
#   afresh.json              `resume = "never"` began it
#   needed.json              a later call of its script had to wait
#   held.json                the other was waiting since this was last repeated

record_path <- function(link, ...) {
  file.path(link$record, paste0(paste(..., sep = "-"), ".json"))
}

recorded_fits <- function(link, model = "[0-9a-f]{16}") {
  link$mailbox$list(file.path(link$dir, "master-record"),
                    paste0("^", model, "-[0-9a-f]{12}$"))
}

# Finds the record of the fit whose first request has these `fields`, or starts
# one.
open_record <- function(link, fields) {
  name_for <- function(purpose) {
    short_digest(json_text(list(rough_fields(fields), link$labels, purpose,
                                as.character(link$pair$public))), 16)
  }
  model <- name_for(link$purpose)
  known <- c(model, lapply(link$older_purpose, name_for))
  for (record in unlist(lapply(known, recorded_fits, link = link))) {
    use_record(link, record)
    if (resumes(link)) {
      link$version <- recorded_version(link)
      return(invisible())
    }
    withdraw_requests(link, link$sites)
    link$mailbox$remove(record)
  }
  fit <- new_record_id()
  use_record(link, file.path(link$dir, "master-record",
                             paste0(model, "-", fit)))
}

# Later fits have greater ids, so that a site answers them in their order.
new_record_id <- function() {
  moment <- floor(as.numeric(Sys.time()) * 1000) %% 2^40
  sprintf("%05x%05x%s", moment %/% 2^20, moment %% 2^20,
          short_digest(new_request_id(1), 2))
}

# A fit goes on in the format that it began in, so its sites need not upgrade.
recorded_version <- function(link) {
  first <- link$mailbox$list(link$record, "^step-0001-")
  began <- if (length(first)) peek_exchange(first[1], link$mailbox)$version
  if (isTRUE(began == 2)) 2 else exchange_version
}

use_record <- function(link, record) {
  link$record <- record
  link$fit <- sub(".*-", "", record)
}

resumes <- function(link) {
  if (link$resume != "never") clear_mark(link, "afresh")
  ours <- link$resume != "never" || has_mark(link, "afresh")
  if (!ours || link$resume == "always" || !is_finished(link)) {
    return(ours)
  }
  repeated <- has_mark(link, if (link$resume == "never") "held" else "shared")
  clear_mark(link, "held")
  repeated <- repeated || has_mark(link, "needed") &&
    !all(has_mark(link, "finished", recorded_fits(link)))
  if (repeated) {
    message("This fit ran beside another and has ended, so it is repeated ",
            "from its record. `resume = \"never\"` asks the sites anew.")
  }
  repeated
}

mark_path <- function(record, mark) file.path(record, paste0(mark, ".json"))

has_mark <- function(link, mark, record = link$record) {
  has_file(link, mark_path(record, mark))
}

set_mark <- function(link, mark, record = link$record) {
  write_record(link, list(kind = mark), mark_path(record, mark))
}

clear_mark <- function(link, mark) {
  link$mailbox$remove(record_path(link, mark))
}

# A false mark would have the next call discard the record.
is_finished <- function(link) {
  has_mark(link, "finished") && (is.null(link$pair) || !is.null(
    read_record(link, record_path(link, "finished"), list(kind = "finished"))
  ))
}

# The fits that have ended in this R session. A call that waits after one of
# them may need its result, as a check of that fit does.
ended_here <- new.env(parent = emptyenv())

# A script of several models is run again until the last has ended, and those
# that end sooner must not start again meanwhile.
mark_waiting <- function(link) {
  if (link$resume == "never") set_mark(link, "afresh")
  for (other in setdiff(recorded_fits(link), link$record)) {
    if (!has_mark(link, "finished", other)) {
      set_mark(link, "shared", other)
    } else if (other %in% ended_here$records) {
      set_mark(link, "needed", other)
    }
    together <- has_mark(link, "shared") && has_mark(link, "shared", other)
    if (together && has_mark(link, "afresh", other)) {
      set_mark(link, "held", other)
    }
  }
}

write_record <- function(link, fields, path) {
  text <- exchange_text(c(list(fit = link$fit), fields), link$version)
  link$mailbox$put(path, sign_text(text, link$pair))
}

# NULL if the file is absent or cannot be believed.
read_record <- function(link, path, expected) {
  tryCatch(
    {
      bytes <- link$mailbox$get(path)
      if (!is.null(bytes)) {
        verified_fields(bytes, link$pair$public, c(expected, fit = link$fit))
      }
    },
    vrmom_error = function(error) warn_of_record(path, conditionMessage(error))
  )
}

warn_of_record <- function(path, reason) {
  warn("record", "The master's record \"", path, "\" is ignored. ", reason)
  NULL
}

# An outcome is a site's `result`, or its failure, with the `bytes` that it sent
# and, if it replied, its `file`.
record_outcome <- function(link, id, site, outcome) {
  if (is.null(outcome$file)) {
    fields <- c(list(kind = "lost", id = id, site = site),
                unclass(outcome$result), list(bytes = outcome$bytes))
    write_record(link, fields, record_path(link, "lost", id, site))
  } else {
    link$mailbox$put(record_path(link, "reply", id, site), outcome$file)
  }
}

# NULL if the site is yet to be heard.
recorded_outcome <- function(link, request, site) {
  path <- record_path(link, "lost", request$id, site)
  lost <- read_record(link, path, list(kind = "lost", id = request$id,
                                       site = site))
  if (!is.null(lost)) {
    shape <- list(status = "string", reason = "string", bytes = "count")
    lost <- tryCatch(conform(lost, shape, "record"),
                     vrmom_error = function(error) NULL)
    if (isTRUE(lost$status %in% c("silent", "malformed"))) {
      return(lost_outcome(lost$status, lost$reason, lost$bytes))
    }
    warn_of_record(path, "It does not say why the site was lost.")
  }
  path <- record_path(link, "reply", request$id, site)
  outcome <- read_reply(link, path, request, site)
  if (is.null(outcome$fault)) outcome else warn_of_record(path, outcome$fault)
}

finish_record <- function(link) {
  record_refusals(link)
  ended_here$records <- union(ended_here$records, link$record)
  if (link$asked_anew || !has_mark(link, "finished")) {
    post_notices(link)
    withdraw_requests(link, link$sites)
    set_mark(link, "finished")
  }
}
