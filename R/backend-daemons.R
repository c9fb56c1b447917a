# The exchange with mirai daemons: the master's end, then a daemon's.

#' @export
open_sites.vrmom_sites_mirai <- function(sites) { # nolint
  check_installed("mirai", "for sites on a cluster")
  lapply(unique(sites$profile), check_profile)
  link <- list2env(list(
    sites = sites, bytes = numeric(length(sites$labels)), lost = list(),
    fit = basename(tempfile(paste0(Sys.getpid(), "-"))), pending = list()
  ))
  list(
    labels = sites$labels, master = NULL,
    files = mapply(function(source, label) {
      if (is.function(source)) label else source
    }, sites$sources, sites$labels),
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
          hint = start)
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
    text <- clip_text(paste(as.character(reply), collapse = " "))
    site_failure("silent", paste0(daemon, "failed: ", text))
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

# The fit and the states of the sites that this process keeps, by profile:
# synchronous daemons all run in the master's process.
daemon_sites <- new.env(parent = emptyenv())

daemon_task <- function(task) {
  profile <- task$profile %||% "default"
  if (length(task$sources)) {
    daemon_sites[[profile]] <- NULL
    daemon_sites[[profile]] <- list(fit = task$fit, states = stats::setNames(
      lapply(task$sources, load_daemon_site, task$options), task$sites
    ))
  }
  current <- identical(daemon_sites[[profile]]$fit, task$fit)
  if (task$operation == "close") {
    if (current) rm(list = profile, envir = daemon_sites)
    return(list())
  }
  if (!current) abort("daemon", "It no longer has the rows of this fit.")
  states <- unname(daemon_sites[[profile]]$states[as.character(task$sites)])
  checked <- site_task(task$operation, task$payload)
  lapply(states, function(state) {
    if (is_failure(state)) state else try_site(run_task(state, checked))
  })
}

load_daemon_site <- function(source, options) {
  try_site({
    data <- if (is.function(source)) {
      made <- as_site_table(source())
      if (!is.data.frame(made)) {
        abort("site", "Its function returned no data frame.")
      }
      clean_table(made, options)
    } else {
      read_site(source, options)
    }
    new_site_state(data, quote = TRUE)
  })
}
