# A formula can have the site as a term, as in `y ~ x + site`.

# The columns of a factor whose levels are the sites, and the intercept.
site_term_columns <- function(problem) {
  model <- problem$model
  labels <- problem$labels[problem$rows > 0]
  is_site <- vapply(model$xlevels, setequal, NA, labels)
  # Another factor can have the same levels, such as 1, 2, 3.
  for (name in intersect(names(which(is_site)), names(problem$frame$values))) {
    rows <- spaced_positions(length(problem$site), 1000)
    pairs <- unique(cbind(problem$frame$values[[name]][rows],
                          problem$site[rows]))
    is_site[name] <- !anyDuplicated(pairs[, 2])
  }
  if (!any(is_site)) {
    return(integer())
  }
  names <- gsub("^`|`$", "", labels(model$terms))
  terms <- match(names(is_site)[is_site], names, 0)
  if (any(terms > 0)) which(model$assign %in% c(0, terms)) else integer()
}

# Other columns that are constant within sites make some of the sites' own
# redundant. Among many sites rounding can hide that from the rounds, so it is
# settled here, on a row a site, and those columns are cleared. `site_level`
# lists the other columns.
alias_site_term <- function(problem) {
  own <- site_term_columns(problem)
  if (length(own) == 0 || is.null(problem$design)) {
    return(problem)
  }
  blocks <- problem$design$x
  first <- match(problem$site, problem$site)
  others <- setdiff(seq_along(problem$columns), own)
  is_level <- function(column) isTRUE(all(column == column[first]))
  level <- others[unlist(map_columns(blocks, is_level, others))]
  if (length(level) == 0) {
    return(problem)
  }
  shared <- sort(c(own, level))
  rows <- unique(first)
  by_site <- map_columns(blocks, function(column) column[rows] %||% 1, shared)
  decomposition <- qr(do.call(cbind, by_site))
  redundant <- shared[decomposition$pivot[-seq_len(decomposition$rank)]]
  problem$design$x <- clear_columns(blocks, redundant)
  c(problem, list(site_level = level))
}

# The coefficient of a site with no events is infinite, which harms no slope.
# Gives `state` as converged if only such coefficients were still moving.
settle_site_term <- function(state, problem) {
  state$site_level <- problem[["site_level"]]
  rounds <- ncol(state$history)
  if (state$outcome != "separated" || rounds < 2 || is.null(state$variances)) {
    return(state)
  }
  last <- state$history[, rounds]
  step <- abs(last - state$history[, rounds - 1])
  # Under separation a coefficient grows by about as much in every round.
  moving <- which(step > abs(last) / (10 * rounds) &
                    step > 1e-4 * sqrt(diag(state$variances$model)))
  of_sites <- c(site_term_columns(problem), state$site_level)
  if (length(moving) && all(moving %in% of_sites)) {
    state$outcome <- "converged"
    state$infinite <- moving
  }
  state
}

site_term_notes <- function(state, names) {
  c(
    if (length(state$site_level)) {
      paste0("Constant within sites, and so not to be told from the sites' ",
             "own coefficients: ", enumerate(names[state$site_level], "`"), ".")
    },
    if (length(state$infinite)) {
      paste0("Infinite, as a site has no events or only events: ",
             enumerate(names[state$infinite], "`"), ". The other slopes hold; ",
             "`intercepts = \"site\"` gives them alone, and faster.")
    }
  )
}
