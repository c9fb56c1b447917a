# Reaches each daemon of a pool, though mirai gives a task to any that is idle.
# A request goes out in copies until all have had one, and each answers it once.
# `everywhere()` would not do: it has no timeout, and it blocks the whole pool
# for as long as one daemon hangs.

# `shares` has each daemon's own part of the `task`, by daemon. Waits for the
# `wanted` daemons, or for all that are connected if it is NULL. Returns the
# `replies` by daemon, and `late`: whether the missing may still be alive.
ask_daemons <- function(pool, task, shares, wanted, timeout = pool$timeout) {
  pool$requests <- pool$requests + 1
  request <- list(fit = pool$fit, number = pool$requests, task = task,
                  shares = shares, pause = 0.001)
  start <- elapsed_seconds()
  replies <- pending <- list()
  on.exit(lapply(pending, mirai::stop_mirai))
  repeat {
    open <- vapply(pending, mirai::unresolved, NA)
    replies <- c(replies, pool_replies(pending[!open], is.null(wanted)))
    pending <- pending[open]
    connected <- connected_daemons(pool, replies, is.null(wanted))
    waited <- elapsed_seconds() - start
    done <- length(wanted) > 0 && all(wanted %in% names(replies)) ||
      length(replies) >= connected && length(pending) == 0
    if (done || waited >= timeout) break
    if (length(pending) < connected - length(replies)) {
      pending <- c(pending, lapply(
        seq_len(connected - length(pending)),
        function(copy) send_copy(request, pool, timeout - waited)
      ))
      request$pause <- min(2 * request$pause, 0.1)
    }
    Sys.sleep(min(0.0005 + waited / 20, 0.05))
  }
  # Spare copies end by themselves in a moment.
  if (done) pending <- list()
  list(replies = replies, late = !done)
}

# The copy outlasts the wait, so that a timeout is seen as one.
send_copy <- function(request, pool, timeout) {
  run <- quote(asNamespace("vrmom")$pool_task(request))
  mirai::mirai(.expr = run, .args = list(request = request),
               .compute = pool$compute,
               .timeout = ceiling(1000 * timeout) + 500)
}

# A daemon that dies leaves an error value, which does not say who it was.
pool_replies <- function(copies, first) {
  values <- lapply(copies, function(copy) copy$data)
  failed <- Find(mirai::is_mirai_error, values)
  if (first && !is.null(failed)) {
    abort("daemon", "A daemon of the pool failed: ", daemon_error(failed),
          hint = "Install this version of vrmom wherever a daemon runs.")
  }
  values <- Filter(function(value) {
    !mirai::is_error_value(value) && is.list(value) &&
      is_one_name(value$daemon)
  }, values)
  stats::setNames(lapply(values, `[[`, "results"),
                  vapply(values, `[[`, "", "daemon"))
}

# The first request waits for one daemon at least, as it may still be starting.
# A synchronous daemon is this process, and is not counted as connected.
connected_daemons <- function(pool, replies, first) {
  count <- mirai::status(.compute = pool$compute)$connections
  max(count, first && length(replies) == 0, daemon_id() %in% pool$daemons)
}
