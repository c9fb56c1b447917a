# What the checks of a fit need of a site's design; see protocol-summary.R for
# `rows`.

# The rows of positive weight at each site.
design_sizes <- function(rows) {
  design <- rows$design
  site <- rows[["site"]]
  if (is.null(site)) {
    return(sum(row_counts(design)))
  }
  tabulate(counted_rows(design, site), rows$sites)
}

design_weights <- function(design) design$weights %||% rep(1, length(design$y))

# How many rows each of the design's counts for.
row_counts <- function(design) {
  (design$copies %||% 1) * (design_weights(design) > 0)
}

design_columns <- function(design) sum(vapply(design$x, block_width, 0))

design_part <- function(design, rows) {
  fields <- c("y", "weights", "offset", "start", "stop", "stratum", "copies")
  lapply(design[intersect(fields, names(design))], `[`, rows)
}

site_members <- function(rows) {
  count <- length(rows$design$y)
  site <- factor(rows[["site"]] %||% rep(1L, count), seq_len(rows$sites))
  split(seq_len(count), site)
}

sum_by_site <- function(rows, values) {
  design <- list(x = list(NULL), y = values)
  c(core_site_column_sums(design, values, rows[["site"]], rows$sites))
}

# `values` as a matrix with a row for each of the design's columns.
as_thetas <- function(values, width) {
  if (length(values) == 0 || length(values) %% width != 0) {
    refuse_field("theta", "the model's")
  }
  matrix(values, width)
}

site_family <- function(rows) {
  loss <- rows$loss
  rows[["family"]] %||% tryCatch(
    if (identical(loss$link, "power")) {
      stats::power(loss$parameters[1])
    } else {
      stats::make.link(loss$link)
    },
    error = function(error) {
      abort("protocol", "Remote sites know only the standard links.")
    }
  )
}

# A number for each stratum of each site, its `count`, and the `site` of each.
site_strata <- function(rows) {
  own <- rows$design$stratum
  if (is.null(own)) {
    return(list(codes = rows[["site"]], count = rows$sites,
                site = seq_len(rows$sites)))
  }
  site <- rows[["site"]] %||% rep(1L, length(own))
  numbered <- core_number_labels(match(own, own) * as.double(rows$sites) + site)
  list(codes = numbered$index, count = length(numbered$first),
       site = site[numbered$first], first = numbered$first)
}

with_common_intercept <- function(loss) loss[names(loss) != "intercepts"]

# Sums over all of a site's rows disclose what the model's own messages do, and
# so stand or fall with the model.
as_the_model <- function(result, rows, settings, rule) result
