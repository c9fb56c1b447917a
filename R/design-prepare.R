# The problem that the rounds solve, from whatever form the rows are in. With
# `guard`, a few sites cannot change what the others' coefficients mean. A
# `penalised` model may have more columns.
prepare_model <- function(formula, data, sites, loss, master, extras,
                          na.action, # nolint: object_name_linter.
                          contrasts, env, guard = TRUE, penalised = FALSE) {
  extras <- Filter(Negate(is.null), as.list(extras))
  spec <- list(
    formula = with_caller_values(check_formula(formula, env), extras, env),
    extras = extras, na_action = as_na_action(na.action), loss = loss,
    contrasts = contrasts, master = master, guard = guard,
    penalised = penalised, na_class = na_class(na.action), caller = env
  )
  attr(spec$formula, "not_dot") <- if (is.language(extras$cluster)) {
    all.vars(extras$cluster)
  }
  if (is.matrix(data)) data <- as.data.frame(data)
  if (is.null(sites) && is_site_list(data, is.matrix)) {
    data <- lapply(data, as_site_table)
  }
  switch(data_form(data, sites, is.data.frame),
    remote = {
      check_remote_cluster(extras$cluster)
      remote_problem(data, spec, agree_remote_model)
    },
    list = list_model(data, spec),
    memory = table_model(data$data, data$sites, spec),
    table_model(data, sites, spec)
  )
}

# "table" for rows that `sites` splits; the other forms come split.
data_form <- function(data, sites, is_site) {
  form <- if (inherits(data, "vrmom_sites")) {
    if (is_remote(data)) "remote" else "memory"
  } else if (is_site_list(data, is_site)) {
    "list"
  } else {
    "table"
  }
  if (form == "table" && is.null(sites)) {
    abort("argument", "`sites` is missing.", hint = paste(
      "Give a number of sites, a formula such as `~ hospital`, or one label",
      "per row."
    ))
  }
  if (form != "table" && !is.null(sites)) {
    abort("argument", "`sites` must be left out when the data is a list of ",
          "sites or a sites object.")
  }
  form
}

is_site_list <- function(data, is_site) {
  is.list(data) && !inherits(data, c("data.frame", "vrmom_sites")) &&
    any(vapply(data, is_site, NA))
}

is_remote <- function(data) {
  inherits(data, "vrmom_sites") && !inherits(data, "vrmom_sites_memory")
}

is_split <- function(data) {
  inherits(data, "vrmom_sites") || is_site_list(data, is.data.frame)
}

table_model <- function(data, sites, spec) {
  if (!is.null(data) && !is.list(data) && !is.environment(data)) {
    abort("argument", "`data` must be a data frame, a list of them, or a ",
          "sites object.")
  }
  if (is.environment(data)) environment(spec$formula) <- data
  if (inherits(sites, "formula")) {
    spec$site_column <- all.vars(sites)
    spec$site_code <- sites[[length(sites)]]
    sites <- evaluate_labels(sites, data)
  }
  terms <- expand_terms(spec$formula, dot_columns(data, spec$site_column),
                        spec$loss)
  evaluate <- function(data) {
    evaluate_frame(terms, data, spec$extras, spec$na_action)
  }
  frame <- evaluate(data)
  if (frame$rows == 0) abort_no_rows()
  index <- index_clustered_sites(sites, frame$rows, frame$kept, frame$cluster)
  spec$master <- chosen_label(spec$master, sites)
  # One table has one set of levels, so there is no order to agree on.
  roster <- new_roster(index$labels, spec, guard = FALSE)
  # Rows that were dealt at random have no site whose spelling could differ.
  if (is.list(data) && length(sites) > 1) {
    spec$spellings <- agree_table_categories(data, index$index, terms,
                                             spec$extras, roster)
  }
  source <- row_source(data, terms, spec, index)
  if (length(spec$spellings)) {
    data <- respell_columns(data, spec$spellings)
    frame <- evaluate(data)
  }
  problem <- pooled_problem(frame, index$index, roster, spec, data)
  c(problem, list(source = source))
}

# `~ hospital`, or `~ country + hospital` for their combinations.
evaluate_labels <- function(sites, data) {
  labels <- if (length(sites) == 2) {
    tryCatch(
      eval(attr(stats::terms(sites), "variables"), data, environment(sites)),
      error = function(error) {
        abort("argument", "`sites` cannot be evaluated: ",
              conditionMessage(error))
      }
    )
  }
  if (length(labels) == 0 || !all(vapply(labels, is.atomic, NA))) {
    abort("argument", "`sites` must be a one-sided formula that names a ",
          "column, such as `~ hospital`.")
  }
  labels <- lapply(labels, row_labels)
  if (length(labels) > 1) {
    return(interaction(labels, sep = ":", drop = TRUE, lex.order = TRUE))
  }
  # A single number would be taken for a count of sites.
  if (length(labels[[1]]) == 1) as.character(labels[[1]]) else labels[[1]]
}

list_model <- function(data, spec) {
  roster <- new_roster(list_labels(data), spec)
  bound <- bind_alike(data, spec, roster) %||% agree_list(data, spec, roster)
  terms <- bound$terms
  spec$spellings <- bound$spellings
  frame <- with_site_rows(
    evaluate_frame(terms, bound$data, spec$extras, spec$na_action),
    bound$site, roster
  )
  c(pooled_problem(frame, bound$site, roster, spec, bound$data),
    list(source = row_source(data, terms, spec)))
}

# The columns whose levels become the model's.
leveled_columns <- function(terms) {
  variables <- term_variables(terms)[is_modelled(terms)]
  named_variables(Filter(function(variable) {
    is.symbol(variable) || is_factor_call(variable) && is.symbol(variable[[2]])
  }, variables))
}
