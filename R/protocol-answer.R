# What a site that is not in the master's process computes in a round.
answer_request <- function(design, loss, request) {
  # A mean has no response, and no loss in the core.
  if (is.null(design$y)) loss <- NULL
  with_core(core_answer(design, loss, request))
}
