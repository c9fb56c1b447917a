# The sites of a table or a curve, from whatever form the rows are in.

# A link (see protocol-summary-link.R) to sites that evaluate `variables`, a
# list of expressions, in `env`. It also has the `terms`, where `.` is expanded.
variables_link <- function(variables, env, data, sites, exclude, purpose) {
  sum <- join_summands(variables)
  spec <- list(
    formula = stats::as.formula(call("~", 1, sum), env), extras = list(),
    na_action = "omit", loss = as_loss(stats::gaussian()), guard = TRUE,
    exclude_sites = exclude
  )
  if (is.matrix(data)) data <- as.data.frame(data)
  switch(data_form(data, sites, is.data.frame),
    remote = remote_variables(data, spec, purpose),
    list = list_variables(data, spec),
    memory = table_variables(data$data, data$sites, spec),
    table_variables(data, sites, spec)
  )
}

remote_variables <- function(sites, spec, purpose) {
  terms <- NULL
  link <- remote_link(sites, spec, purpose = purpose, function(roster) {
    leave_out(roster, spec$exclude_sites)
    agreed <- agree_remote_terms(roster, spec)
    terms <<- agreed$terms
    agreed$payload
  })
  c(link, list(terms = terms))
}

list_variables <- function(data, spec) {
  roster <- new_roster(list_labels(data), spec)
  leave_out(roster, spec$exclude_sites)
  bound <- bind_alike(data, spec, roster) %||% agree_list(data, spec, roster)
  bound_variables(bound$terms, bound$data, bound$site, roster)
}

table_variables <- function(data, sites, spec) {
  if (!is.data.frame(data)) {
    abort("argument", "`data` must be a data frame, a list of them, or a ",
          "sites object.")
  }
  if (nrow(data) == 0) abort_no_rows()
  columns <- names(data)
  if (inherits(sites, "formula")) {
    columns <- setdiff(columns, all.vars(sites))
    sites <- evaluate_labels(sites, data)
  }
  index <- index_sites(sites, nrow(data))
  roster <- new_roster(index$labels, spec, guard = FALSE)
  leave_out(roster, spec$exclude_sites)
  terms <- expand_terms(spec$formula, columns, spec$loss)
  if (length(sites) > 1) {
    data <- respell_columns(
      data, agree_table_categories(data, index$index, terms, NULL, roster)
    )
  }
  bound_variables(terms, data, index$index, roster)
}

bound_variables <- function(terms, data, site, roster) {
  rows <- list(values = evaluate_variables(terms, data), site = site,
               sites = length(roster$labels))
  # What is wrong at a site that is left out must not stop the others.
  if (length(active_sites(roster)) < rows$sites) {
    active <- seq_len(rows$sites) %in% active_sites(roster)
    rows <- take_values(rows, which(active[site]))
  }
  c(memory_link(rows, roster), list(terms = terms))
}

take_values <- function(rows, chosen) {
  rows$kept <- (rows$kept %||% seq_len(NROW(rows$values[[1]])))[chosen]
  rows$values <- lapply(rows$values, slice_rows, chosen)
  rows["copies"] <- list(rows$copies[chosen])
  rows["site"] <- list(rows[["site"]][chosen])
  rows
}

# Such sites are not asked, and do not count towards a majority.
leave_out <- function(roster, exclude) {
  labels <- excluded_labels(exclude)
  unknown <- setdiff(labels, roster$labels)
  if (length(unknown) && !inherits(exclude, "vrmom_fit")) {
    abort("argument", "`exclude` names no site as ", quote_sites(unknown), ".",
          hint = paste0("The sites are ", quote_sites(roster$labels), "."))
  }
  leave_out_labels(roster, labels)
}

leave_out_labels <- function(roster, labels) {
  roster$left_out <- roster$labels %in% labels
  if (all(roster$left_out)) abort("argument", "`exclude` leaves no site.")
  mark_empty(roster, which(roster$left_out))
}
