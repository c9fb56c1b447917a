# Reports the sites whose `describe_variable()` cannot go into the agreement.

# No honest site is expected to know more levels than these that few others
# know, unless the typical site knows a fifth as many.
level_limits <- c(minority = 250, alone = 25)

# Every site is screened on all the variables before any site's levels are
# taken. Returns the summaries, which come by site, by variable.
screen_variables <- function(summaries, names, roster) {
  lapply(seq_along(names), function(j) {
    own <- lapply(summaries, `[[`, j)
    screen_shape(own, names[j], roster)
    screen_levels(own, names[j], roster)
    own
  })
}

# Reports the sites whose variable has another shape than at most sites.
screen_shape <- function(summaries, name, roster) {
  sites <- active_sites(roster)
  sites <- sites[vapply(summaries[sites], `[[`, "", "kind") != "empty"]
  if (length(sites) == 0) {
    return()
  }
  shapes <- lapply(summaries[sites], function(summary) {
    list(if (is_categorical(summary)) "levels" else summary$kind,
         summary$width, summary$names)
  })
  odd <- !vapply(shapes, identical, NA, shapes[[most_common(shapes)]])
  fail_sites(roster, sites[odd], paste0(
    "`", name, "` has another type or width here than at the other sites."
  ))
}

# For each level, how many sites know it. The trusted master speaks for all.
level_support <- function(summaries, roster) {
  sites <- active_sites(roster)
  known <- lapply(summaries[sites], `[[`, "levels")
  all <- as.character(unlist(known))
  levels <- unique(all)
  count <- tabulate(match(all, levels), length(levels))
  most <- max(count, 0)
  trusted <- levels %in% unlist(known[sites %in% roster$trusted])
  list(
    levels = levels, typical = sort(lengths(known))[ceiling(length(sites) / 2)],
    alone = !trusted & count == 1,
    minority = !trusted & count <= length(sites) / 2,
    weak = !trusted & length(sites) > 2 & (
      count == 1 & most > 1 |
        count < length(sites) / 4 & most > length(sites) / 2
    )
  )
}

# Reports the sites that invent levels: very many, or any at all where one more
# level would change what every coefficient of the variable means.
screen_levels <- function(summaries, name, roster, guard = roster$guard) {
  sites <- active_sites(roster)
  support <- level_support(summaries, roster)
  known <- lapply(summaries[sites], `[[`, "levels")
  site <- rep(seq_along(sites), lengths(known))
  level <- match(unlist(known), support$levels)
  used <- unlist(lapply(summaries[sites], `[[`, "used"))
  count <- function(flags) tabulate(site[flags], length(sites))
  limits <- pmax(level_limits, 5 * support$typical)
  invented <- count(support$minority[level])
  odd <- invented > limits[["minority"]]
  if (guard) {
    odd <- odd | count(support$alone[level] & used) > limits[["alone"]]
    weak <- count(support$weak[level] & used) * !odd
    # A minority must not reach the limit on columns by sharing out the work.
    total <- sum(support$weak[unique(level[used & !odd[site]])])
    if (mean(weak > 0) < 0.5 && total > limits[["minority"]]) {
      odd <- odd | weak > limits[["minority"]] / sum(weak > 0)
    }
    if (is_rigid(summaries[sites], name, roster)) odd <- odd | weak > 0
  }
  fail_sites(roster, sites[odd], paste0(
    "`", name, "` has ", invented[odd],
    ifelse(invented[odd] == 1, " level", " levels"),
    " here that most sites lack. If real, make it a factor with the same ",
    "levels at every site."
  ))
}

is_rigid <- function(summaries, name, roster) {
  coded <- vapply(summaries, function(summary) {
    summary$kind == "ordered" || has_coding(summary$coding)
  }, NA)
  name %in% roster$coded || mean(coded) > 0.5
}
