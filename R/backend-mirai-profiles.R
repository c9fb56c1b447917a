# The master's end where each daemon has a compute profile of its own.
open_profiles <- function(sites) {
  lapply(unique(sites$profile), check_profile)
  link <- list2env(list(
    sites = sites, bytes = numeric(length(sites$labels)), lost = list(),
    fit = new_fit_id(), pending = list()
  ))
  list(
    labels = sites$labels,
    call = function(operation, payload, asked) {
      call_daemons(link, operation, payload, asked)
    },
    bytes = function() link$bytes, close = function() close_daemons(link)
  )
}

check_profile <- function(profile) {
  start <- paste0("Start one with `mirai::daemons(1, .compute = \"", profile,
                  "\")`.")
  if (!mirai::daemons_set(.compute = profile)) {
    abort("daemon", "The compute profile \"", profile, "\" has no daemon.",
          hint = c(start, "Or start a pool with `mirai::daemons(n)`."))
  }
  if (isTRUE(mirai::status(.compute = profile)$connections > 1)) {
    abort("daemon", "The compute profile \"", profile, "\" has more than one ",
          "daemon.", hint = start)
  }
}

send_task <- function(profile, task, timeout) {
  task$profile <- profile
  run <- quote(asNamespace("vrmom")$daemon_task(task))
  mirai::mirai(.expr = run, .args = list(task = task), .compute = profile,
               .timeout = ceiling(1000 * timeout))
}

call_daemons <- function(link, operation, payload, asked) {
  sites <- link$sites
  groups <- split(asked, sites$profile[asked])
  live <- setdiff(names(groups), names(link$lost))
  # Every daemon has its task before any is waited for.
  link$pending <- sapply(live, simplify = FALSE, function(profile) {
    own <- groups[[profile]]
    task <- list(fit = link$fit, sites = own, operation = operation,
                 payload = payload)
    if (identical(payload[["step"]], "columns")) {
      task[c("sources", "options")] <- list(sites$sources[own], sites$options)
    }
    send_task(profile, task, sites$timeout)
  })
  results <- vector("list", length(sites$labels))
  for (profile in names(groups)) {
    own <- groups[[profile]]
    results[own] <- collect_daemon(link, profile, length(own))
  }
  link$bytes[asked] <- link$bytes[asked] +
    vapply(results[asked], result_bytes, 0)
  results[asked]
}

# A daemon that fails once is not asked again: each request would cost the
# timeout, and its replacement would not have the rows.
collect_daemon <- function(link, profile, count) {
  if (is.null(link$lost[[profile]])) {
    reply <- mirai::call_mirai(link$pending[[profile]])$data
    link$lost[[profile]] <- daemon_failure(reply, count, profile,
                                           link$sites$timeout)
  }
  if (is.null(link$lost[[profile]])) reply else rep(link$lost[profile], count)
}

daemon_failure <- function(reply, count, profile, timeout) {
  daemon <- paste0("Daemon \"", profile, "\" ")
  if (mirai::is_mirai_error(reply)) {
    site_failure("silent", paste0(daemon, "failed: ", daemon_error(reply)))
  } else if (mirai::is_error_value(reply)) {
    # 5 is the transport's code for a timeout.
    late <- identical(as.vector(unclass(reply)), 5L)
    site_failure("silent", paste0(daemon, if (late) {
      paste("did not answer within", timeout, "seconds.")
    } else {
      "stopped or lost its connection."
    }))
  } else if (!is.list(reply) || length(reply) != count) {
    site_failure("malformed", paste0(daemon, "sent no list of results."))
  }
}

# A lost daemon is told to let go too, in case it recovers, but not waited for.
close_daemons <- function(link) {
  lapply(link$pending, mirai::stop_mirai)
  for (profile in unique(link$sites$profile)) {
    if (mirai::daemons_set(.compute = profile)) {
      task <- list(fit = link$fit, operation = "close")
      sent <- send_task(profile, task, min(link$sites$timeout, 5))
      if (is.null(link$lost[[profile]])) mirai::call_mirai(sent)
    }
  }
  link$pending <- list()
  invisible()
}
