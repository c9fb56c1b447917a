# From the core's findings to the table that site_findings() returns.

# The core's codes, gravest first, and the columns of its table.
finding_kinds <- c(
  "constant", "coding", "unit", "code", "duplicate", "reversed", "rate",
  "effect", "spread", "missing"
)
finding_fields <- c(
  "kind", "site", "column", "value", "usual", "excludes", "a", "b", "c"
)

# For each column and then the response: its `label` in a sentence, its
# `variable` as the user wrote it, and whether it is that variable `alone`.
column_roles <- function(problem, intercept) {
  labels <- problem$columns
  model <- problem$model
  if (is.null(model)) {
    return(list(label = c(labels, "y"), variable = c(labels, "y"),
                alone = c(seq_along(labels) > intercept, TRUE)))
  }
  response <- variable_names(model$terms)[1]
  term <- model$assign + 1
  orders <- c(0, attr(model$terms, "order"))
  unquote <- function(names) sub("^`([^`]*)`$", "\\1", names)
  list(
    label = c(unquote(labels), response),
    variable = c(unquote(c(labels[1], labels(model$terms))[term]), response),
    alone = c(orders[term] == 1 & tabulate(term)[term] == 1, TRUE)
  )
}

# What the core's checks need to know of the model.
finding_settings <- function(problem, loss, intercept) {
  counts <- isTRUE(
    (loss[["response"]] %||% loss$family) %in%
      c("binomial", "poisson", "negative.binomial", "cox")
  )
  alone <- column_roles(problem, intercept)$alone
  alone[length(alone)] <- !is.null(loss) && !counts
  all_rows <- as.double(problem$rows + problem$dropped)
  list(
    checked = which(alone), counts = counts, all_rows = all_rows,
    site_proportions = is_binomial(loss) && has_own_baseline(loss),
    missing = if (!is.null(problem$missing)) {
      t(pmin(problem$missing / pmax(all_rows, 1), 1))
    }
  )
}

finding_table <- function(problem, state, sites, intercept) {
  found <- stats::setNames(asplit(state$findings, 2), finding_fields)
  found <- lapply(found,
                  function(values) replace(c(values), is.nan(values), NA))
  found$kind <- finding_kinds[found$kind]
  roles <- column_roles(problem, intercept)
  column <- replace(found$column, found$column == 0, NA)
  found$label <- roles$label[column]
  found$response <- column %in% length(roles$label)
  found$baseline <- intercept & column %in% 1 |
    found$kind == "effect" & is.na(column) & !is.na(found$value)
  variable <- roles$variable[column]
  absent <- found$kind == "missing"
  variable[absent] <- found$label[absent] <-
    colnames(problem$missing)[column[absent]]
  weight <- sites$weight[found$site]
  excluded <- sites$status[found$site] == "excluded"
  table <- list2DF(list(
    site = sites$site[found$site], variable = variable, kind = found$kind,
    value = found$value, usual = found$usual,
    text = vapply(seq_along(column), function(i) {
      finding_text(lapply(found, `[[`, i), sites$site)
    }, ""),
    action = c("none", "down-weighted", "excluded")[
      1 + 2 * excluded + ((!excluded & weight < 1 & weight > 0) %in% TRUE)
    ],
    grave = found$excludes == 1
  ))
  table <- table[order(!excluded, !table$grave,
                       match(table$kind, finding_kinds)), ]
  rownames(table) <- NULL
  table
}

# An excluded site's reason is its gravest finding, unless the screen said more.
with_finding_reasons <- function(sites, findings) {
  first <- findings[!duplicated(findings$site) & findings$action == "excluded",
                    ]
  row <- match(first$site, sites$site)
  named <- first$kind != "effect"
  sites$reason[row[named]] <- first$text[named]
  far <- !named & !is.na(first$variable) & grepl("^(far|one of)",
                                                 sites$reason[row])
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
  kept <- findings[findings$grave & findings$action != "excluded", ]
  if (plan$screen && nrow(kept)) {
    warn(
      "finding", "Site \"", displayable(kept$site[1], 40),
      "\" is used, though: ",
      kept$text[1],
      hint = paste("It is the named master, or no majority would be left",
                   "without it. See `site_findings()`.")
    )
  }
}
