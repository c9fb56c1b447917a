# A few sums that tell whether rows found later are those that were fitted.
# The first row of the result weights evenly spaced rows by position, so that
# it changes when they are reordered. `whole` adds every column's mean, which
# costs a pass over the design. The last row is the scale for comparing them.
fingerprint_design <- function(design, whole = TRUE) {
  rows <- length(design$y)
  sampled <- unique(round(seq(1, rows, length.out = min(rows, 2000))))
  position <- 2 + sin(seq_along(sampled))
  summarise <- function(block) {
    if (is.null(block)) {
      return(rbind(mean(position), if (whole) 1, 1))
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

matches_fingerprint <- function(design, fingerprint) {
  if (length(design$y) != fingerprint$rows) {
    return(FALSE)
  }
  then <- fingerprint$sums
  now <- fingerprint_design(design, whole = nrow(then) == 3)$sums
  tolerance <- 1e-10 * rep(apply(abs(then), 2, max), each = nrow(then))
  identical(dim(now), dim(then)) && isTRUE(all(abs(now - then) <= tolerance))
}
