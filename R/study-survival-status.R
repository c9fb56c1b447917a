# What each site's status means, once the sites have said which codes they use.

# The `causes`, and for each site the `meanings` of its kinds; see
# `core_life_table()`.
read_statuses <- function(results, status, roster) {
  own <- lapply(results, function(result) result$about[[1]])
  if (status$kind == "empty") abort_no_rows()
  if (status$kind == "text") {
    abort("response", "The status is text, so what is censoring is unknown.",
          hint = paste("Write `status == \"dead\"`, or for competing risks a",
                       "factor whose first level is censoring."))
  }
  if (length(status$names) == 0) {
    causes <- setdiff(status$levels, status$declared[1])
    meanings <- lapply(own, function(about) {
      c(-1, match(about$levels, causes, nomatch = 0))
    })
    return(list(causes = if (length(causes)) causes else "event",
                meanings = meanings))
  }
  censored <- censoring_code(own, roster)
  list(causes = "event", meanings = lapply(own, function(about) {
    c(-1, level_numbers(about$levels) %in% (censored + 1))
  }))
}

# 0, or 1 where more sites use 1 and 2. Sites with other codes fail.
censoring_code <- function(own, roster) {
  codes <- lapply(own, function(about) level_numbers(about$levels[about$used]))
  has <- function(code) vapply(codes, function(used) code %in% used, NA)
  censored <- as.double(sum(has(2) & !has(0)) > sum(has(0)))
  odd <- !vapply(codes, function(used) all(used %in% (censored + 0:1)), NA)
  if (sum(odd) >= length(active_sites(roster)) / 2) {
    abort("response", "The status must be 0 and 1, 1 and 2, or logical, and ",
          "has the values ", enumerate(sort(unique(unlist(codes))), ""), ".",
          hint = paste("Write `status == 1` for one kind of event, or",
                       "`factor(status)` for competing risks."))
  }
  fail_sites(roster, which(odd), paste0(
    "Its status has other codes than the ", censored, " and ", censored + 1,
    " of the other sites."
  ))
  censored
}
