# Rows that belong together, such as one patient's. A cluster lies within one
# site, and its label never leaves there.

# The `formula` without a `cluster()` term, and the `code` that labels the
# clusters, from that term or from the argument. The code is NULL for none.
read_cluster <- function(formula, cluster, env) {
  code <- if (!is.null(cluster)) cluster_code(cluster)
  checked <- check_formula(formula, env)
  if (!"cluster" %in% all.names(checked[[3]])) {
    return(list(formula = formula, code = code))
  }
  found <- take_cluster_terms(checked[[3]])
  codes <- unique(c(found$codes, code))
  if (length(codes) > 1) {
    abort("cluster", "The clusters are given in more than one way: ",
          enumerate(vapply(codes, deparse1, ""), "`"), ".",
          hint = "Give the largest unit whose rows may be dependent.")
  }
  checked[[3]] <- found$rest %||% 1
  list(formula = checked, code = if (length(codes)) codes[[1]])
}

cluster_code <- function(cluster) {
  code <- if (inherits(cluster, "formula") && length(cluster) == 2) cluster[[2]]
  if (!is.language(code) || identical(code, quote(.)) ||
        is_call_to(code, c("+", "*", ":", "/"))) {
    abort("cluster", "`cluster` must be a one-sided formula that names one ",
          "column, such as `~ patient`.",
          hint = "Clusters lie within sites, so the site need not be named.")
  }
  bare_labels(code)
}

# A factor's levels would have to be agreed, and so would leave the sites.
bare_labels <- function(code) {
  wrappers <- c("factor", "as.factor", "as.character", "(")
  if (is_call_to(code, wrappers) && length(code) == 2) code[[2]] else code
}

take_cluster_terms <- function(code) {
  if (called_name(code) == "cluster" && length(code) == 2) {
    return(list(codes = list(bare_labels(code[[2]]))))
  }
  if (!is_call_to(code, c("+", "-")) || length(code) != 3) {
    return(list(rest = code))
  }
  left <- take_cluster_terms(code[[2]])
  right <- list(rest = code[[3]])
  if (is_call_to(code, "+")) right <- take_cluster_terms(code[[3]])
  list(rest = join_terms(code[[1]], left$rest, right$rest),
       codes = c(left$codes, right$codes))
}

check_remote_cluster <- function(code) {
  if (!is.null(code) && !is.symbol(code)) {
    abort("cluster", "For remote sites, `cluster` must name a column.")
  }
}

# A number for each row's label; NA where the label is missing or blank.
number_clusters <- function(labels, rows) {
  if (is.null(labels)) {
    return(NULL)
  }
  if (inherits(labels, "integer64")) labels <- as.character(labels)
  labels <- plain_column(labels)
  types <- c("logical", "integer", "double", "character")
  if (!typeof(labels) %in% types || length(labels) != rows) {
    abort("cluster", "`cluster` must give one label for each of the ", rows,
          " rows.")
  }
  if (is.character(labels)) labels <- enc2utf8(labels)
  numbered <- core_number_labels(labels)
  found <- labels[numbered$first]
  blank <- is.na(found)
  if (is.character(found) || is.factor(found)) {
    blank <- blank | grepl("^\\s*$", found, useBytes = TRUE)
  }
  replace(as.double(seq_along(found)), blank, NA)[numbered$index]
}

# Such a row may belong to any cluster, and dropping it would change the
# estimates with the choice of standard error.
check_clusters_known <- function(cluster, rows = seq_along(cluster)) {
  if (anyNA(cluster)) {
    rows <- rows[is.na(cluster)]
    abort("cluster", "The cluster is missing in ",
          ngettext(length(rows), "row ", "rows "), enumerate(rows, ""), ".",
          hint = "Give those rows a label, or leave them out with `subset`.")
  }
  cluster
}

# As `index_sites()`. Rows that are dealt at random go with their cluster.
index_clustered_sites <- function(sites, rows, kept, cluster) {
  if (is.null(cluster) || !is.numeric(sites) || length(sites) != 1) {
    return(index_sites(sites, rows, kept))
  }
  cluster <- match(cluster, unique(cluster))
  dealt <- index_sites(sites, max(cluster))
  dealt$index <- replace(rep(1L, rows), kept %||% seq_len(rows),
                         dealt$index[cluster])
  dealt
}
