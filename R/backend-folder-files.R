# Where the files of a folder exchange are, and how they are read and written.
#
#   to-<site>/request.json       the open request, written by the master
#   to-<site>/finished.json      the notice of the last fit that ended
#   from-<site>/reply-<id>.json  all that the site has sent
#   master-record/               what the master asked and what it accepted
#
# No path comes from a listing of the other end's folder. The only part of a
# path that the other end chooses is a request's id, which is checked.

to_site <- function(dir, site, name) {
  file.path(dir, paste0("to-", site), paste0(name, ".json"))
}

reply_path <- function(dir, site, id) {
  file.path(dir, paste0("from-", site), paste0("reply-", id, ".json"))
}

check_folder <- function(dir) {
  valid <- is.character(dir) && isTRUE(nzchar(dir, keepNA = TRUE))
  if (!valid || file.exists(dir) && !dir.exists(dir)) {
    abort("argument", "`dir` must be the path of a folder.")
  }
  # A later setwd() must not move the exchange.
  if (!dir.exists(dir) && dirname(dir) != dir) {
    return(file.path(check_folder(dirname(dir)), basename(dir)))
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

is_link <- function(paths) {
  target <- Sys.readlink(paths)
  any(!is.na(target) & nzchar(target))
}

# The bytes of a file, or NULL if there is none.
read_exchange_bytes <- function(path) {
  if (!file.exists(path)) {
    return(NULL)
  }
  if (is_link(c(path, dirname(path))) || dir.exists(path)) {
    refuse_file("is a link or a folder")
  }
  size <- file.size(path)
  # A pipe or a device has no size either, and opening one could block for ever.
  if (!isTRUE(size > 0)) refuse_file("is empty")
  if (size > exchange_limits[["bytes"]]) {
    refuse_file("is larger than ", exchange_limits[["bytes"]] / 2^20, " MB")
  }
  read <- function() {
    input <- file(path, "rb", raw = TRUE)
    on.exit(close(input))
    readBin(input, "raw", size)
  }
  tryCatch(suppressWarnings(read()),
           error = function(error) refuse_file("cannot be opened"))
}

# The fields of a file, or NULL if it is absent or cannot be read.
peek_exchange <- function(path) {
  tryCatch(parse_exchange(read_exchange_bytes(path) %||% raw()),
           vrmom_error = function(error) NULL)
}

# A reader sees the old file or the whole new one. The draft has a fixed name,
# so the next write clears one that a killed process left.
write_exchange <- function(content, path) {
  if (is.character(content)) content <- charToRaw(enc2utf8(content))
  draft <- file.path(dirname(path), ".draft")
  dir.create(dirname(path), showWarnings = FALSE, recursive = TRUE)
  write <- function() {
    unlink(draft, expand = FALSE)
    on.exit(unlink(draft, expand = FALSE))
    writeBin(content, draft)
    isTRUE(file.size(draft) == length(content)) && file.rename(draft, path)
  }
  written <- !is_link(dirname(path)) &&
    isTRUE(try(suppressWarnings(write()), silent = TRUE))
  if (!written) {
    abort("folder", "The file \"", path, "\" cannot be written.", hint = paste(
      "Check the folder's permissions and free room, and that it is not a link."
    ))
  }
}

seconds_since <- function(time) as.numeric(Sys.time()) - as.numeric(time)

# Looks often while the other end is quick, and once a second when it is not.
doze <- function(since) Sys.sleep(min(1, 0.01 + abs(seconds_since(since)) / 10))
