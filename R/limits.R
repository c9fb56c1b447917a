# The limits that ?`vrmom-package` states. Every fit meets these.
check_limits <- function(columns, sites) {
  refuse_above(sites, 1e5, "sites", "Merge small sites.")
  refuse_above(columns, 2e4, "columns", "Check for a factor with many levels.")
  refuse_above(as.double(sites) * columns, 1e8, "sites times columns",
               "Merge small sites.")
}

# Fits without a penalty work with p x p matrices: the guarded method with some
# for every site.
check_matrix_limits <- function(columns, sites_with_matrices) {
  refuse_above(columns, 1000, "columns",
               "With a `penalty`, a regression can have up to 20,000.")
  refuse_above(sites_with_matrices * columns^2, 1e8,
               "sites times columns squared",
               "Merge small sites, or use a `penalty`.")
}

refuse_above <- function(value, limit, what, hint) {
  if (value > limit) {
    counts <- format_whole(c(value, limit))
    abort("limit", "This fit has ", counts[1], " ", what, "; the limit is ",
          counts[2], ".", hint = hint)
  }
}
