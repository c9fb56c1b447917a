# A mailbox carries bytes, and knows nothing of what they say. The requests, the
# signatures and the record reach their files only through one, so a test can
# replace any reply by wrapping `get`.
#
#   put(path, bytes)       the file appears whole, or not at all
#   get(path)              its bytes, or NULL if there is none
#   list(folder, pattern)  the paths in a folder whose names match, sorted
#   remove(paths)          files, or folders with all that they hold
#   stamp(paths)           a column for each, which changes when the file does;
#                          NA if there is none
folder_mailbox <- function() {
  list(
    put = function(path, bytes) write_exchange(bytes, path),
    get = read_exchange_bytes,
    list = function(folder, pattern) {
      list.files(folder, pattern, full.names = TRUE)
    },
    remove = remove_exchange, stamp = file_stamp
  )
}

# An `end` is the master's link or a site: it has a `dir` and a `mailbox`.
has_file <- function(end, path) !is.na(end$mailbox$stamp(path)[1, ])

# The fields of a file, or NULL if it is absent or cannot be read.
peek_exchange <- function(path, mailbox = folder_mailbox()) {
  tryCatch(parse_exchange(mailbox$get(path) %||% raw()),
           vrmom_error = function(error) NULL)
}

# A folder goes in one step, so that a record half cleared is not resumed.
remove_exchange <- function(paths) {
  for (folder in paths[dir.exists(paths)]) {
    hidden <- file.path(dirname(folder), paste0(".", basename(folder)))
    if (suppressWarnings(file.rename(folder, hidden))) paths <- c(paths, hidden)
  }
  unlink(paths, recursive = TRUE, expand = FALSE)
}

is_link <- function(paths) {
  target <- Sys.readlink(paths)
  any(!is.na(target) & nzchar(target)) ||
    .Platform$OS.type == "windows" && leads_elsewhere(paths)
}

# Windows does not tell of its links and junctions, but it resolves them.
leads_elsewhere <- function(paths) {
  resolve <- function(paths) {
    tolower(sub("/$", "", normalizePath(paths, "/", mustWork = FALSE)))
  }
  paths <- paths[file.exists(paths)]
  any(resolve(paths) !=
        file.path(resolve(dirname(paths)), tolower(basename(paths))))
}

# The bytes of a file, or NULL if there is none. The other end may replace or
# remove it at any moment, so its length is found by reading it.
read_exchange_bytes <- function(path) {
  about <- file.info(path, extra_cols = FALSE)
  if (is.na(about$size)) {
    return(NULL)
  }
  if (is_link(c(path, dirname(path))) || about$isdir) {
    refuse_file("is a link or a folder")
  }
  # A pipe or a device has no size either, and opening one could block for ever.
  if (about$size == 0) refuse_file("is empty")
  most <- exchange_limits[["bytes"]]
  bytes <- if (about$size <= most) {
    tryCatch(suppressWarnings(read_up_to(path, about$size, most)),
             error = identity)
  }
  if (inherits(bytes, "error")) {
    return(if (file.exists(path)) refuse_file("cannot be opened"))
  }
  if (max(about$size, length(bytes)) > most) {
    refuse_file("is larger than ", most / 2^20, " MB")
  }
  bytes
}

read_up_to <- function(path, expected, most) {
  input <- file(path, "rb", raw = TRUE)
  on.exit(close(input))
  bytes <- readBin(input, "raw", expected + 1)
  c(bytes, if (length(bytes) > expected) readBin(input, "raw", most))
}

# A reader sees the old file or the whole new one. The draft is named after
# the file, so that the next write clears one that a killed process left, and
# two fits in one folder do not share one.
write_exchange <- function(content, path) {
  if (is.character(content)) content <- text_bytes(content)
  draft <- file.path(dirname(path), paste0(".draft-", basename(path)))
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

# A column for each file: its size and the times of its last changes.
file_stamp <- function(paths) {
  about <- file.info(paths, extra_cols = FALSE)
  rbind(about$size, as.numeric(about$mtime), as.numeric(about$ctime))
}

# A file system may keep times to 2 seconds, and so hide a second change.
is_recent <- function(stamp) {
  any(abs(seconds_since(stamp[-1, ])) < 3, na.rm = TRUE)
}

seconds_since <- function(time) as.numeric(Sys.time()) - as.numeric(time)

# Looks often while the other end is quick, and once a second when it is not.
doze <- function(since) Sys.sleep(min(1, 0.01 + abs(seconds_since(since)) / 10))
