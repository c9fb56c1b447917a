# Keeps the rows of sites, so that each file or table is read once. The first
# `room` bytes stay in memory, which spares small sites the disk. The rest goes
# there in R's own binary form, and is loaded one site at a time. The back end
# sets `read(site)`, which returns a site's clean table.
new_store <- function(paths, options, room = 2^25) {
  dir <- tempfile("vrmom-sites-", tempdir(check = TRUE))
  dir.create(dir, mode = "0700")
  list2env(list(paths = paths, options = options, dir = dir, room = room,
                held = new.env(parent = emptyenv()), loaded = 0),
           parent = emptyenv())
}

close_store <- function(store) {
  store$state <- store$held <- NULL
  unlink(store$dir, recursive = TRUE)
}

# What `open_sites()` returns for sites in a store.
store_link <- function(store, labels, site_column) {
  bytes <- numeric(length(labels))
  list(
    labels = labels, master = NULL, files = store$paths,
    site_column = site_column,
    call = function(operation, payload, asked) {
      task <- site_task(operation, payload)
      results <- lapply(asked, function(site) {
        try_site(stored_operation(store, site, task), "vrmom_error_date_format")
      })
      bytes[asked] <<- bytes[asked] + vapply(results, result_bytes, 0)
      results
    },
    bytes = function() bytes,
    close = function() close_store(store)
  )
}

# `task` is from `site_task()`.
stored_operation <- function(store, site, task) {
  if (task$operation == "answer") {
    # The master is asked several times in a row.
    if (store$loaded != site) {
      store$loaded <- 0
      store$state <- NULL
      store$state <- list(loss = store$loss,
                          design = kept_part(store, paste0("design", site)))
      store$loaded <- site
    }
    return(run_task(store$state, task))
  }
  store$loaded <- 0
  state <- new_site_state(stored_table(store, site), quote = TRUE)
  result <- run_task(state, task)
  if (task$operation == "prepare") {
    store$loss <- state$loss
    keep_part(store, paste0("design", site), state$design)
  }
  result
}

stored_table <- function(store, site) {
  key <- paste0("data", site)
  data <- kept_part(store, key)
  if (is.null(data)) {
    data <- store$read(site)
    keep_part(store, key, data)
  }
  data
}

keep_part <- function(store, key, value) {
  drop_part(store, key)
  size <- as.double(utils::object.size(value))
  if (size <= store$room) {
    store$room <- store$room - size
    store$held[[key]] <- list(value = value, size = size)
  } else {
    save_part(value, file.path(store$dir, key))
    store$held[[key]] <- list(path = file.path(store$dir, key), size = 0)
  }
}

kept_part <- function(store, key) {
  part <- store$held[[key]]
  if (is.null(part$path)) part$value else load_parts(part$path, 1)[[1]]
}

# Adds to the parts under `key`, which share one file however many they are.
append_part <- function(store, key, value) {
  part <- store$held[[key]] %||% list(size = 0, saved = 0)
  size <- as.double(utils::object.size(value))
  if (size <= store$room) {
    store$room <- store$room - size
    part$size <- part$size + size
    part$values <- c(part$values, list(value))
  } else {
    part$path <- file.path(store$dir, key)
    save_part(value, part$path, "ab")
    part$saved <- part$saved + 1
  }
  store$held[[key]] <- part
}

# The list of what was appended, which the store then lets go.
take_parts <- function(store, key) {
  part <- store$held[[key]]
  on.exit(drop_part(store, key))
  c(part$values, if (!is.null(part$path)) load_parts(part$path, part$saved))
}

drop_part <- function(store, key) {
  part <- store$held[[key]]
  if (!is.null(part)) {
    store$room <- store$room + part$size
    unlink(part$path)
    store$held[[key]] <- NULL
  }
}

save_part <- function(value, path, mode = "wb") {
  write <- function() {
    output <- file(path, mode)
    on.exit(close(output))
    serialize(value, output, xdr = FALSE)
  }
  problem <- tryCatch(write(), error = identity, warning = identity)
  if (inherits(problem, "condition")) {
    abort("disk", "A site's rows cannot be kept in \"", dirname(path), "\": ",
          conditionMessage(problem),
          hint = "Free some room, or start R with TMPDIR on a larger disk.")
  }
}

load_parts <- function(path, count) {
  input <- file(path, "rb", raw = TRUE)
  on.exit(close(input))
  lapply(seq_len(count), function(i) unserialize(input))
}
