# A summary is a site operation that answers in one exchange and leaves no
# state: a table, a curve, a check of a fit. Its payload is that of a model,
# with the summary's own plain `settings`.
#
# Its parts take `rows`, which holds one site's rows or those of all the sites
# in memory:
#   site, sites  each row's site (NULL if there is one), and their number
#   kept         which rows of the site's data these are; NULL for all
# and, if it `needs` "variables", with their missing values,
#   values, copies  the formula's variables; the rows that each stands for
# or, if it needs a "design", of the model's usable rows,
#   design, loss, frame, data, variables

# compute(rows, settings)                  a list with the result of each site
# discloses(result, rows, settings, rule)  what of one site's result may leave
# shape, valid(result, settings)           what the master accepts
# combine(results, settings)               the total; NULL results are left out
#
# A `rule` has `min_category`, the fewest patients behind any figure, and
# `admits(rows)`, which says whether sums over these rows of the site's data may
# leave, given what has left before. `discloses` coarsens what it can, and
# otherwise raises an error of class `vrmom_error_disclosure`.
new_summary <- function(needs, settings, compute, discloses, shape, valid,
                        combine) {
  at_site <- function(state, payload) {
    asked <- conform(payload$settings, c(settings, exact = "flags"), "settings")
    read <- switch(needs, variables = site_variables, design = site_design)
    rows <- read(state, payload)
    result <- compute(rows, asked)[[1]]
    # Only a site whose rows the master may read takes its word for that.
    if (!state$quote || !isTRUE(asked$exact)) {
      result <- discloses(result, rows, asked, site_rule(state))
    }
    result
  }
  new_operation("summarise", at_site, shape, needs = needs,
                in_memory = compute, discloses = discloses, valid = valid,
                combine = combine)
}

site_rule <- function(state) {
  list(
    min_category = state$rule$min_category %||% if (state$quote) 1 else 3,
    admits = state$rule$admits %||% function(rows) TRUE
  )
}

site_variables <- function(state, payload) {
  model <- site_model(state, payload)
  model$unproven <- unproven_terms(
    model$fixed, vapply(payload$columns, `[[`, "", "name"),
    environment(model$terms)
  )
  pooled <- find_pooled_terms(model)
  if (length(pooled)) abort_basis(model$code[[min(pooled) + 1]])
  list(values = evaluate_variables(model$terms, model$data),
       copies = attr(state$data, "copies"), sites = 1)
}

evaluate_variables <- function(terms, data) {
  data <- plain_columns(data, model_code(terms, NULL))
  frame <- with_formula_errors(
    stats::model.frame(terms, data, na.action = NULL)
  )
  if (nrow(frame) != nrow(data)) {
    abort("formula", "The variables of `formula` have ", nrow(frame),
          " rows, but the data has ", nrow(data), ".")
  }
  lapply(as.list(frame), plain_column)
}

site_design <- function(state, payload) {
  prepare_site(state, payload)
  if (is.null(state$design)) abort("column", "The site has no usable row.")
  model <- site_model(state, payload)
  frame <- site_frame(model, payload)
  list(design = state$design, loss = state$loss, frame = frame,
       data = model$data, variables = payload$variables, kept = frame$kept,
       sites = 1)
}

# A link to the sites of a study, for any number of summaries:
#   roster               the sites; those that fail stay out from then on
#   exact                whether the master may read the rows
#   ask(step, settings)  each site's result, or NULL
#   finish(), close()    on success, the trips that it took; in any case
memory_link <- function(rows, roster) {
  ask <- function(step, settings) {
    results <- find_operation(step)$in_memory(rows, c(settings, exact = TRUE))
    replace(results, -active_sites(roster), list(NULL))
  }
  list(roster = roster, exact = TRUE, ask = ask, finish = function() NULL,
       close = function() NULL)
}

# `agree(roster)` gives the payload, which a summary can revise through
# `roster$payload`. `purpose` tells this call from others in the same folder.
remote_link <- function(sites, spec, agree, purpose) {
  sites$purpose <- purpose
  link <- open_link(sites, spec)
  on.exit(link$close())
  exact <- !inherits(sites, "vrmom_sites_folder")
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

combine_summary <- function(step, results, settings) {
  find_operation(step)$combine(results, settings)
}
