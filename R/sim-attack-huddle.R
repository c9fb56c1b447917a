#' @rdname attacks
#' @export
attack_huddle <- function(fraction = NULL, liars = NULL, size = 2.5,
                          coefficient = 1) {
  check_number(size, "size")
  check_number(coefficient, "coefficient", min = 1, whole = TRUE)
  label <- label_with("huddle", list(size = size))
  lie <- NULL
  new_attack(label, fraction, liars, function(honest, own, round) {
    # A lie that stays the same from round to round contradicts nothing.
    if (round <= 1 || !identical(dim(lie), dim(own))) {
      check_number(coefficient, "coefficient", max = ncol(own))
      target <- colMeans(honest) + size * one_coefficient(honest, coefficient)
      lie <<- from_each_liar(target, own) - own
    }
    own + lie
  })
}

# The change in a message that moves one coefficient by a site's SD of it. The
# honest messages' covariance stands in for the curvature.
one_coefficient <- function(honest, coefficient) {
  if (nrow(honest) <= ncol(honest) + 2) {
    return(honest_sd(honest) * (seq_len(ncol(honest)) == coefficient))
  }
  centred <- sweep(honest, 2, colMeans(honest))
  own <- centred[, coefficient]
  rest <- qr.resid(qr(centred[, -coefficient, drop = FALSE]), own)
  if (!any(rest != 0)) {
    return(0 * centred[1, ])
  }
  drop(crossprod(centred, own)) / sqrt(sum(rest^2) * (nrow(honest) - 1))
}
