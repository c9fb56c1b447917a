# Bars in a formula: lme4's `(1 + x | site)` and fixest's `y ~ x | site`.

# The arguments of a fit, with the bars taken out of its formula. `random` has a
# one-sided formula for each set of correlated random effects, or is NULL.
read_bars <- function(formula, data, sites, intercepts, env) {
  parts <- list(formula = formula, sites = sites, intercepts = intercepts)
  formula <- check_formula(formula, env)
  if (!any(c("|", "||") %in% all.names(formula[[3]]))) {
    return(parts)
  }
  parts$intercepts <- check_choice(intercepts, "intercepts",
                                   c("common", "site"))
  if (is.matrix(data)) data <- as.data.frame(data)
  place <- list(data = data, env = environment(formula),
                sites = sites %||% implied_sites(formula, data))
  right <- formula[[3]]
  if (is_call_to(right, "|") && groups_by_site(right, place)) {
    if (!identical(right[[2]], 1) && is_intercept_bar(right)) {
      abort("formula", "A random effect needs parentheses.",
            hint = "Write it as in `y ~ x + (1 | site)`.")
    }
    parts$intercepts <- "site"
    right <- right[[2]]
  }
  found <- take_bars(right, function(bar) groups_by_site(bar, place))
  formula[[3]] <- found$rest %||% 1
  parts[c("formula", "sites")] <- list(formula, place$sites)
  if (length(found$bars)) {
    parts$random <- unlist(lapply(found$bars, bar_blocks, place$env))
    parts$bars <- found$bars
    parts$group <- deparse1(found$bars[[1]][[3]])
    parts <- with_varying_terms(parts)
  }
  parts
}

# The sites need the columns of a term that is only in a bar. So it joins the
# formula, and is listed in `zeros` to have its coefficients held there. It does
# not join if that could change how the fixed terms are coded.
with_varying_terms <- function(parts) {
  if ("." %in% all.vars(parts$formula)) {
    return(parts)
  }
  fixed <- with_formula_errors(stats::terms(parts$formula))
  varying <- unlist(lapply(parts$random, function(block) {
    term_members(stats::terms(block))
  }), recursive = FALSE)
  is_apart <- function(term) {
    !any(vapply(term_members(fixed), function(other) all(term %in% other), NA))
  }
  parts$zeros <- if (attr(fixed, "intercept")) Filter(is_apart, varying)
  parts$fixed <- parts$formula[[3]]
  for (term in names(parts$zeros)) {
    parts$formula[[3]] <- call("+", parts$formula[[3]], str2lang(term))
  }
  parts
}

# The variables of each term.
term_members <- function(terms) {
  factors <- attr(terms, "factors")
  sapply(labels(terms), simplify = FALSE, function(term) {
    variable_names(terms)[factors[, term] > 0]
  })
}

is_bar <- function(code) is_call_to(code, c("|", "||")) && length(code) == 3

# Parts a sum of terms into the bars that are `wanted` and the `rest`.
take_bars <- function(code, wanted) {
  inner <- unwrap_code(code)
  if (is_bar(inner) && is_call_to(code, "(") && wanted(inner)) {
    return(list(bars = list(inner)))
  }
  if (!is_call_to(inner, c("+", "-")) || length(inner) != 3) {
    refuse_buried_bar(inner, wanted)
    return(list(rest = code))
  }
  left <- take_bars(inner[[2]], wanted)
  right <- list(rest = inner[[3]])
  if (is_call_to(inner, "+")) right <- take_bars(inner[[3]], wanted)
  bars <- c(left$bars, right$bars)
  if (length(bars)) code <- join_terms(inner[[1]], left$rest, right$rest)
  list(rest = code, bars = bars)
}

refuse_buried_bar <- function(code, wanted) {
  if (!is_call_to(code, c("(", "+", "*", ":", "/", "^", "%in%"))) {
    return()
  }
  for (part in as.list(code)[-1]) {
    if (is_bar(part) && wanted(part)) {
      abort("formula", "`(", deparse1(part), ")` cannot be part of an ",
            "interaction.", hint = "Add it to the other terms with `+`.")
    }
    refuse_buried_bar(part, wanted)
  }
}

# Whether the left of a bar adds a 0 or a 1, as no logical "or" would.
is_intercept_bar <- function(bar) {
  has_number <- function(code) {
    is.numeric(code) || is_call_to(code, c("+", "-")) &&
      any(vapply(as.list(code)[-1], has_number, NA))
  }
  has_number(bar[[2]])
}

is_surely_grouping <- function(bar) {
  is_call_to(bar, "||") || is_intercept_bar(bar) || is_call_to(bar[[2]], "+")
}

is_one_table <- function(data) {
  !inherits(data, "vrmom_sites") && !is_site_list(data, function(site) {
    is.data.frame(site) || is.matrix(site)
  })
}

# With `sites` left out, the rows of one table are split as the bars say.
implied_sites <- function(formula, data) {
  right <- formula[[3]]
  bars <- if (is_bar(right)) list(right) else take_bars(right, is_bar)$bars
  if (length(bars) == 0 || !is_one_table(data)) {
    return(NULL)
  }
  group <- (Find(is_surely_grouping, bars) %||% bars[[1]])[[3]]
  if (is_call_to(group, c("+", "/"))) refuse_group(call("|", 1, group))
  stats::as.formula(call("~", group), environment(formula))
}

# FALSE for a logical "or". A bar that groups by anything else is refused.
groups_by_site <- function(bar, place) {
  if (is_site_group(bar[[3]], place)) {
    return(TRUE)
  }
  values <- group_values(bar[[3]], place)
  if (is_surely_grouping(bar) || is.factor(values) || is.character(values)) {
    refuse_group(bar)
  }
  if (is.numeric(values) && !all(values %in% c(0, 1, NA))) {
    warn("formula", "`", deparse1(bar), "` is read as a logical \"or\", as `",
         deparse1(bar[[3]]), "` is not the site.",
         hint = "If that is meant, write it inside `I()`.")
  }
  FALSE
}

refuse_group <- function(bar) {
  group <- all.vars(bar[[3]])
  abort(
    "formula", "Effects can vary by site only, and `", deparse1(bar[[3]]),
    "` is not the site.",
    hint = c(
      paste0("For rows that are correlated within a site, use `cluster = ~",
             group[length(group)], "`. Add a few groups as a factor."),
      "If the data are split by site already, write `(1 | site)`."
    )
  )
}

# NULL unless the rows are one table in which `group` can be evaluated.
group_values <- function(group, place) {
  if (is_one_table(place$data) && !is_call_to(group, c("+", "/"))) {
    code <- if (is_call_to(group, ":") || is.symbol(group)) group else
      call("I", group)
    tryCatch(
      evaluate_labels(stats::as.formula(call("~", code), place$env),
                      place$data),
      error = function(error) NULL
    )
  }
}

is_site_group <- function(group, place) {
  data <- place$data
  sites <- place$sites
  if (inherits(sites, "formula") && identical(group, sites[[length(sites)]])) {
    return(TRUE)
  }
  name <- if (is.symbol(group)) as.character(group) else ""
  if (inherits(data, "vrmom_sites_memory")) {
    place[c("data", "sites")] <- unclass(data)[c("data", "sites")]
    return(is_site_group(group, place))
  }
  if (!is_one_table(data)) {
    return(name == "site" || labels_sites(name, data))
  }
  name %in% setdiff("site", names(data)) ||
    same_groups(group_values(group, place), site_of_each_row(sites, data))
}

site_of_each_row <- function(sites, data) {
  if (inherits(sites, "formula")) evaluate_labels(sites, data) else sites
}

# Whether a column tells apart the sites of data that come split.
labels_sites <- function(name, data) {
  if (inherits(data, "vrmom_sites")) {
    return(identical(name, data[["site_column"]]))
  }
  labels <- lapply(Filter(NROW, data), function(site) {
    unique(as.character(as.data.frame(site)[[name]]))
  })
  all(lengths(labels) == 1) && !anyDuplicated(labels)
}

same_groups <- function(one, other) {
  length(one) > 1 && length(one) == length(other) &&
    identical(match(one, one), match(other, other))
}

# `(1 + x || site)` is `(1 | site) + (0 + x | site)`, as in lme4.
bar_blocks <- function(bar, env) {
  block <- function(code) stats::as.formula(call("~", code), env)
  terms <- with_formula_errors(stats::terms(block(bar[[2]])))
  if (attr(terms, "intercept") == 0 && length(labels(terms)) == 0 ||
        length(attr(terms, "offset"))) {
    abort("formula", "`(", deparse1(bar), ")` must name an intercept or terms ",
          "that vary by site, and no offset.")
  }
  if (is_call_to(bar, "|")) {
    return(list(block(bar[[2]])))
  }
  c(if (attr(terms, "intercept") == 1) list(block(1)),
    lapply(labels(terms), function(term) block(call("+", 0, str2lang(term)))))
}
