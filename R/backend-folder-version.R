# Format version 1: one unsigned fit in a folder, and a trip for each step of
# the agreement. A fit that began in it goes on in it, so that its sites need
# not upgrade. Its record lies in master-record/ itself, with each request as
# step-<number>.json.

# Takes up the record of version 1, if it is that of the fit whose first request
# has these `fields`. Anyone could have written it, so a fit with keys does not.
open_version_1 <- function(link, fields) {
  if (any(!is.null(link$pair), length(link$keys) > 0, is.null(link$own))) {
    return(FALSE)
  }
  link$record <- file.path(link$dir, "master-record")
  id <- version_1_id(link, fields)
  if (is.null(id) || link$resume == "unfinished" && is_finished(link)) {
    return(FALSE)
  }
  if (link$resume == "never") {
    # The old record must not take the fit back at a later call.
    set_mark(link, "finished")
    return(FALSE)
  }
  link$version <- 1
  link$fit <- short_digest(id, 12)
  TRUE
}

# The id of the next recorded request, if that asks for these `fields`.
version_1_id <- function(link, fields) {
  path <- record_path(link, "step", sprintf("%04d", length(link$ids) + 1))
  tryCatch(
    {
      bytes <- link$mailbox$get(path)
      id <- if (!is.null(bytes)) request_id(parse_exchange(bytes))
      again <- text_bytes(exchange_text(c(list(id = id), fields), 1))
      if (!is.null(id) &&
            is_near(parse_exchange(bytes), parse_exchange(again))) {
        id
      }
    },
    vrmom_error_exchange_file = function(error) {
      if (link$resume == "never" || has_mark(link, "finished")) {
        return(NULL)
      }
      abort("record", "The master's record \"", path, "\" is damaged.",
            hint = "Restore that file, or delete it.")
    }
  )
}

# A release that knows only version 1 looks here, and names the version that it
# cannot read.
upgrade_note <- function() {
  text_bytes(exchange_text(list(
    kind = "note",
    text = "The requests are in files of their own. Upgrade vrmom to read them."
  ), version = 2))
}

post_upgrade_note <- function(link, site) {
  path <- request_path(link$dir, site)
  if (!has_file(link, path)) try(link$mailbox$put(path, upgrade_note()), TRUE)
}

has_upgrade_note <- function(link, site) {
  note <- peek_exchange(request_path(link$dir, site), link$mailbox)
  identical(note[["kind"]], "note")
}
