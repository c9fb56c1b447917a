# Attacks that a liar can make without seeing the honest messages.

#' @rdname attacks
#' @export
attack_gaussian <- function(fraction = NULL, liars = NULL, sd = sqrt(200)) {
  check_number(sd, "sd", min = 0)
  new_attack("Gaussian", fraction, liars, function(honest, own, round) {
    array(stats::rnorm(length(own), sd = sd), dim(own))
  })
}

#' @rdname attacks
#' @export
attack_omniscient <- function(fraction = NULL, liars = NULL, size = 1e10) {
  check_number(size, "size", min = 0)
  new_attack("omniscient", fraction, liars, function(honest, own, round) {
    -size * own
  })
}

#' @rdname attacks
#' @export
attack_bit_flip <- function(fraction = NULL, liars = NULL, coordinates = 1:5) {
  valid <- is.numeric(coordinates) && length(coordinates) > 0 &&
    all(is.finite(coordinates) & coordinates >= 1 & coordinates %% 1 == 0)
  if (!valid) {
    abort("argument", "`coordinates` must be whole numbers, at least 1.")
  }
  new_attack("bit flip", fraction, liars, function(honest, own, round) {
    flipped <- seq_len(ncol(own)) %in% coordinates
    own[, flipped] <- -own[, flipped]
    own
  })
}

#' @rdname attacks
#' @export
attack_label_flip <- function(fraction = NULL, liars = NULL) {
  new_attack("label flip", fraction, liars, response = function(y) {
    # Categories are numbered from 0, and their order is reversed.
    if (!is.null(attr(y, "categories"))) {
      return(attr(y, "categories") - 1 - c(y))
    }
    if (is.null(y) || any(y < 0 | y > 1)) {
      abort(
        "argument", "`attack_label_flip()` needs a response between 0 and 1.",
        hint = "For other models, try `attack_sign_flip()` or `attack_shift()`."
      )
    }
    1 - y
  })
}

#' @rdname attacks
#' @export
attack_sign_flip <- function(fraction = NULL, liars = NULL) {
  new_attack("sign flip", fraction, liars, function(honest, own, round) -own)
}

#' @rdname attacks
#' @export
attack_silent <- function(fraction = NULL, liars = NULL) {
  new_attack("silent", fraction, liars, silent = TRUE)
}
