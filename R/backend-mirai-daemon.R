# A daemon's end: it loads its sites, and keeps them for one fit.

# By profile, the `fit` that this process serves, the `store` of its sites, and
# their `states`: each a failure, or else the `digest` of its rows. Synchronous
# daemons all run in the master's process.
daemon_sites <- new.env(parent = emptyenv())

# What a daemon's store keeps in memory.
daemon_room <- 2^27

# A task has the `fit`, its `sites`, an `operation` and its `payload`, and the
# sites' `sources` and `options` if they are to be loaded first.
daemon_task <- function(task) {
  profile <- task$profile %||% "default"
  current <- identical(daemon_sites[[profile]]$fit, task$fit)
  if (task$operation == "close") {
    if (current) forget_fit(profile)
    return(list())
  }
  keys <- as.character(task$sites)
  if (length(task$sources)) {
    if (!current) {
      forget_fit(profile)
      store <- new_store(NULL, task$options, daemon_room)
      daemon_sites[[profile]] <- list(fit = task$fit, store = store,
                                      states = list())
    }
    loaded <- load_daemon_sites(task, daemon_sites[[profile]]$store)
    daemon_sites[[profile]]$states[keys] <- loaded
  } else if (!current) {
    abort("daemon", "It no longer has the rows of this fit.")
  }
  kept <- daemon_sites[[profile]]
  loading <- task$operation == "load"
  checked <- if (!loading) site_task(task$operation, task$payload)
  Map(function(site, state) {
    if (is_failure(state)) {
      state
    } else if (loading) {
      state$digest
    } else {
      try_site(stored_operation(kept$store, site, checked))
    }
  }, task$sites, kept$states[keys], USE.NAMES = FALSE)
}

forget_fit <- function(profile) {
  if (!is.null(daemon_sites[[profile]])) {
    close_store(daemon_sites[[profile]]$store)
    rm(list = profile, envir = daemon_sites)
  }
}

load_daemon_sites <- function(task, store) {
  read <- function(source) read_source(source, task$options)
  if (is.list(task$sources[[1]])) read <- share_reader(task$sources, store)
  Map(function(site, source) {
    state <- try_site({
      data <- read(source)
      if (is_failure(data)) {
        data
      } else {
        keep_part(store, paste0("data", site), data)
        list(digest = if (task$operation == "load") table_digest(data))
      }
    })
    # Another daemon may have the file.
    if (is.character(source) && !file.exists(source)) state$elsewhere <- TRUE
    state
  }, task$sites, task$sources, USE.NAMES = FALSE)
}

read_source <- function(source, options) {
  if (!is.function(source)) {
    return(read_site(source, options))
  }
  made <- as_site_table(source())
  if (!is.data.frame(made)) {
    abort("site", "Its function returned no data frame.")
  }
  clean_table(made, options)
}

# Sites in databases. Those of one table are fetched together.
share_reader <- function(sources, store) {
  share <- sources[[1]]
  if (is.null(share$site)) {
    return(function(source) fetch_site(source, store))
  }
  share$among <- do.call(c, unname(lapply(sources, `[[`, "among")))
  fetched <- try_site(fetch_sites(share, store))
  function(source) {
    if (is_failure(fetched)) fetched else fetched$read(source$label)
  }
}

# Sums that tell whether two daemons have loaded the same rows, in any order.
table_digest <- function(data) {
  copies <- attr(data, "copies") %||% rep(1, nrow(data))
  mixed <- numeric(nrow(data))
  sums <- list()
  for (value in Filter(is.atomic, as.list(data))) {
    numbers <- digest_numbers(value)
    size <- sum(copies * abs(numbers)) / sum(copies)
    # This ties the columns together, so that swapped values show.
    mixed <- mixed / 2 + if (size > 0) numbers / size else 0
    sums <- c(sums, size, sum(copies * mixed^2))
  }
  c(sum(copies), unlist(sums))
}

digest_numbers <- function(value) {
  value <- plain_column(value)
  if (is.matrix(value)) value <- value[, 1]
  if (is.character(value) || is.factor(value)) {
    value <- as.character(value)
    value <- match(value, sort(unique(value), method = "radix"))
  }
  numbers <- as.double(unclass(value))
  replace(numbers, !is.finite(numbers), -pi)
}

# The last request to a pool that this process has answered.
last_request <- new.env(parent = emptyenv())

# Any daemon of a pool may get any copy of a request; see `ask_daemons()`.
pool_task <- function(request) {
  reply <- list(daemon = daemon_id())
  if (identical(last_request$fit, request$fit) &&
        last_request$number >= request$number) {
    # While this one waits, the next copy goes to another.
    Sys.sleep(request$pause)
    return(NULL)
  }
  task <- c(request$shares[[reply$daemon]], request$task)
  if (length(task$sites) || identical(task$operation, "close")) {
    reply$results <- tryCatch(
      daemon_task(c(task, fit = request$fit, profile = "pool")),
      error = function(error) {
        reason <- paste("Its daemon failed:",
                        daemon_error(conditionMessage(error)))
        rep(list(site_failure("silent", reason)), length(task$sites))
      }
    )
  }
  list2env(request[c("fit", "number")], last_request)
  reply
}

daemon_id <- function() {
  paste(Sys.info()[["nodename"]], Sys.getpid(), basename(tempdir()))
}
