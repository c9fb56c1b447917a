# How a summary reaches the sites; see protocol-summary.R.

# A link to the sites of a study, for any number of summaries:
#   roster               the sites; those that fail stay out from then on
#   exact                whether the master may read the rows
#   ask(step, settings)  each site's result, or NULL
#   finish(), close()    on success, the trips that it took; in any case
memory_link <- function(rows, roster) {
  ask <- function(step, settings) {
    results <- find_operation(step)$in_memory(rows, c(settings, exact = TRUE))
    of_active_sites(results, roster)
  }
  list(roster = roster, exact = TRUE, ask = ask, finish = function() NULL,
       close = function() NULL)
}

# `agree(roster)` gives the payload, which can be revised in `roster$payload`.
# `purpose` tells this call from others in the same folder.
remote_link <- function(sites, spec, agree, purpose) {
  sites$purpose <- purpose
  link <- open_link(sites, spec)
  on.exit(link$close())
  exact <- !isTRUE(link$claimed_sizes)
  roster <- link_roster(link, spec)
  roster$payload <- agree(roster)
  ask <- function(step, settings) {
    payload <- roster$payload
    payload$settings <- c(settings, exact = exact)
    valid <- find_operation(step)$valid
    ask_sites(roster, step, payload, function(result) {
      isTRUE(valid(result, payload$settings))
    })
  }
  finish <- function() {
    if (!is.null(link$agreed)) link$agreed()$conclude(list())$trips
  }
  on.exit()
  list(roster = roster, exact = exact, ask = ask, finish = finish,
       close = link$close)
}
