# What a site that is not in the master's process computes in a round. It sends
# no value of a column that fewer than `min_category` rows share.
answer_request <- function(design, loss, request, min_category = 0) {
  with_core(core_answer(design, loss, request, min_category))
}
