#' Answer a master through a folder
#'
#' A site's end of [sites_folder()]. It answers the master's requests from the
#' site's own rows, and returns when the fit has ended. It can be started before
#' or after the master, and stopped and started again at any time. One call
#' answers every model in the folder. `vignette("operator")` takes a site
#' through it step by step.
#'
#' @section What a site sends:
#' It sends the names and types of its columns, the levels of the model's
#' categories, counts of rows, and sums over its rows. It sends no figure that
#' rests on fewer than `min_category` patients, whether alone or by comparison
#' with its earlier replies. Where it can, it makes such a figure coarser, and
#' otherwise it declines the model. The operator then gets a warning, and the
#' master gets a reason that has no count or value in it. [vrmom-disclosure]
#' lists every field and rule.
#'
#' Until the master has gone on from a refusal, serving again replaces it. Any
#' other reply stays in `from-<name>` as it was sent, in plain text.
#'
#' @section The log:
#' The file `sent.txt` in the `log` folder has an entry for each reply: when it
#' left, the model that was asked for, the fields that it held, and anything
#' that was made coarser or refused. The folder also records the models that the
#' site has answered, and a short fingerprint of its rows for each fit. It holds
#' no patient's values.
#'
#' If the rows change within a fit, `serve_site()` stops with an error of class
#' `vrmom_error_rows_changed`. The order of the rows and columns may change.
#'
#' @section What is not protected:
#' * **Who wrote a file, without keys.** That then rests on the folder's
#'   permissions. Keys help only if the public ones arrive unchanged and the
#'   private ones stay private. They show who sent a message, not that it is
#'   true.
#' * **Secrecy.** Nothing is encrypted. Whoever can read the folder sees every
#'   message.
#' * **Files, from being deleted.** Whoever can write to the folder can hold a
#'   reply back until the timeout, or put an old request of the master's back to
#'   be answered again. Whoever can write to `master-record` can make a fit
#'   start again, or repeat an earlier fit of the same model, so keep that to
#'   the master.
#' * **Rows, from a master that sets out to find them.** The limits are not
#'   differential privacy. [vrmom-disclosure] says what such a master can still
#'   do. Offer only the `columns` that the study needs, and use `review`.
#' * **Names and levels.** Column names and the levels of the model's factors,
#'   unused ones too, are sent as they are.
#' * **That a fit ends soon, or at all.** A liar can hold up each request until
#'   the timeout, and cause more trips. It can also claim a few levels of its
#'   own, and so push small sites past their limit on parameters. A master can
#'   ask as often as it likes.
#'
#' @param dir The folder.
#' @param name This site's name, as the master gives it in `sites`.
#' @param data This site's rows: a data frame, a numeric vector or matrix, or
#'   the path of a file that [sites_files()] can read.
#' @param timeout Seconds without a new request after which to return.
#' @param wait Whether to wait for requests. `FALSE` answers those that are open
#'   and returns; it is for a folder that is carried by hand.
#' @param fits How many fits to see to their end, besides any that are running
#'   beside them. `Inf` serves until `timeout`.
#' @param review `TRUE` prints each request and the exact text of its reply, and
#'   asks before sending; outside an interactive session nothing is then sent.
#'   Or a function of the two texts, `function(reply, request)`, that returns
#'   `TRUE` to send. If a reply is held back, `serve_site()` returns and the
#'   request stays open.
#' @param max_parameter_share The most parameters, as a share of the usable
#'   patients, in a model that this site accepts. `Inf` accepts any.
#' @param min_category The fewest patients that must stand behind any figure. A
#'   patient is a row, or a `cluster` if the model has those. `1` turns off all
#'   limits but `max_parameter_share`.
#' @param na,... How to read `data`: `na`, `text`, `sep`, `dec`, `encoding`,
#'   `date_format` and `sheet`, as in [sites_files()]. A data frame is taken as
#'   it is, unless one of these is given.
#' @param key The path of this site's private key, from [site_key()]. Replies
#'   are signed with it.
#' @param master_key The master's public key. A request that it has not signed
#'   is ignored, with a warning.
#' @param columns The names of the columns that the master may use. The others
#'   are not described to it, and a model that names one is declined.
#' @param log The folder in which the site keeps `sent.txt`, a readable list of
#'   all that has left, and its memory of earlier replies. By default it is
#'   `log-<name>` in `dir`. Keep it for as long as the study lasts, and where
#'   the master cannot write if `dir` is shared.
#' @return The paths of the replies that were written, invisibly.
#' @examplesIf requireNamespace("jsonlite", quietly = TRUE)
#' dir <- tempfile()
#' sites <- sites_folder(dir, "leeds", local = quakes[1:500, ], wait = FALSE)
#' try(rcsl(stations ~ mag, sites)) # writes the first request, and stops
#'
#' # At Leeds: read what would be sent, and then send it.
#' show <- function(reply, request) cat(reply)
#' serve_site(dir, "leeds", quakes[501:1000, ], wait = FALSE, review = show)
#' serve_site(dir, "leeds", quakes[501:1000, ], wait = FALSE)
#' unlink(dir, recursive = TRUE)
#' @export
serve_site <- function(dir, name, data, timeout = Inf, wait = TRUE, fits = 1,
                       review = FALSE, max_parameter_share = 1 / 3,
                       min_category = 3, na = c("", "NA"), ..., key = NULL,
                       master_key = NULL, columns = NULL, log = NULL) {
  check_installed("jsonlite", "to exchange files with a master")
  if (missing(dir) || missing(name) || missing(data) || length(name) != 1) {
    abort("argument", "`dir`, one `name` and `data` are all needed.")
  }
  check_number(timeout, "timeout", 0, infinite = TRUE)
  check_flag(wait, "wait")
  check_number(fits, "fits", 1, whole = TRUE, infinite = TRUE)
  check_number(max_parameter_share, "max_parameter_share", 0, open = "min",
               infinite = TRUE)
  check_number(min_category, "min_category", 1, whole = TRUE)
  # Among `...`, `na` would be taken for `name`.
  settings <- c(if (!missing(na)) list(na = na), list(...))
  dir <- check_folder(dir)
  key <- check_own_key(key, dir)
  site <- new_site(
    dir, check_site_names(name, "name"),
    own_rows(data, "data", "serve_site", settings), columns, log,
    list(max_parameter_share = max_parameter_share, min_category = min_category)
  )
  site$pair <- if (!is.null(key)) read_key(key)
  site$master_key <- check_master_key(master_key)
  site$review <- as_review(review)
  if (wait) serve_until(site, timeout, fits) else serve_once(site)
  invisible(site$sent)
}

new_site <- function(dir, name, data, columns, log, rule,
                     mailbox = folder_mailbox()) {
  rows <- offered_columns(data, columns)
  site <- list2env(list(
    dir = dir, mailbox = mailbox, name = name, rows = rows, rule = rule,
    withheld = setdiff(names(data), names(rows)), state = new_site_state(rows),
    log = check_folder(log %||% file.path(dir, paste0("log-", name)), "log"),
    review = as_review(FALSE), sent = character(), held = FALSE,
    pending = list(), parts = list(), ranks = list()
  ))
  site$state$fewest <- rule$min_category
  delayedAssign("secret", rows_secret(rows), assign.env = site)
  site
}

offered_columns <- function(data, columns) {
  if (is.null(columns)) {
    return(data)
  }
  if (!is.character(columns) || length(columns) == 0) {
    abort("argument", "`columns` must name columns of `data`.")
  }
  found <- locate_columns(unique(columns), names(data))
  if (anyNA(found)) {
    abort("argument", "`data` has no column ",
          enumerate(unique(columns)[is.na(found)], "`"), ".",
          hint = "Check `columns`.")
  }
  about <- attributes(data)
  about$names <- names(data)[found]
  # A detail of no column is about the file.
  about$details <- about$details[
    !names(about$details) %in% setdiff(names(data), about$names)
  ]
  `attributes<-`(.subset(data, found), about)
}

as_review <- function(review) {
  if (is.function(review)) {
    if (length(formals(args(review))) == 1) {
      return(function(reply, request) review(reply))
    }
    return(review)
  }
  if (!isTRUE(review) && !isFALSE(review)) {
    abort("argument", "`review` must be TRUE, FALSE or a function.")
  }
  if (review) ask_operator else function(reply, request) TRUE
}

ask_operator <- function(reply, request) {
  # The master's text must not be able to steer the terminal.
  cat("The master asks:\n", gsub("(?!\n)\\p{C}", " ", request, perl = TRUE),
      "\nThis site would send:\n", reply, sep = "")
  if (!interactive()) {
    cat("\nA script cannot ask whether to send this. Make the call at the R",
        "prompt, or leave out `review = TRUE`.\n")
  }
  interactive() && isTRUE(utils::askYesNo("Send it?", default = FALSE))
}
