#' Combine one message from each site
#'
#' Applies an aggregator to messages that you already hold, such as the sites'
#' own means or estimates.
#'
#' A message with a value that is missing, infinite or above 1e303 in size is
#' malformed. It is left out, with a warning that names its site. If half or
#' more are malformed there is no estimate.
#'
#' @param messages A numeric matrix or data frame, a row for each site; row
#'   names label the sites. A vector is one number from each site.
#' @param aggregator One of the [aggregators].
#' @param scale The standard deviation of one honest message: one number, or one
#'   per column. `NULL` estimates it by the MAD across the sites. Only VRMOM,
#'   the composite quantile and the filter use it.
#' @return A numeric vector, one value per column of `messages`.
#' @examples
#' means <- cbind(height = rnorm(25, 170), weight = rnorm(25, 70))
#' means[3, ] <- c(1.7, 70000)
#' aggregate_sites(means, agg_mean())
#' aggregate_sites(means, agg_vrmom())
#' aggregate_sites(means, agg_vrmom(), scale = 1)
#' @export
aggregate_sites <- function(messages, aggregator = agg_vrmom(), scale = NULL) {
  check_class(aggregator, "aggregator", "vrmom_aggregator", "agg_vrmom()")
  messages <- as_message_matrix(messages)
  scale <- as_message_scale(scale, ncol(messages))
  messages <- without_malformed(messages)
  if (aggregator$name == "custom") {
    # The core holds no names, and the user's function may index by them.
    fun <- aggregator$fun
    aggregator$fun <- function(unnamed) fun(messages)
  }
  result <- with_core(core_aggregate(messages, aggregator, scale))
  stats::setNames(as.vector(result), colnames(messages))
}

as_message_matrix <- function(messages) {
  if (is.data.frame(messages)) {
    other <- !vapply(messages, is.numeric, TRUE)
    if (any(other)) {
      abort(
        "argument", "`messages` has columns that are not numeric: ",
        enumerate(names(messages)[other], "`"), ".",
        hint = "Drop them; the sites' labels can be the row names."
      )
    }
    messages <- as.matrix(messages)
  }
  if (!is.numeric(messages) || length(dim(messages)) > 2 || !length(messages)) {
    abort(
      "argument",
      "`messages` must be a numeric matrix with a row a site, and not empty."
    )
  }
  messages <- as.matrix(messages)
  array(as.double(messages), dim(messages), dimnames(messages))
}

as_message_scale <- function(scale, columns) {
  if (is.null(scale)) {
    return(numeric())
  }
  valid <- is.numeric(scale) && length(scale) %in% c(1, columns) &&
    all(is.finite(scale) & scale >= 0)
  if (!valid) {
    abort(
      "argument", "`scale` must be one number, or one for each of the ",
      columns, " columns of `messages`, finite and at least 0."
    )
  }
  rep_len(as.double(scale), columns)
}

# The bound on size keeps sums of messages from overflowing.
without_malformed <- function(messages) {
  malformed <- rowSums(is.na(messages) | abs(messages) > 1e303) > 0
  if (!any(malformed)) {
    return(messages)
  }
  labels <- rownames(messages) %||% seq_len(nrow(messages))
  found <- paste0(
    sum(malformed), " of ", nrow(messages), " sites sent a value that is ",
    "missing, infinite or above 1e303: ", enumerate(labels[malformed]), "."
  )
  if (mean(malformed) >= 0.5) {
    abort(
      "sites_lost", found,
      hint = "More than half of the rows of `messages` must be usable."
    )
  }
  warn("sites_lost", found, hint = "These malformed messages were left out.")
  messages[!malformed, , drop = FALSE]
}
