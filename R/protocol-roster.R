# The sites of one fit, and what has gone wrong with each while the model is
# agreed. `trusted` is the master if the user or the back end chose it. The
# largest site is not trusted here, as a site can claim any size.
new_roster <- function(labels, spec, guard = spec$guard, trusted = NULL) {
  check_limits(1, length(labels))
  none <- rep(NA_character_, length(labels))
  if (!is.null(spec$master)) {
    chosen <- choose_master(spec$master, labels, rep(1, length(labels)))
    if (!is.null(trusted) && chosen != trusted) {
      abort("argument", "`master` must be \"", labels[trusted], "\", the site ",
            "whose rows are at hand.")
    }
    trusted <- chosen
  }
  list2env(list(
    labels = labels, status = none, reason = none, trusted = trusted,
    empty = logical(length(labels)), guard = guard,
    named_master = !is.null(spec$master), coded = names(spec$contrasts)
  ), parent = emptyenv())
}

active_sites <- function(roster) which(is.na(roster$status) & !roster$empty)

of_active_sites <- function(results, roster) {
  replace(results, !seq_along(results) %in% active_sites(roster), list(NULL))
}

# Sites without rows have no say in the model.
mark_empty <- function(roster, sites) {
  roster$empty[sites] <- TRUE
  if (length(active_sites(roster)) == 0) abort_no_rows()
}

fail_sites <- function(roster, sites, reason, status = "malformed") {
  if (length(sites) == 0) {
    return(invisible())
  }
  new <- is.na(roster$status[sites])
  roster$status[sites[new]] <- rep_len(status, length(sites))[new]
  roster$reason[sites[new]] <- clip_text(rep_len(reason, length(sites))[new])
  failed <- which(!is.na(roster$status))
  if (length(failed) >= sum(!roster$empty) / 2) {
    shown <- failed[!duplicated(roster$reason[failed])]
    abort(
      "sites_lost", length(failed), " of the ", sum(!roster$empty),
      " sites cannot be used, which is half or more: ",
      enumerate(roster$labels[failed]), ".",
      hint = site_reasons(roster, utils::head(shown, 3))
    )
  }
  if (any(roster$trusted %in% failed)) {
    abort("master", "The master cannot be used.",
          hint = c(site_reasons(roster, roster$trusted),
                   "Correct its rows, or choose another `master`."))
  }
}

site_reasons <- function(roster, sites) {
  paste0("Site \"", roster$labels[sites], "\": ", roster$reason[sites])
}

# The fields that every problem has.
new_problem <- function(roster, columns, rows, dropped) {
  rows[!is.na(roster$status)] <- 0L
  if (sum(rows) == 0) abort_no_rows()
  master <- if (!is.null(roster$trusted)) roster$labels[roster$trusted]
  list(
    labels = roster$labels, master = choose_master(master, roster$labels, rows),
    columns = columns, rows = rows, dropped = dropped, status = roster$status,
    reason = roster$reason, named_master = roster$named_master
  )
}
