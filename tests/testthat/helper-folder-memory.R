# An exchange that touches no disk.

memory_mailbox <- function(files = list()) {
  files <- list2env(files)
  list(
    put = function(path, bytes) assign(path, bytes, files),
    get = function(path) files[[path]],
    list = function(folder, pattern) {
      inside <- names(files)[startsWith(names(files), paste0(folder, "/"))]
      names <- unique(sub("/.*", "", substring(inside, nchar(folder) + 2)))
      file.path(folder, sort(grep(pattern, names, value = TRUE)))
    },
    remove = function(paths) {
      for (path in paths) {
        rm(list = names(files)[startsWith(names(files), path)], envir = files)
      }
    },
    stamp = function(paths) {
      size <- lengths(mget(paths, files, ifnotfound = list(NULL)))
      rbind(ifelse(size > 0, size, NA), 0, 0)
    },
    files = function() as.list(files)
  )
}

# Runs `call(sites)` to its end. Returns its `result`, the `sites` as they were
# left, and for each of the `trips` the files as they were when it came back.
memory_exchange <- function(call, rows, rule = list(), local = NULL) {
  mailbox <- memory_mailbox()
  rule <- utils::modifyList(list(max_parameter_share = 1 / 3, min_category = 3),
                            rule)
  folder <- sites_folder(tempfile(), names(rows), local, wait = FALSE)
  folder$mailbox <- mailbox
  sites <- Map(function(name, data) {
    new_site(folder$dir, name, data, NULL, NULL, rule, mailbox)
  }, names(rows), rows)
  trips <- list()
  result <- suppressMessages(suppressWarnings(carry_by_hand(
    function() call(folder), function(due) {
      lapply(sites[due], serve_once)
      trips[[length(trips) + 1]] <<- mailbox$files()
    }
  )))
  list(result = result, sites = sites, trips = trips, folder = folder)
}

# Evaluates `expr` with one of the package's functions replaced.
with_replaced <- function(name, replacement, expr) {
  package <- asNamespace("vrmom")
  set <- function(value) {
    unlockBinding(name, package)
    assign(name, value, package)
    lockBinding(name, package)
  }
  real <- package[[name]]
  on.exit(set(real))
  set(replacement)
  expr
}
