# A summary is a site operation that answers in one exchange and leaves no
# state: a table, a curve, a check of a fit. Its payload is that of a model,
# with the summary's own plain `settings`.
#
# Its parts take `rows`, which holds one site's rows or those of all the sites
# in memory:
#   site, sites  each row's site (NULL if there is one), and their number
#   kept         which rows of the site's data these are; NULL for all
# and, if it `needs` "variables", with their missing values,
#   values, columns  the formula's variables, and the columns that each reads
#   copies           how many rows each stands for, or NULL
# or, if it needs a "design", of the model's usable rows,
#   design, loss, frame, data, variables

# compute(rows, settings)                  a list with the result of each site
# discloses(result, rows, settings, rule)  what of one site's result may leave
# shape, valid(result, settings)           what the master accepts
# combine(results, settings)               the total; NULL results are left out
#
# A `rule` has `min_category`, the fewest patients behind any figure, and
# `admits(rows, columns)`, which says whether sums over these rows of the site's
# data may leave, given what has left before. `discloses` coarsens what it can,
# and otherwise calls `decline()`.
new_summary <- function(needs, settings, compute, discloses, shape, valid,
                        combine) {
  at_site <- function(state, payload) {
    asked <- conform(payload$settings, c(settings, exact = "flags"), "settings")
    read <- switch(needs, variables = site_variables, design = site_design)
    rows <- read(state, payload)
    # Only a site whose rows the master may read takes its word for that.
    asked$exact <- state$quote && isTRUE(asked$exact)
    result <- compute(rows, asked)[[1]]
    if (!asked$exact) {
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
    admits = state$rule$admits %||% function(rows, columns = NULL) TRUE
  )
}

site_variables <- function(state, payload) {
  model <- site_model(state, payload)
  model$unproven <- unproven_terms(
    model$fixed, model_columns(payload),
    environment(model$terms)
  )
  pooled <- find_pooled_terms(model)
  if (length(pooled)) abort_basis(model$code[[min(pooled) + 1]])
  list(values = evaluate_variables(model$terms, model$data),
       columns = lapply(term_variables(model$terms)[-1], all.vars),
       copies = attr(state$data, "copies"), sites = 1)
}

# The formula of such a summary has a constant for its response.
evaluate_variables <- function(terms, data) {
  code <- attr(terms, "predvars") %||% attr(terms, "variables")
  values <- with_formula_errors(
    eval(code, plain_columns(data, code), environment(terms))
  )
  names(values) <- variable_names(terms)
  short <- vapply(values, NROW, 0)[-1] != nrow(data)
  if (any(short)) {
    abort("formula", "`", names(which(short))[1], "` does not have a value ",
          "for each of the ", nrow(data), " rows.")
  }
  lapply(values[-1], plain_column)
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

combine_summary <- function(step, results, settings) {
  find_operation(step)$combine(results, settings)
}

# Sums of sites' results: the `fields` that each has, added up.
add_results <- function(results, fields) {
  results <- Filter(Negate(is.null), results)
  lapply(stats::setNames(nm = fields), function(field) {
    Reduce(`+`, lapply(results, `[[`, field))
  })
}

# For `valid`: whole numbers of rows, and numbers that are safe to multiply.
are_counts <- function(values) {
  all(values >= 0 & values <= 2^31 & values == round(values))
}

are_moderate <- function(values) all(abs(values) < 1e150)

# A matrix, by columns, that could be a covariance or an information.
is_information <- function(values, width) {
  if (length(values) != width^2 || !are_moderate(values)) {
    return(FALSE)
  }
  values <- matrix(values, width)
  size <- sqrt(abs(diag(values))) + 1e-6 * sqrt(max(abs(values))) + 1e-5
  scaled <- values / outer(size, size)
  max(abs(scaled - t(scaled))) < 1e-6 &&
    min(eigen(scaled, symmetric = TRUE, only.values = TRUE)$values) > -1e-3
}
