# The master's end of a pool: which daemon keeps which site.

# A site whose rows kill their daemon must not go on to kill all the others.
most_deaths <- 3

open_pool <- function(sites) {
  if (!mirai::daemons_set(.compute = sites$compute)) {
    abort("daemon", "No pool of daemons is running.",
          hint = "Start one with `mirai::daemons(n)`.")
  }
  pool <- new_pool(sites)
  pool$daemons <- names(ask_daemons(pool, list(), list(), NULL)$replies)
  if (length(pool$daemons) == 0) {
    abort("daemon", "No daemon of the pool answered within ", pool$timeout,
          " seconds.", hint = "`mirai::status()` shows how many are connected.")
  }
  list(
    labels = pool$labels,
    call = function(operation, payload, asked) {
      call_pool(pool, operation, payload, asked)
    },
    bytes = function() pool$bytes, notes = function() takeover_note(pool),
    close = function() close_pool(pool)
  )
}

# Of each site: its `owner`, the daemons that have `tried` to load it, the
# `deaths` of its owners, the `digest` of its rows, and its lasting `failure`.
new_pool <- function(sites) {
  labels <- sites$pooled
  sources <- sites$sources
  if (!is.null(sites$site_column)) {
    keys <- site_keys(sources[[1]])
    labels <- names(keys)
    sources <- Map(function(label, among) {
      c(sources[[1]], list(label = label, among = among))
    }, labels, keys, USE.NAMES = FALSE)
  }
  count <- length(labels)
  check_limits(1, count)
  none <- vector("list", count)
  list2env(list(
    labels = labels, sources = sources, options = sites$options,
    timeout = sites$timeout, compute = sites$compute, fit = new_fit_id(),
    requests = 0, bytes = numeric(count), owner = rep(NA_character_, count),
    tried = none, deaths = numeric(count), digest = none, failure = none
  ), parent = emptyenv())
}

call_pool <- function(pool, operation, payload, asked) {
  results <- vector("list", length(pool$labels))
  left <- asked
  while (length(left)) {
    place_sites(pool, left)
    left <- left[!has_failed(pool, left)]
    results[left] <- ask_owners(pool, left, operation, payload)
    left <- left[is.na(pool$owner[left])]
  }
  if (operation == "prepare") pool$prepared <- payload
  failed <- asked[has_failed(pool, asked)]
  results[failed] <- pool$failure[failed]
  pool$bytes[asked] <- pool$bytes[asked] +
    vapply(results[asked], result_bytes, 0)
  results[asked]
}

has_failed <- function(pool, sites) lengths(pool$failure[sites]) > 0

# A result for each of `sites`. It is NULL where the owner was lost.
ask_owners <- function(pool, sites, operation, payload = NULL) {
  results <- vector("list", length(sites))
  if (length(sites) == 0) {
    return(results)
  }
  groups <- split(seq_along(sites), pool$owner[sites])
  shares <- lapply(groups, function(group) {
    list(sites = sites[group],
         sources = if (operation == "load") pool$sources[sites[group]])
  })
  task <- list(operation = operation, payload = payload, options = pool$options)
  heard <- ask_daemons(pool, task, shares, names(groups))
  for (daemon in names(groups)) {
    reply <- heard$replies[[daemon]]
    if (is.list(reply) && length(reply) == length(groups[[daemon]])) {
      results[groups[[daemon]]] <- reply
    } else {
      lose_daemon(pool, daemon, heard$late)
    }
  }
  results
}

# The sites of a daemon that hangs are not moved, as they may be why it does.
lose_daemon <- function(pool, daemon, late) {
  own <- which(pool$owner == daemon)
  pool$daemons <- setdiff(pool$daemons, daemon)
  pool$owner[own] <- NA
  if (late) {
    pool$late <- c(pool$late, daemon)
    fail_silent(pool, own, "Its daemon did not answer within ", pool$timeout,
                " seconds.")
  } else {
    pool$deaths[own] <- pool$deaths[own] + 1
    fail_silent(pool, own[pool$deaths[own] >= most_deaths], most_deaths,
                " daemons in turn stopped while they kept it.")
  }
}

fail_silent <- function(pool, sites, ...) {
  pool$failure[sites] <- list(site_failure("silent", paste0(...)))
}

# Finds an owner for those of `sites` that have none, or fails them.
place_sites <- function(pool, sites) {
  refusals <- vector("list", length(pool$labels))
  repeat {
    loose <- sites[is.na(pool$owner[sites]) & !has_failed(pool, sites)]
    if (length(loose) == 0) break
    deal_to_daemons(pool, loose)
    for (site in loose[is.na(pool$owner[loose])]) {
      give_up_site(pool, site, refusals[[site]])
    }
    loose <- loose[!is.na(pool$owner[loose])]
    refusals[loose] <- load_sites(pool, loose)
  }
}

# Large files first, each to the daemon that has the least so far.
deal_to_daemons <- function(pool, sites) {
  pool$sizes <- pool$sizes %||% source_sizes(pool$sources)
  loads <- vapply(pool$daemons, function(daemon) {
    sum(pool$sizes[which(pool$owner == daemon)])
  }, 0)
  for (site in sites[order(-pool$sizes[sites])]) {
    daemon <- names(which.min(loads[!names(loads) %in% pool$tried[[site]]]))
    if (length(daemon)) {
      pool$owner[site] <- daemon
      loads[daemon] <- loads[daemon] + pool$sizes[site]
    }
  }
}

source_sizes <- function(sources) {
  sizes <- vapply(sources, function(source) {
    if (is.character(source)) file.size(source) else NA_real_
  }, 0)
  known <- !is.na(sizes) & sizes > 0
  replace(sizes, !known, if (any(known)) mean(sizes[known]) else 1)
}

give_up_site <- function(pool, site, refusal) {
  if (pool$deaths[site] == 0 && !is.null(refusal)) {
    pool$failure[[site]] <- refusal
  } else if (is.null(refusal)) {
    fail_silent(pool, site, "Its daemon stopped, and no other is left.")
  } else {
    fail_silent(pool, site, "Its daemon stopped, and no other can take over. ",
                refusal$reason)
  }
}

# Brings `sites` on their new owners to where the fit is. Returns for each the
# failure, if its owner could not take it.
load_sites <- function(pool, sites) {
  results <- Map(checked_load, sites, ask_owners(pool, sites, "load"),
                 MoreArgs = list(pool = pool))
  ready <- !is.na(pool$owner[sites]) & !vapply(results, is_failure, NA)
  if (!is.null(pool$prepared)) {
    results[ready] <- ask_owners(pool, sites[ready], "prepare", pool$prepared)
  }
  refused <- vapply(results, is_failure, NA)
  for (i in which(refused)) {
    site <- sites[i]
    pool$tried[[site]] <- c(pool$tried[[site]], pool$owner[site])
    pool$owner[site] <- NA
    if (pool$deaths[site] == 0 && !isTRUE(results[[i]]$elsewhere)) {
      pool$failure[[site]] <- results[[i]]
    }
  }
  replace(results, !refused, list(NULL))
}

# The same path or query can give other rows on another machine, or later.
checked_load <- function(site, digest, pool) {
  if (!is.numeric(digest)) {
    return(digest)
  }
  first <- pool$digest[[site]] <- pool$digest[[site]] %||% digest
  same <- length(first) == length(digest) &&
    all(abs(first - digest) <= 1e-9 * abs(first) | !is.finite(first))
  if (!isTRUE(same)) {
    site_failure("silent", "The rows are not those that the fit began with.")
  }
}

takeover_note <- function(pool) {
  moved <- which(pool$deaths > 0 & !is.na(pool$owner))
  if (length(moved)) {
    paste0("A daemon stopped, and others took over ",
           ngettext(length(moved), "site ", "sites "),
           enumerate(pool$labels[moved]), ".")
  }
}

# A daemon that was late is told to let go too, in case it has recovered.
close_pool <- function(pool) {
  daemons <- c(pool$daemons, pool$late)
  if (length(daemons) && mirai::daemons_set(.compute = pool$compute)) {
    ask_daemons(pool, list(operation = "close"), list(), daemons,
                min(pool$timeout, 5))
  }
  invisible()
}
