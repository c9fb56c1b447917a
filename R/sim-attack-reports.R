# Attacks on what a site reports beside its message.

#' @rdname attacks
#' @export
attack_curvature <- function(fraction = NULL, liars = NULL, size = 1e6) {
  check_number(size, "size")
  label <- label_with("curvature", list(size = size))
  new_attack(label, fraction, liars, reports = function(report, round) {
    if (!is.null(report$curvature)) report$curvature <- size * report$curvature
    report
  })
}

#' @rdname attacks
#' @export
attack_row_count <- function(fraction = NULL, liars = NULL, rows = 1e12) {
  check_number(rows, "rows")
  label <- label_with("row count", list(rows = rows))
  new_attack(label, fraction, liars, reports = function(report, round) {
    report$rows <- as.double(rows)
    report
  })
}
