# From the core's findings to the table that site_findings() returns.

# For each column and then the response: its `label` in a sentence, its
# `variable` as the user wrote it, whether it is that variable `alone`, and
# whether the variable is `crossed` with another.
column_roles <- function(problem, intercept) {
  labels <- problem$columns
  model <- problem$model
  if (is.null(model)) {
    return(list(label = c(labels, "y"), variable = c(labels, "y"),
                alone = c(seq_along(labels) > intercept, FALSE),
                crossed = FALSE))
  }
  response <- variable_names(model$terms)[1]
  term <- model$assign + 1
  orders <- c(0, attr(model$terms, "order"))
  unquote <- function(names) sub("^`([^`]*)`$", "\\1", names)
  list(
    label = c(unquote(labels), response),
    variable = c(unquote(c(labels[1], labels(model$terms))[term]), response),
    alone = c(orders[term] == 1 & tabulate(term)[term] == 1, FALSE),
    crossed = c(c(FALSE, is_crossed(model$terms))[term], FALSE)
  )
}

is_crossed <- function(terms) {
  has <- attr(terms, "factors") > 0
  if (length(has) == 0 || all(attr(terms, "order") == 1)) {
    return(logical(length(labels(terms))))
  }
  colSums(has[rowSums(has) > 1, , drop = FALSE]) > 0
}

# What the core's checks need to know of the model.
finding_settings <- function(problem, intercept) {
  roles <- column_roles(problem, intercept)
  all_rows <- as.double(problem$rows + problem$dropped)
  list(
    checked = setdiff(which(roles$alone), problem[["replaced"]]),
    all_rows = all_rows,
    uncrossed = which(roles$alone & !roles$crossed),
    split_follow_up = has_split_follow_up(problem),
    missing = if (!is.null(problem$missing)) {
      t(pmin(problem$missing / pmax(all_rows, 1), 1))
    }
  )
}

# Whether times are intervals, as in `Surv(start, stop, status)`.
has_split_follow_up <- function(problem) {
  if (!is.null(problem$design) || is.null(problem$model)) {
    return(!is.null(problem$design[["start"]]))
  }
  response <- term_variables(problem$model$terms)[[1]]
  called_name(response) == "Surv" &&
    length(response) - sum(names(response) %in% c("type", "origin")) > 3
}

# The core's findings, with the names of what each is about.
named_findings <- function(problem, state, intercept) {
  found <- lapply(state$findings, function(values) {
    if (is.double(values)) nan_to_na(values) else values
  })
  for (position in c("column", "parameter", "other")) {
    found[[position]][found[[position]] == 0] <- NA
  }
  roles <- column_roles(problem, intercept)
  parameters <- problem[["parameters"]]
  column <- found$column
  of_parameter <- !is.na(found$parameter)
  columns <- parameters$column %||% seq_along(problem$columns)
  column[of_parameter] <- columns[found$parameter[of_parameter]]
  column[column %in% 0] <- NA
  found$label <- roles$label[column]
  found$variable <- roles$variable[column]
  if (!identical(parameter_names(problem), problem$columns)) {
    found$label[of_parameter] <- parameters$name[found$parameter[of_parameter]]
  }
  found$response <- column %in% length(roles$label)
  found$baseline <- found$kind == "effect" & !is.na(found$value) &
    (!of_parameter | found$parameter %in% which(parameters$role == "baseline"))
  if (intercept) found$variable[found$baseline] <- roles$variable[1]
  # Under a curved loss a site's own slope is known only by one Newton step,
  # which has the right direction and can be several times too long.
  found$rough <- rep(length(state$evidence$stride) > 0, length(column))
  found$own_baseline <- rep(!is.null(state$baselines), length(column))
  found$category <- as.character(response_levels(problem))[found$other]
  absent <- found$kind == "missing"
  found$variable[absent] <- found$label[absent] <-
    colnames(problem$missing)[column[absent]]
  found
}

finding_table <- function(problem, state, sites, intercept) {
  found <- named_findings(problem, state, intercept)
  weight <- sites$weight[found$site]
  excluded <- sites$status[found$site] == "excluded"
  table <- list2DF(list(
    site = sites$site[found$site], variable = found$variable,
    kind = found$kind,
    value = found$value, usual = found$usual,
    text = vapply(seq_along(found$kind), function(i) {
      finding_text(lapply(found, `[[`, i), sites$site)
    }, ""),
    action = c("none", "down-weighted", "excluded")[
      1 + 2 * excluded + ((!excluded & weight < 1 & weight > 0) %in% TRUE)
    ],
    grave = found$excludes == 1
  ))
  table <- table[order(!excluded, !table$grave, !found$fault, found$gravity), ]
  rownames(table) <- NULL
  table
}

# An excluded site's reason is its gravest finding, unless the screen said more.
with_finding_reasons <- function(sites, findings) {
  excluded <- findings$action == "excluded"
  first <- findings[!duplicated(findings$site) & excluded, ]
  row <- match(first$site, sites$site)
  named <- first$kind != "effect"
  sites$reason[row[named]] <- first$text[named]
  far <- !named & !is.na(first$variable) &
    grepl("^(far|one of)", sites$reason[row])
  sites$reason[row[far]] <- paste0(sites$reason[row[far]], ", mostly in `",
                                   first$variable[far], "`")
  sites
}

warn_of_findings <- function(findings, state, plan) {
  if (state$split) {
    warn(
      "split_by_response", "The sites look split by the response: most hold ",
      "only a slice of its values. They cannot be compared, so this is the ",
      "pooled fit, with no protection from a faulty site.",
      hint = "Deal the rows to sites in a way that does not use the response."
    )
  }
  kept <- findings[findings$grave & findings$action != "excluded" &
                     !findings$site %in% plan$choice$keep, ]
  if (plan$screen && !state$choice$keeps_all && nrow(kept)) {
    warn(
      "finding", "Site \"", short_label(kept$site[1]),
      "\" is used, though: ",
      kept$text[1],
      hint = paste("It is the named master, or no majority would be left",
                   "without it. See `site_findings()`.")
    )
  }
}
