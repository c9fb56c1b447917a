# A daemon's end: it loads its sites, and keeps them for one fit.

# The fit and the states of the sites that this process keeps, by profile:
# synchronous daemons all run in the master's process.
daemon_sites <- new.env(parent = emptyenv())

# A task has the `fit`, its `sites`, an `operation` and its `payload`, and the
# sites' `sources` and `options` if they are to be loaded first.
daemon_task <- function(task) {
  profile <- task$profile %||% "default"
  current <- identical(daemon_sites[[profile]]$fit, task$fit)
  if (task$operation == "close") {
    if (current) rm(list = profile, envir = daemon_sites)
    return(list())
  }
  keys <- as.character(task$sites)
  if (length(task$sources)) {
    if (!current) {
      daemon_sites[[profile]] <- list(fit = task$fit, states = list())
    }
    loaded <- load_daemon_sites(task$sources, task$options)
    daemon_sites[[profile]]$states[keys] <- loaded
  } else if (!current) {
    abort("daemon", "It no longer has the rows of this fit.")
  }
  run <- function(state) table_digest(state$data)
  if (task$operation != "load") {
    checked <- site_task(task$operation, task$payload)
    run <- function(state) run_task(state, checked)
  }
  lapply(unname(daemon_sites[[profile]]$states[keys]), function(state) {
    if (is_failure(state)) state else try_site(run(state))
  })
}

load_daemon_sites <- function(sources, options) {
  read <- function(source) read_source(source, options)
  if (is.list(sources[[1]])) {
    store <- new_store(NULL, options, room = Inf)
    on.exit(close_store(store))
    read <- share_reader(sources, store)
  }
  lapply(sources, function(source) {
    state <- try_site({
      data <- read(source)
      if (is_failure(data)) data else new_site_state(data, quote = TRUE)
    })
    # Another daemon may have the file.
    if (is.character(source) && !file.exists(source)) state$elsewhere <- TRUE
    state
  })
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
