# What a site that is not in the master's process computes in a round.
answer_request <- function(design, loss, request) {
  with_core(core_answer(design, loss, request))
}
