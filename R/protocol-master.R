# The master's end of every remote back end: it asks, checks what comes back,
# and hands the summaries to the agreement. See protocol-operations.R.

# The link to the sites, which reads the columns that `spec` names.
open_link <- function(sites, spec) {
  sites$options$columns <- if (!is.null(spec$formula)) {
    named_variables(c(spec$formula, spec$extras))
  }
  sites$keeps_row <- subset_test(spec)
  if (inherits(sites, "vrmom_sites_folder")) {
    sites$workspace <- attr(spec$formula, ".Environment")
  }
  open_sites(sites)
}

link_roster <- function(link, spec) {
  roster <- new_roster(link$labels, spec, trusted = link$master)
  roster$call <- link$call
  roster$files <- link$files
  roster$version <- link$version
  roster
}

remote_problem <- function(sites, spec, agree) {
  link <- open_link(sites, spec)
  opened <- FALSE
  on.exit(if (!opened) link$close())
  roster <- link_roster(link, spec)
  spec$site_column <- link$site_column
  problem <- c(agree(roster, spec), list(
    claimed_sizes = isTRUE(link$claimed_sizes),
    exchange = function(request, asked) link$call("answer", request, asked),
    may_hold_password = link$may_hold_password, late_notes = link$notes,
    bytes = link$bytes, close = link$close, notes = roster$notes
  ))
  if (!is.null(link$agreed)) problem <- c(problem, link$agreed())
  # With this a check of the fit needs no second agreement.
  if (!is.null(problem$model)) problem$model$agreed <- roster$prepared
  opened <- TRUE
  problem
}

# One step at all active sites. The results have an element per site, NULL where
# the site failed or `valid(result)` is false.
ask_sites <- function(roster, step, payload, valid) {
  sites <- active_sites(roster)
  operation <- find_operation(step)
  payload$step <- step
  check <- reusing(function(result) {
    if (is_failure(result)) {
      return(result)
    }
    tryCatch(
      {
        result <- conform(result, operation$shape, "result")
        if (!valid(result)) abort("protocol", "Its answer does not add up.")
        result
      },
      error = function(error) site_failure("malformed", conditionMessage(error))
    )
  })
  results <- lapply(roster$call(operation$verb, payload, sites), check)
  failed <- vapply(results, is_failure, NA)
  fail_sites(roster, sites[failed], vapply(results[failed], `[[`, "", "reason"),
             vapply(results[failed], `[[`, "", "status"))
  replace(vector("list", length(roster$labels)), sites[!failed],
          results[!failed])
}

# `fun`, remembering its last few answers: many sites say the very same.
reusing <- function(fun, most = 8) {
  known <- list()
  function(value) {
    for (pair in known) {
      if (identical(pair$value, value)) {
        return(pair$answer)
      }
    }
    pair <- list(value = value, answer = fun(value))
    known <<- c(list(pair), known[seq_along(known) < most])
    pair$answer
  }
}

ask_columns <- function(roster, payload) {
  described <- ask_sites(roster, "columns", payload, function(result) {
    all(lengths(result[c("types", "remarks")]) == length(result$names)) &&
      length(unique(lengths(result$details))) == 1
  })
  mark_empty(roster, which(vapply(described, function(site) {
    identical(site$rows, 0)
  }, NA)))
  warn_unfinished(described, roster)
  described
}

# A file cut inside its last field can still be read. It shows only by ending
# unlike the others.
warn_unfinished <- function(described, roster) {
  odd <- vapply(described, function(site) isTRUE(site$unfinished), NA)
  if (any(odd) && sum(odd) <= length(active_sites(roster)) / 2) {
    warn(
      "file", "The file of site ", enumerate(roster$labels[odd]), " may be ",
      "cut short: its last line has no end, unlike the others'. It is used.",
      hint = "If it is whole, end it with a line break."
    )
  }
}

# `unproven` holds the terms that a site may find to use other rows, by
# position.
ask_variables <- function(roster, step, payload, count, unproven = list()) {
  results <- ask_sites(roster, step, payload, function(result) {
    if (length(result$pooled)) {
      return(all(result$pooled %in% names(unproven)))
    }
    length(result$variables) == count &&
      all(vapply(result$variables, function(variable) {
        is_valid_variable(variable) &&
          (is_categorical(variable) || !has_coding(variable$coding))
      }, NA))
  })
  pooled <- unlist(lapply(results, `[[`, "pooled"))
  if (length(pooled)) abort_basis(unproven[[as.character(min(pooled))]])
  screen_remote_status(results, roster)
  lapply(results, `[[`, "variables")
}

ask_to_prepare <- function(roster, payload, columns) {
  results <- ask_sites(roster, "prepare", payload, function(result) {
    result$parameters == length(columns)
  })
  roster$prepared <- payload[!names(payload) %in% c("formula", "extras")]
  count <- function(field) {
    vapply(results, function(result) result[[field]] %||% 0, 0)
  }
  c(new_problem(roster, columns, count("rows"), count("dropped")),
    list(missing = claimed_missing(results, payload$formula),
         site_weights = vapply(results, function(x) sum(x$weight), 0)))
}

# A site that does not count its missing values is taken to have none.
claimed_missing <- function(results, formula) {
  if (is.null(formula)) {
    return(NULL)
  }
  names <- variable_names(stats::terms(formula))
  counts <- lapply(results, function(result) {
    counted <- length(result$missing) == length(names)
    if (counted) pmax(result$missing, 0) else numeric(length(names))
  })
  matrix(unlist(counts), ncol = length(names), byrow = TRUE,
         dimnames = list(NULL, names))
}
