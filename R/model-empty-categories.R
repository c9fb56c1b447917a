# A category can have rows, and yet none of any weight at a site that is used:
# one site may have a code of its own, and be excluded. Its parameters would be
# infinite, or two thresholds would meet, so the rounds run again without it.

# Returns the `state` and the `problem` to make the fit from. The rounds are
# `run(problem, loss, plan)`.
fit_used_categories <- function(state, problem, loss, plan, run) {
  levels <- response_levels(problem)
  counts <- category_table(state, levels)
  problem$categories <- counts
  counted <- state$status == "used"
  empty <- colSums(counts[counted, , drop = FALSE]) %in% 0
  if (!any(empty) || !any(counted)) {
    return(list(state = state, problem = problem))
  }
  holders <- which(rowSums(counts[, empty, drop = FALSE]) > 0)
  refusal <- sum(!empty) < 2 || !is.null(loss[["random"]])
  tell_of_empty(levels[empty], problem$labels[holders], refusal)
  # Only the holders have rows to merge, and they stay out.
  loss$merged <- pmax(cumsum(!empty) - 1, 0)
  out <- intersect(holders, which(state$status == "excluded"))
  plan$choice$exclude <- union(plan$choice$exclude, problem$labels[out])
  plan$start <- NULL
  problem <- with_merged_categories(problem, loss, levels[!empty])
  list(state = with_first_verdicts(run(problem, loss, plan), state, holders),
       problem = problem)
}

tell_of_empty <- function(levels, holders, refusal) {
  (if (refusal) abort else warn)(
    "empty_category", "No site that is used has a row of any weight in the ",
    "response's ", ngettext(length(levels), "category ", "categories "),
    enumerate(clip_text(levels, 40)), ", so the model ",
    if (refusal) "cannot be fitted." else "has only the others.",
    hint = c(
      if (length(holders)) {
        paste0("Only ", quote_sites(holders), " had such rows, and ",
               ngettext(length(holders), "it was", "they were"), " left out.")
      },
      if (refusal) "Leave those rows out with `subset`, or merge categories."
    )
  )
}

with_merged_categories <- function(problem, loss, levels) {
  exchange <- problem$exchange
  if (!is.null(exchange)) {
    problem$exchange <- function(request, asked) {
      exchange(c(request, list(merged = loss$merged)), asked)
    }
  }
  problem$openings <- NULL
  problem$fitted_levels <- levels
  baselines <- problem$parameters$column[problem$parameters$role == "baseline"]
  problem$parameters <- model_parameters(problem, loss, 1 %in% baselines)
  problem
}

# Why the holders were excluded, and what was found of any site's categories, is
# known only from the first run.
with_first_verdicts <- function(state, first, holders) {
  from_first <- function(found) {
    found$site %in% holders | found$kind == "category"
  }
  kept <- from_first(first$findings)
  # The parameters have other numbers now.
  first$findings$parameter[kept] <- 0L
  kept <- kept & first$findings$kind != "effect"
  state$findings <- Map(function(before, after) {
    c(before[kept], after[!from_first(state$findings)])
  }, first$findings, state$findings)
  state$reason[holders] <- first$reason[holders]
  state$choice$left_out <- first$choice$left_out
  state
}
