# A few sums that tell whether rows found later are those that were fitted.
# The first row of the result weights evenly spaced rows by position, so that
# it changes when they are reordered. `whole` adds every column's mean, which
# costs a pass over the design. The last row is the scale for comparing them.
fingerprint_design <- function(design, whole = TRUE) {
  rows <- length(design$y)
  sampled <- spaced_positions(rows, 2000)
  position <- 2 + sin(seq_along(sampled))
  summarise <- function(block) {
    if (is.null(block)) {
      return(rbind(mean(position), if (whole) 1, 1))
    }
    if (is.list(block)) {
      return(coded_sums(block, sampled, position, whole))
    }
    part <- if (is.matrix(block)) {
      block[sampled, , drop = FALSE]
    } else {
      cbind(block[sampled])
    }
    means <- if (whole) .colMeans(block, rows, ncol(part))
    unname(rbind(colMeans(part * position), means, colMeans(abs(part))))
  }
  extras <- Filter(length, list(design$weights, design$offset, design$start,
                                design$stop))
  blocks <- c(design$x, list(design$y), extras)
  list(rows = rows, sums = do.call(cbind, lapply(blocks, summarise)))
}

# The same sums, without expanding the block.
coded_sums <- function(block, sampled, position, whole) {
  sums <- function(block, weights) {
    core_column_sums(list(x = list(block), y = weights)) / length(sampled)
  }
  if (is.null(block$codes)) {
    weights <- function(values) replace(numeric(block$rows), sampled, values)
    part <- block
  } else {
    weights <- function(values) rep_len(values, length(sampled))
    at <- outer(sampled, seq(0, length(block$codes) - 1, block$rows), `+`)
    part <- replace(block, c("codes", "values"),
                    list(.subset(block$codes, c(at)), block$values[c(at)]))
  }
  positive <- replace(part, "entry", list(abs(part$entry)))
  if (!is.null(part$values)) positive$values <- abs(part$values)
  rbind(sums(part, weights(position)), if (whole) coded_means(block),
        sums(positive, weights(1)))
}

coded_means <- function(block) {
  totals <- if (is.null(block$values)) {
    tabulate(block$codes, block$levels)
  } else {
    sum_by(block$values, block$codes, block$levels)
  }
  sum_by(block$entry * totals[block$level], block$column, block$width) /
    block$rows
}

matches_fingerprint <- function(design, fingerprint) {
  if (length(design$y) != fingerprint$rows) {
    return(FALSE)
  }
  then <- fingerprint$sums
  now <- fingerprint_design(design, whole = nrow(then) == 3)$sums
  tolerance <- 1e-10 * rep(apply(abs(then), 2, max), each = nrow(then))
  identical(dim(now), dim(then)) && isTRUE(all(abs(now - then) <= tolerance))
}
