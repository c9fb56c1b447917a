# Where the files of a folder exchange are, and how they are named.
#
#   to-<site>/request-<id>.json    an open request, written by the master
#   to-<site>/finished-<fit>.json  the notice that a fit has ended
#   from-<site>/reply-<id>.json    all that the site has sent
#   master-record/                 what the master asked and what it accepted
#
# An id is the request's number, then the fit's 12 digits and a digest. Format
# version 1 has one request.json and one finished.json.
#
# The only parts of a path that the other end chooses are an id and a fit, which
# are checked.

to_site <- function(dir, site, name) {
  file.path(dir, paste0("to-", site), paste0(name, ".json", recycle0 = TRUE))
}

request_path <- function(dir, site, id = NULL) {
  to_site(dir, site, if (is.null(id)) "request" else sprintf("request-%s", id))
}

notice_path <- function(dir, site, fit = NULL) {
  to_site(dir, site, paste(c("finished", fit), collapse = "-"))
}

request_files <- function(end, site) {
  end$mailbox$list(dirname(request_path(end$dir, site)),
                   "^request-[0-9]{4,8}-[0-9a-f]{28}\\.json$")
}

notice_files <- function(end, site) {
  end$mailbox$list(dirname(notice_path(end$dir, site)),
                   "^finished(-[0-9a-f]{12})?\\.json$")
}

id_fit <- function(id) substr(sub(".*-", "", id), 1, 12)

# The fit of each request or notice; "" in format version 1.
path_fit <- function(paths) {
  names <- basename(as.character(paths))
  replace(id_fit(names), !grepl("-", names, fixed = TRUE), "")
}

reply_path <- function(dir, site, id) {
  file.path(dir, paste0("from-", site), paste0("reply-", id, ".json"))
}

check_folder <- function(dir, argument = "dir") {
  valid <- is.character(dir) && isTRUE(nzchar(dir, keepNA = TRUE))
  if (!valid || file.exists(dir) && !dir.exists(dir)) {
    abort("argument", "`", argument, "` must be the path of a folder.")
  }
  # A later setwd() must not move the exchange.
  if (!dir.exists(dir) && dirname(dir) != dir) {
    return(file.path(check_folder(dirname(dir), argument), basename(dir)))
  }
  normalizePath(dir, winslash = "/", mustWork = FALSE)
}

check_site_names <- function(names, argument) {
  if (!is.character(names) && !is.numeric(names) && !is.factor(names) ||
        length(names) == 0) {
    abort("argument", "`", argument, "` must name sites, as \"leeds\" does.")
  }
  names <- as.character(names)
  valid <- grepl("\\A[A-Za-z0-9]([A-Za-z0-9._-]{0,62}[A-Za-z0-9])?\\z", names,
                 perl = TRUE, useBytes = TRUE)
  if (!all(valid)) {
    abort(
      "argument", "`", argument, "` holds a name that a site cannot have: ",
      enumerate(clip_text(names[!valid], 70)), ".",
      hint = paste("Use up to 64 ASCII letters and digits. `-`, `_` and `.`",
                   "may stand between them.")
    )
  }
  names
}

check_named_by_site <- function(values, argument, sites) {
  names <- names(values) %||% character(length(values))
  odd <- !names %in% sites | duplicated(names)
  if (any(odd)) {
    abort("argument", "`", argument, "` must be named by site, each once, and ",
          "has ", enumerate(clip_text(names[odd], 70)), ".",
          hint = paste0("The sites are ", enumerate(sites), "."))
  }
}

# A name for some text. It tells requests apart, and protects nothing.
short_digest <- function(text, digits = 32) {
  path <- tempfile(tmpdir = tempdir(check = TRUE))
  on.exit(unlink(path))
  writeBin(if (is.raw(text)) text else text_bytes(text), path)
  substr(unname(tools::md5sum(path)), 1, digits)
}

# Unlike any other, and made without drawing from the user's random numbers.
new_request_id <- function(step) {
  moment <- sprintf("%.0f", as.numeric(Sys.time()) * 1000)
  sprintf("%04d-%s%s", step, moment, substring(basename(tempfile("r")), 2))
}

request_id <- function(fields) {
  id <- fields[["id"]]
  valid <- is.character(id) &&
    grepl("\\A[0-9]{4,8}-[0-9a-f]{1,48}\\z", id, perl = TRUE, useBytes = TRUE)
  if (!valid) refuse_file("has no valid id")
  id
}
