# Attacks in which the liars see the honest messages and pull together.

#' @rdname attacks
#' @export
attack_shift <- function(fraction = NULL, liars = NULL, size = 2,
                         direction = 1) {
  check_number(size, "size")
  if (!is.numeric(direction) || !length(direction) ||
        !all(is.finite(direction))) {
    abort("argument", "`direction` must be a vector of finite numbers.")
  }
  label <- label_with("shift", list(size = size))
  new_attack(label, fraction, liars, function(honest, own, round) {
    if (length(direction) > ncol(own)) {
      abort(
        "argument", "`direction` has ", length(direction),
        " values, but a message has only ", ncol(own), "."
      )
    }
    shift <- size * rep_len(direction, ncol(own)) * honest_sd(honest)
    own + from_each_liar(shift, own)
  })
}

#' @rdname attacks
#' @export
attack_alie <- function(fraction = NULL, liars = NULL, z = NULL) {
  if (!is.null(z)) check_number(z, "z")
  label <- label_with("ALIE", as.list(c(z = z)))
  new_attack(label, fraction, liars, function(honest, own, round) {
    size <- z %||% alie_size(nrow(honest), nrow(own))
    from_each_liar(colMeans(honest) + size * honest_sd(honest), own)
  })
}

#' @rdname attacks
#' @export
attack_ipm <- function(fraction = NULL, liars = NULL, epsilon = 2) {
  check_number(epsilon, "epsilon", min = 0)
  label <- label_with("IPM", list(epsilon = epsilon))
  new_attack(label, fraction, liars, function(honest, own, round) {
    from_each_liar(-epsilon * colMeans(honest), own)
  })
}

#' @rdname attacks
#' @export
attack_mimic <- function(fraction = NULL, liars = NULL, copy = 1) {
  check_number(copy, "copy", min = 1, whole = TRUE)
  new_attack("mimic", fraction, liars, function(honest, own, round) {
    check_number(copy, "copy", min = 1, max = nrow(honest), whole = TRUE)
    from_each_liar(honest[copy, ], own)
  })
}

# The liars need `allies` honest sites beyond them for a majority. The limits
# keep the size finite where they need none, or all.
alie_size <- function(honest, liars) {
  allies <- (honest + liars) %/% 2 + 1 - liars
  stats::qnorm(1 - min(max(allies, 0.5), honest - 0.5) / honest)
}

honest_sd <- function(honest) {
  centred <- sweep(honest, 2, colMeans(honest))
  sqrt(colSums(centred^2) / max(nrow(honest) - 1, 1))
}

from_each_liar <- function(message, own) {
  array(rep(message, each = nrow(own)), dim(own))
}
