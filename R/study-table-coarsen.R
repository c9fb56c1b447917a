# What of a baseline table may leave a site that limits what it discloses.

coarsen_table <- function(result, rows, settings, rule) {
  all <- sum(result$rows)
  rows <- without_rare_groups(rows, settings$by, rule$min_category)
  result <- count_table(rows, settings)[[1]]
  result$left_out <- all - sum(result$rows)
  group <- own_groups(rows$values[settings$by])$codes %||%
    rep(1L, length(rows$kept))
  result$variables <- Map(function(variable, j) {
    # Whether figures of these groups' values may leave.
    admits <- function(groups) {
      chosen <- group %in% groups & !is.na(rows$values[[j]])
      !any(chosen) || rule$admits(rows$kept[chosen], rows$columns[[j]])
    }
    coarsen <- if (variable$about$kind == "numeric") {
      coarsen_number
    } else {
      coarsen_category
    }
    coarsen(variable, rule$min_category, admits)
  }, result$variables, settings$shown)
  result
}

# Groups are also admitted together, since their figures add up.
admitted_groups <- function(offered, admits) {
  if (!admits(which(offered))) {
    return(logical(length(offered)))
  }
  offered[offered] <- vapply(which(offered), admits, NA)
  offered
}

# A rare level is withheld in every group. So is the next smallest, until what
# is withheld is not itself a rare count.
coarsen_category <- function(variable, fewest, admits) {
  about <- variable$about
  groups <- length(variable$withheld)
  counts <- matrix(variable$counts, ncol = groups)
  missing <- counts[nrow(counts), ]
  counts <- counts[-nrow(counts), , drop = FALSE]
  hidden <- rowSums(is_rare(counts, fewest)) > 0
  withheld <- function() colSums(counts[hidden, , drop = FALSE])
  for (level in order(rowSums(counts))) {
    if (!any(is_rare(withheld(), fewest))) break
    hidden[level] <- hidden[level] || any(counts[level, ] > 0)
  }
  if (any(counts[!hidden, ] > 0) &&
        !all(admitted_groups(rep(TRUE, groups), admits))) {
    hidden[] <- TRUE
  }
  variable$withheld <- withheld()
  counts[hidden, ] <- 0
  # Only a factor's levels are declared. Any other is a patient's value.
  shown <- !hidden | about$kind != "text" & length(about$names) == 0
  about$levels <- about$levels[shown]
  counts <- counts[shown, , drop = FALSE]
  variable$about <- with_used(about, rowSums(counts))
  replace(variable, "counts", list(c(rbind(counts, missing))))
}

coarsen_number <- function(variable, fewest, admits) {
  # A mean and an SD give away one or two values that differ from the rest.
  offered <- vapply(variable$cells, function(cell) {
    apart <- cell$rows - max(diff(c(0, cell$ranks)), 0)
    cell$rows >= fewest && !is_rare(apart, fewest)
  }, NA)
  sent <- admitted_groups(offered, admits)
  values <- unlist(lapply(variable$cells[sent], `[[`, "values"))
  variable$whole <- all(values == round(c(values, numeric())))
  variable$withheld <- cell_field(variable$cells, "rows") * !sent
  variable$cells <- Map(function(cell, sent) {
    if (sent) {
      return(bin_cell(cell, fewest, variable$whole))
    }
    list(rows = 0, missing = cell$missing, mean = 0, squares = 0,
         values = numeric(), ranks = numeric())
  }, variable$cells, sent)
  variable
}

# Finer bins would add little to a quartile, and come near to listing the rows.
most_table_bins <- 50

# A value that a tenth of the rows share is sent as it is, since a quartile is
# often that value. The first and last bins are open, so no other extreme
# leaves.
bin_cell <- function(cell, fewest, whole) {
  counts <- diff(c(0, cell$ranks))
  shared <- counts >= max(fewest, cell$rows / 10)
  if (is_rare(sum(counts[!shared]), fewest)) {
    shared[which.min(ifelse(shared, counts, Inf))] <- FALSE
  }
  sent <- c(cell[c("rows", "missing", "mean", "squares")],
            list(shared = cell$values[shared], sharing = counts[shared]))
  if (all(shared)) {
    return(c(sent, list(values = numeric(), ranks = numeric())))
  }
  step <- max(round_step(sqrt(cell$squares / cell$rows) / 128), whole)
  cuts <- unique(signif(step * (round(cell$mean / step) + -511:511), 14))
  at <- findInterval(cell$values[!shared], cuts, left.open = TRUE) + 1
  counts <- sum_by(counts[!shared], at, length(cuts) + 1)
  ends <- merged_cells(counts, max(fewest, cell$rows / most_table_bins))
  ends <- ends[-length(ends)]
  c(sent, list(values = cuts[ends], ranks = cumsum(counts)[ends]))
}
