# The agreement on a variable, from each site's `describe_variable()`.
# `summaries` has an element per site; only the roster's active sites count.

# The variable as it is in the sites' rows bound together, with its unused
# levels. `sorter` orders levels that come from the values, as factor()'s do.
agree_variable <- function(summaries, name, roster, sorter) {
  sites <- summaries[active_sites(roster)]
  filled <- Filter(function(summary) summary$kind != "empty", sites)
  if (length(filled) == 0) abort_no_rows(name)
  if (!is_categorical(filled[[1]])) {
    return(filled[[1]])
  }
  used <- unlist(lapply(filled, function(site) site$levels[site$used]))
  agreed <- bind_levels(filled, sorter)
  if (roster$guard) {
    guarded <- guard_levels(agreed, filled, sorter)
    support <- level_support(summaries, roster)
    agreed <- guard_reference(guarded, agreed, used, support, name)
  }
  agreed$used <- agreed$levels %in% used
  agreed$coding <- common_coding(filled, agreed$levels)
  agreed
}

# As rbind(): the first site decides between text, whose levels are sorted, and
# a factor, whose levels later sites add to.
bind_levels <- function(summaries, sorter) {
  agreed <- summaries[[1]]
  levels <- unique(unlist(lapply(summaries, `[[`, "levels")))
  if (agreed$kind == "text") sorter <- sort
  agreed$levels <- if (is.null(sorter)) levels else sorter(levels)
  kinds <- vapply(summaries, `[[`, "", "kind")
  if (agreed$kind == "ordered" && any(kinds == "factor")) {
    agreed$kind <- "factor"
  }
  agreed
}

# Where most sites have one kind and order, a site cannot change it by coming
# first.
guard_levels <- function(agreed, summaries, sorter) {
  orders <- lapply(summaries, function(summary) {
    list(summary$kind, if (summary$kind != "text") summary$levels)
  })
  same <- count_same(orders)
  if (max(same) <= length(summaries) / 2) {
    return(agreed)
  }
  leader <- summaries[[which.max(same)]]
  guarded <- bind_levels(c(list(leader), summaries), sorter)
  guarded$kind <- leader$kind
  guarded
}

# Every coefficient of a factor is a difference from its reference level, and a
# binomial response fails at it. So it must not be a level of a few sites only.
guard_reference <- function(guarded, bound, used, support, name) {
  levels <- guarded$levels
  firm <- setdiff(intersect(levels, used), support$levels[support$weak])
  if (length(firm) && guarded$kind != "ordered") {
    before <- seq_along(levels) < match(firm[1], levels) & levels %in% used
    guarded$levels <- c(levels[!before], levels[before])
  }
  old <- intersect(bound$levels, used)[1]
  new <- intersect(guarded$levels, used)[1]
  if (!identical(old, new)) {
    warn(
      "reference", "The reference level of `", name, "` is \"",
      clip_text(new, 40), "\", not \"", clip_text(old, 40),
      "\", which only a few sites put first.",
      hint = "To choose it, use a factor with the same levels at every site."
    )
  }
  guarded
}

common_coding <- function(summaries, levels) {
  codings <- lapply(summaries, function(summary) {
    if (identical(summary$levels, levels)) summary$coding else as_coding(NULL)
  })
  same <- count_same(codings)
  if (max(same) > length(same) / 2) {
    codings[[which.max(same)]]
  } else {
    as_coding(NULL)
  }
}

# Agrees on several variables: `summaries[[site]][[j]]` describes `names[j]`.
agree_variables <- function(summaries, names, roster, sorters = NULL) {
  by_variable <- screen_variables(summaries, names, roster)
  lapply(seq_along(names), function(j) {
    agree_variable(by_variable[[j]], names[j], roster, sorters[[j]])
  })
}

abort_no_rows <- function(name = NULL) {
  abort(
    "no_rows", "No row is left to fit",
    if (length(name)) paste0(": `", name, "` has no value in any"), ".",
    hint = "Check `subset`, the weights and the missing values."
  )
}
