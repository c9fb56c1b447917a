# Through a folder, each of the screen's trips also carries a round of the mixed
# model. Those rounds hear every site, as it is not yet known which are kept.

# Returns the `problem` for the screen, and `rounds()`: the first of the shared
# rounds, which is cold, and the latest.
share_trips <- function(problem, layout, settings) {
  rounds <- list()
  exchange <- problem$exchange
  carry <- function(request, asked) {
    if (request$task != 0 || settings$gaussian && length(rounds)) {
      return(exchange(request, asked))
    }
    request$extra <- with_core(core_mixed_request(
      settings, screen_point(request$theta, layout),
      if (length(rounds)) rounds[[length(rounds)]]
    ))
    replies <- exchange(request, asked)
    sizes <- core_mixed_sizes(request$extra)
    extras <- vector("list", length(problem$labels))
    extras[asked] <- lapply(replies, function(reply) {
      utils::head(reply[["extra"]], sizes$whole)
    })
    if (sizes$cold) rounds <<- list()
    rounds[[min(length(rounds), 1) + 1]] <<- list(request = request$extra,
                                                  replies = extras)
    # What follows the mixed model's numbers is the fixed part's own.
    lapply(replies, function(reply) {
      rest <- reply[["extra"]][-seq_len(sizes$whole)]
      reply$extra <- if (length(rest)) rest
      reply
    })
  }
  if (settings$trips) problem$exchange <- carry
  list(problem = problem, rounds = function() rounds)
}

# The positions in a reply's `extra` of each of its Hessians, as square
# matrices. They steer the steps and give the standard errors, but the estimate
# does not depend on them. None for a Gaussian model, whose estimate does.
mixed_hessians <- function(request, loss) {
  if (length(request$extra) == 0 || loss$family == "gaussian") {
    return(list())
  }
  sizes <- with_core(core_mixed_sizes(request$extra))
  starts <- sizes$head + c(0, sizes$curvature^2)
  sizes <- c(sizes$curvature, sizes$exact)
  Map(function(start, size) matrix(start + seq_len(size^2), size),
      starts[sizes > 0], sizes[sizes > 0])
}
