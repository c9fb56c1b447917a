# What a site remembers between calls, in its `log` folder. None of it is from
# the rows but a short fingerprint, so it does no harm in a shared folder.
#
#   sent.txt                    every reply, for people to read
#   rows-<fit>.json             the fingerprint of the rows that the fit is on
#   sums-<number>-<name>.json   a model or summary for which sums have left

log_path <- function(site, ...) file.path(site$log, paste0(...))

# Digests of the rows, in any order of rows and columns: a `fingerprint` to
# keep, and a `seed` that never leaves, by which the rows are also `shuffled`.
rows_secret <- function(data) {
  columns <- map_columns(lapply(.subset(data, order(
    enc2utf8(names(data)), method = "radix"
  )), function(value) {
    if (is.factor(value) || is.list(value)) value <- as.character(value)
    if (is.character(value)) c(enc2utf8(value)) else unclass(value)
  }), function(value) if (is.character(value)) value else as.double(value))
  columns <- unname(columns[lengths(columns) == nrow(data)])
  keys <- utils::head(columns, 1000)
  sorted <- if (length(keys)) do.call(order, c(keys, method = "radix"))
  digest <- short_digest(unlist(lapply(columns, function(value) {
    value <- value[sorted]
    absent <- is.na(value)
    value[absent] <- vector(typeof(value), 1)
    c(as.raw(absent),
      writeBin(value, raw(), endian = "little", useBytes = TRUE))
  })) %||% raw())
  seed <- strtoi(substr(digest, 26, 32), 16L)
  list(fingerprint = substr(digest, 1, 6), seed = seed,
       shuffled = sorted[with_seed(seed, sample.int(length(sorted)))])
}

read_log <- function(site, path, shape) {
  tryCatch(
    {
      bytes <- site$mailbox$get(path)
      if (!is.null(bytes)) conform(parse_exchange(bytes), shape, "log")
    },
    vrmom_error = function(error) {
      abort("log", "The site's log \"", path, "\" is damaged. ",
            conditionMessage(error), hint = paste(
              "Restore that file. If you delete it, the site forgets that it",
              "has sent what the file records."
            ))
    }
  )
}

# The error with which a site stops if its rows are not those that it began the
# fit with; otherwise NULL.
changed_rows <- function(site, request) {
  if (request$fields[["version"]] == 1 && startsWith(request$id, "0001-")) {
    return(NULL)
  }
  known <- read_log(site, rows_path(site, request), list(rows = "string"))$rows
  if (!is.null(known) && known != site$secret$fingerprint) {
    new_condition(
      "error", "rows_changed",
      paste0("The rows of site \"", site$name, "\" are not those with which ",
             "it answered earlier in the fit of request ", request$id, "."),
      paste("Serve the same rows again. If they had to change, ask the master",
            "to start afresh with `resume = \"never\"`.")
    )
  }
}

rows_path <- function(site, request) {
  fit <- if (request$fields[["version"]] > 1) id_fit(request$id) else "1"
  log_path(site, "rows-", fit, ".json")
}

new_entry <- function(site, operation, model) {
  name <- short_digest(json_text(list(
    site$secret$fingerprint, site$rule$min_category, operation, model
  )), 16)
  list(name = name, operation = operation, model = model)
}

# In the order in which they were sent.
logged_entries <- function(site) {
  if (is.null(site$entries) && !is.null(site$log)) {
    paths <- site$mailbox$list(site$log, "^sums-[0-9]{6}-[0-9a-f]{16}\\.json$")
    entries <- lapply(paths, read_log, site = site, shape = list(
      name = "string", operation = "string", model = "any", whole = "flags"
    ))
    site$entries <- stats::setNames(entries, vapply(entries, `[[`, "", "name"))
  }
  site$entries
}

# The parts of what was sent before `entry` first was. They are worked out again
# from the rows, since to store them would be to store who is in each group.
earlier_parts <- function(site, entry) {
  entries <- logged_entries(site)
  at <- match(entry$name, names(entries), length(entries) + 1)
  if (site$rule$min_category <= 1 ||
        at <= length(entries) && isTRUE(entries[[at]]$whole)) {
    return(list())
  }
  unique(unlist(recursive = FALSE, lapply(
    unname(entries[seq_len(at - 1)]), function(logged) {
      if (is.null(site$parts[[logged$name]])) {
        site$parts[[logged$name]] <- replay_entry(site, logged)
      }
      site$parts[[logged$name]]
    }
  )))
}

replay_entry <- function(site, entry) {
  state <- new_site_state(site$rows)
  rule <- replace(site$rule, "max_parameter_share", Inf)
  # The rows may have changed since, and no longer suit it.
  tryCatch(
    suppressWarnings(run_limited(site, state, rule, entry)$parts),
    error = function(error) list()
  )
}

# Called before the reply is written, so that nothing leaves unrecorded.
log_reply <- function(site, request, file, path) {
  reply <- parse_exchange(file)
  fresh <- site$pending[setdiff(names(site$pending),
                                names(logged_entries(site)))]
  numbers <- length(site$entries) + seq_along(fresh)
  site$entries <- c(site$entries, fresh)
  write <- function(fields, path) {
    site$mailbox$put(path, text_bytes(exchange_text(fields)))
  }
  tryCatch(
    {
      Map(write, fresh, log_path(site, sprintf("sums-%06d-%s.json", numbers,
                                               names(fresh))))
      if (!is_refusal(reply)) {
        warn_of_new_rows(site, request)
        write(list(rows = site$secret$fingerprint), rows_path(site, request))
      }
      diary <- log_path(site, "sent.txt")
      site$mailbox$put(diary, c(site$mailbox$get(diary), text_bytes(
        describe_reply(request$fields, reply, file, path)
      )))
    },
    vrmom_error = function(error) {
      warn("log", "The site cannot keep its log, and so will not remember ",
           "this reply. ", conditionMessage(error),
           hint = "Give `log` a folder of your own.")
    }
  )
}

warn_of_new_rows <- function(site, request) {
  if (isTRUE(site$told_of_rows) || has_file(site, rows_path(site, request))) {
    return()
  }
  known <- vapply(site$mailbox$list(site$log, "^rows-"), function(path) {
    read_log(site, path, list(rows = "string"))$rows
  }, "")
  if (length(known) && !site$secret$fingerprint %in% known) {
    site$told_of_rows <- TRUE
    warn("new_rows", "Site \"", site$name, "\" has answered earlier fits from ",
         "other rows.", hint = paste(
           "If only a few patients' values have changed, the master can work",
           "out the changes from the two sets of replies."
         ))
  }
}

describe_reply <- function(request, reply, file, path) {
  model <- request[["model"]]
  asked <- if (is.list(model)) {
    unlist(c(model["step"], model["formula"], model[["extras"]],
             if (is.list(model[["loss"]])) model[["loss"]]["family"]))
  }
  words <- unlist(rapply(reply, identity, "character"))
  refusals <- words[grepl("(^|\\.)refusal$", names(words))]
  lines <- c(
    asked = paste(c(names(asked)), asked, sep = ": ", collapse = "; "),
    sent = paste(unique(field_sizes(reply[["result"]])), collapse = ", "),
    coarse = reply[["limits"]][["coarse"]],
    "left out" = if (isTRUE(reply[["limits"]][["left_out"]])) {
      "a few patients, so that this and an earlier reply set none apart"
    },
    refused = unname(refusals[1]),
    file = paste0(file.path(basename(dirname(path)), basename(path)), ", ",
                  length(file), " bytes, MD5 ", short_digest(file))
  )
  lines <- lines[!is.na(lines) & nzchar(lines)]
  paste0(format(Sys.time(), "%Y-%m-%d %H:%M:%S UTC", tz = "UTC"), "\n",
         paste0("  ", format(names(lines)), "  ", clip_text(lines, 2000), "\n",
                collapse = ""), "\n")
}

# Such as "gradient (4)": each field that holds values, and how many.
field_sizes <- function(value, name = NULL) {
  if (!any(vapply(value, is.list, NA)) && is.null(names(value))) {
    count <- length(value)
    plain <- name %in% c("step", "assumed", "refused", "refusal", "declined")
    if (count == 0 || any(plain)) {
      return(NULL)
    }
    return(paste0(name, if (count > 1) paste0(" (", count, ")")))
  }
  unlist(Map(field_sizes, value, names(value) %||% name %||% ""),
         use.names = FALSE)
}
