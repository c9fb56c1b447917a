# A database sends identical rows once. The table's attribute "copies" then says
# how many rows each stands for, and the core counts them as that many.

# Gives the site's design its copies, and counts them in `result`, which is the
# answer to "prepare".
count_copies <- function(state, frame, result) {
  copies <- attr(state$data, "copies")
  if (is.null(copies)) {
    return(result)
  }
  if (!is.null(state$design)) {
    kept <- copies[kept_rows(frame)]
    state$design$copies <- kept
    state$design$weights <- kept * (state$design$weights %||% 1)
    result$rows <- sum(kept[state$design$weights > 0])
  }
  result$dropped <- sum(copies[frame$dropped])
  result$missing <- vapply(frame$missing, function(rows) sum(copies[rows]), 0,
                           USE.NAMES = FALSE)
  result
}
