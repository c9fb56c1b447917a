# The problem of rows that are all in memory. `site` has a site per row of the
# data. The frame and the data go with it, for fitted values and residuals.
pooled_problem <- function(frame, site, roster, spec, data) {
  count <- function(rows) tabulate(rows, length(roster$labels))
  dropped <- count(site[frame$dropped])
  missing <- do.call(cbind,
                     lapply(frame$missing, function(rows) count(site[rows])))
  if (!is.null(frame$kept)) site <- site[frame$kept]
  if (length(site) == 0) abort_no_rows()
  pooled <- pooled_variables(frame, site, roster, spec$loss)
  columns <- if (is.list(data)) names(data)
  terms <- detach_terms(frame$terms, spec$extras, columns, frame$rows)
  code <- model_code(terms, spec$extras)
  spec$units <- pooled_units(code, data, environment(frame$terms))
  used <- if (is.list(data)) .subset(data, intersect(columns, all.vars(code)))
  spec$durations <- column_units(vapply(Filter(is.object, used), column_type,
                                        ""))
  settled <- settle_model(terms, pooled$variables, spec, length(roster$labels))
  warn_of_strangers(roster)
  design <- build_design(pooled$frame, settled$variables, spec$loss)
  c(
    new_problem(roster, settled$columns,
                count(counted_rows(design, pooled$site)), dropped),
    list(missing = missing),
    list(design = design, site = pooled$site, model = settled$model,
         variables = settled$variables, frame = pooled$frame, data = data,
         notes = roster$notes)
  )
}

# The variables of rows that are all at hand. Levels that the formula makes from
# values, as factor(code) does, have not been agreed on yet, and a table can
# hold a site that floods it with levels.
pooled_variables <- function(frame, site, roster, loss) {
  variables <- lapply(modelled_values(frame), function(value) {
    describe_variable(if (is.character(value)) factor(value) else value)
  })
  if (has_categories(frame$terms) && is.character(frame$values[[1]])) {
    variables[[1]]$kind <- "text"
  }
  made <- roster$guard & mapply(
    makes_levels, term_variables(frame$terms), modelled_values(frame),
    MoreArgs = list(roster$agreed)
  )
  many <- vapply(variables, function(variable) sum(variable$used), 0) >
    level_limits[["minority"]]
  before <- active_sites(roster)
  summaries <- lapply(frame$values[made | many], function(value) {
    sites <- factor(site, seq_along(roster$labels))
    lapply(split(as.character(value), sites), describe_variable)
  })
  Map(screen_levels, summaries, names(summaries), list(roster),
      made[made | many])
  if (identical(active_sites(roster), before)) {
    screen_pooled_response(frame, site, roster, loss)
  }
  if (!identical(active_sites(roster), before)) {
    rows <- which(site %in% active_sites(roster))
    return(pooled_variables(take_rows(frame, rows), site[rows], roster, loss))
  }
  for (name in names(variables)[made]) {
    variables[[name]] <- guard_pooled(variables[[name]], summaries[[name]],
                                      name, roster)
  }
  list(frame = settle_status(frame), site = site, variables = variables)
}

guard_pooled <- function(variable, summaries, name, roster) {
  used <- variable$levels[variable$used]
  variable <- guard_reference(variable, variable, used,
                              level_support(summaries, roster), name)
  variable$used <- variable$levels %in% used
  variable
}

# Variables that are neither response nor predictor count as plain numbers.
modelled_values <- function(frame) {
  replace(frame$values, !is_modelled(frame$terms), list(0))
}

makes_levels <- function(expression, value, agreed) {
  if (is_factor_call(expression) && is.factor(value)) {
    return(length(expression) == 2 && !deparse1(expression[[2]]) %in% agreed)
  }
  is.call(expression) && is.character(value)
}
