# The sites' tables as one data frame. `settings` has the sites' `labels`, the
# `names` and agreed `variables` that are described, the agreed `by`, and
# `groups`, the label of each agreed group.

combine_table <- function(results, settings) {
  sites <- which(lengths(results) > 0)
  results <- results[sites]
  rows <- unlist(lapply(results, `[[`, "rows"))
  cells <- data.frame(
    site = rep(sites, lengths(lapply(results, `[[`, "rows"))),
    group = unlist(lapply(results, function(result) {
      agreed_groups(result$by, settings$by)
    }))
  )
  strata <- table_strata(cells, rows, length(settings$by) > 0)
  parts <- lapply(seq_along(settings$names), function(j) {
    own <- lapply(results, function(result) result$variables[[j]])
    variable <- settings$variables[[j]]
    part <- if (variable$kind == "numeric") {
      combine_number(own, strata$cells, settings$exact)
    } else {
      combine_category(own, strata$cells, variable$levels)
    }
    with_differences(table_rows(part, strata, settings, j))
  })
  table <- do.call(rbind, parts)
  table[order(table$stratum), names(table) != "stratum"]
}

# Each site and group that the table reports, NA for all, with its `cells`.
table_strata <- function(cells, rows, grouped) {
  filled <- which(rows > 0)
  if (length(filled) == 0) abort_no_rows()
  scopes <- c(list(filled), unname(split(filled, cells$site[filled])))
  site <- c(NA, sort(unique(cells$site[filled])))
  members <- lapply(scopes, function(scope) {
    c(list(scope), if (grouped) unname(split(scope, cells$group[scope])))
  })
  groups <- lapply(scopes, function(scope) {
    c(NA, if (grouped) sort(unique(cells$group[scope])))
  })
  members <- unlist(members, recursive = FALSE)
  list(site = rep(site, lengths(groups)), group = unlist(groups),
       cells = members,
       rows = vapply(members, function(own) sum(rows[own]), 0))
}

table_figures <- c("n", "percent", "mean", "sd", "q1", "median", "q3",
                   "quartile.error", "missing", "withheld")

table_rows <- function(part, strata, settings, j) {
  at <- part$stratum
  part[setdiff(table_figures, names(part))] <- NA_real_
  data.frame(
    stratum = at, site = settings$labels[strata$site[at]],
    group = settings$groups[strata$group[at]], rows = strata$rows[at],
    variable = settings$names[j], level = part$level, part[table_figures]
  )
}

combine_number <- function(own, strata, exact) {
  cells <- unlist(lapply(own, function(variable) {
    number_cells(variable, exact)
  }), recursive = FALSE)
  withheld <- unlist(lapply(own, `[[`, "withheld"))
  figures <- vapply(strata, function(chosen) {
    c(pooled_moments(cells[chosen]), pooled_quartiles(cells[chosen], exact),
      withheld = sum(withheld[chosen]))
  }, numeric(9))
  data.frame(stratum = seq_along(strata), level = NA_character_, t(figures))
}

# A site at which the column is all missing cannot tell that it is a number.
number_cells <- function(variable, exact) {
  if (variable$about$kind != "numeric") {
    return(lapply(variable$counts, function(missing) {
      list(rows = 0, missing = missing, mean = 0, squares = 0)
    }))
  }
  if (exact) {
    return(variable$cells)
  }
  lapply(variable$cells, place_bins, isTRUE(variable$whole))
}

pooled_moments <- function(cells) {
  rows <- cell_field(cells, "rows")
  means <- cell_field(cells, "mean")
  n <- sum(rows)
  mean <- if (n > 0) sum(rows / n * means) else NA
  squares <- sum(cell_field(cells, "squares"), rows * (means - mean)^2)
  c(n = n, mean = mean, sd = if (n > 1) sqrt(squares / (n - 1)) else NA,
    missing = sum(cell_field(cells, "missing")))
}

# The rows of each bin at their `lowest`, at their `highest`, and `spread` over
# it, in a few runs of rows.
place_bins <- function(cell, whole, points = 16) {
  cell$ties <- list(values = cell$shared, ranks = cumsum(cell$sharing))
  rest <- cell$rows - sum(cell$sharing)
  if (rest == 0) {
    return(cell)
  }
  counts <- diff(c(0, cell$ranks, rest))
  each <- pmin(counts, points)
  bin <- rep(seq_along(counts), each)
  ranks <- c(0, cell$ranks)[bin] +
    round(sequence(each) / each[bin] * counts[bin])
  # Cantelli's inequality: how far from the mean this many rows can all be.
  reach <- function(rows) sqrt(cell$squares * (1 / rows - 1 / cell$rows))
  lower <- c(-Inf, cell$values + whole)[bin]
  upper <- c(cell$values, Inf)[bin]
  clamp <- function(values) pmin(pmax(values, lower), upper)
  lowest <- clamp(cell$mean - reach(c(0, ranks[-length(ranks)]) + 1))
  highest <- clamp(cell$mean + reach(rest - ranks + 1))
  # The open bins reach as far as a uniform distribution's would.
  half <- sqrt(3 * cell$squares / cell$rows)
  from <- ifelse(is.finite(lower), lower, clamp(cell$mean - half))
  to <- ifelse(is.finite(upper), upper, clamp(cell$mean + half))
  values <- from + (to - from) * (sequence(each) - 0.5) / each[bin]
  ranked <- function(values) list(values = values, ranks = ranks)
  c(cell, list(lowest = ranked(lowest), highest = ranked(highest),
               spread = ranked(if (whole) round(values) else values)))
}

pooled_quartiles <- function(cells, exact) {
  quartiles <- function(part) {
    core_quartiles(c(lapply(cells, `[[`, part), lapply(cells, `[[`, "ties")))
  }
  found <- if (exact) core_quartiles(cells) else quartiles("spread")
  error <- if (exact) {
    0 * found[1]
  } else {
    max(abs(c(quartiles("lowest"), quartiles("highest")) - found))
  }
  found <- c(found, error)
  stats::setNames(replace(found, is.nan(found), NA),
                  c("q1", "median", "q3", "quartile.error"))
}

# A level's percentage is of the rows of those sites that gave its count.
combine_category <- function(own, strata, levels) {
  if (length(levels) == 0) levels <- NA_character_
  parts <- lapply(own, function(variable) {
    counts <- matrix(variable$counts, ncol = length(variable$withheld))
    known <- counts[match(levels, variable$about$levels), , drop = FALSE]
    known[is.na(known)] <- 0
    given <- rowSums(known) > 0 | all(variable$withheld == 0)
    rows <- colSums(known) + variable$withheld
    rbind(known, outer(given, rows), outer(!given, rows),
          counts[nrow(counts), ])
  })
  parts <- do.call(cbind, parts)
  sums <- vapply(strata, function(chosen) {
    rowSums(parts[, chosen, drop = FALSE])
  }, numeric(nrow(parts)))
  block <- function(k) c(sums[(k - 1) * length(levels) + seq_along(levels), ])
  stratum <- rep(seq_along(strata), each = length(levels))
  unknown <- block(2) == 0
  data.frame(
    stratum = stratum, level = levels,
    n = replace(block(1), unknown & block(3) > 0, NA),
    percent = replace(100 * block(1) / block(2), unknown, NA),
    missing = sums[nrow(sums), stratum], withheld = block(3)
  )
}

# Each group's standardised difference from the first, within each site.
with_differences <- function(table) {
  share <- table$percent / 100
  numeric <- is.na(table$level)
  mean <- ifelse(numeric, table$mean, share)
  variance <- ifelse(numeric, table$sd^2, share * (1 - share))
  key <- paste(match(table$site, table$site), match(table$level, table$level))
  reference <- table$group %in% stats::na.omit(table$group)[1]
  first <- which(reference)[match(key, key[reference])]
  difference <- mean - mean[first]
  smd <- ifelse(difference == 0, 0,
                difference / sqrt((variance + variance[first]) / 2))
  table$smd <- as.double(replace(smd, reference | is.na(table$group), NA))
  table
}
