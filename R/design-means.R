# The problem of estimating the mean of each column. A double vector or matrix
# is neither copied nor scanned, unless `na.rm` asks for that.
prepare_means <- function(x, sites, master,
                          na.rm = FALSE) { # nolint: object_name_linter.
  check_flag(na.rm, "na.rm")
  spec <- list(
    master = master, guard = TRUE, na_action = if (na.rm) "omit" else "fail",
    loss = list(family = "mean", link = "identity", parameters = numeric())
  )
  switch(data_form(x, sites, Negate(is.null)),
    remote = remote_problem(x, spec, agree_remote_means),
    list = list_means(x, spec),
    memory = table_means(x$data, x$sites, spec),
    table_means(x, sites, spec)
  )
}

table_means <- function(x, sites, spec) {
  if (inherits(sites, "formula")) {
    taken <- all.vars(sites)
    table <- if (length(dim(x)) == 2) as.data.frame(x)
    sites <- evaluate_labels(sites, table)
    if (any(colnames(x) %in% taken)) x <- without_columns(x, taken)
  }
  blocks <- mean_blocks(x)
  if (NROW(x) == 0) abort_no_rows()
  index <- index_sites(sites, NROW(x))
  pooled_means(blocks, index$index, new_roster(index$labels, spec), spec,
               scan = is.data.frame(x))
}

without_columns <- function(x, names) {
  if (is.matrix(x)) {
    return(x[, !colnames(x) %in% names, drop = FALSE])
  }
  new_data(.subset(x, !names(x) %in% names), nrow(x))
}

# The blocks of the design, named as a data frame's columns or as `x`.
mean_blocks <- function(x) {
  values <- if (is.data.frame(x)) as.list(x) else list(x = x)
  if (NCOL(x) == 0) abort("argument", "`x` has no column.")
  Map(function(value, name) {
    value <- plain_column(value)
    if (!has_mean(value)) {
      abort(
        "argument", if (is.data.frame(x)) "Column ", "`", name,
        "` must be numeric.",
        hint = "`x` can be a vector, a matrix, a data frame or a list of them."
      )
    }
    as_block(value)
  }, values, names(values))
}

has_mean <- function(value) {
  typeof(value) %in% c("double", "integer", "logical") && !is.factor(value) &&
    length(dim(value)) <= 2
}

block_names <- function(blocks) {
  unlist(Map(function(block, name) {
    if (length(dim(block)) != 2) {
      return(name)
    }
    given <- colnames(block) %||% character(ncol(block))
    ifelse(is.na(given) | given == "", paste0(name, seq_along(given)), given)
  }, blocks, names(blocks)), use.names = FALSE)
}

pooled_means <- function(blocks, site, roster, spec, scan = TRUE) {
  count <- function(rows) tabulate(rows, length(roster$labels))
  columns <- block_names(blocks)
  check_limits(length(columns), length(roster$labels))
  dropped <- integer()
  if (scan || spec$na_action == "omit") {
    complete <- complete_blocks(blocks, spec$na_action)
    blocks <- complete$blocks
    dropped <- site[complete$dropped]
    if (length(dropped)) site <- site[-complete$dropped]
  }
  c(new_problem(roster, columns, count(site), count(dropped)),
    list(design = mean_design(blocks), site = site, notes = roster$notes))
}

mean_design <- function(blocks) {
  list(x = unname(blocks), y = NULL, weights = NULL, offset = NULL)
}

complete_blocks <- function(blocks, na_action) {
  suspect <- which(!vapply(blocks, is_complete, NA))
  rows <- all <- seq_len(NROW(blocks[[1]]))
  if (length(suspect)) rows <- rows_to_keep(blocks[suspect], na_action)
  if (length(rows) < length(all)) blocks <- lapply(blocks, slice_rows, rows)
  for (j in suspect) {
    block <- as.matrix(blocks[[j]])
    names <- block_names(blocks[j])
    for (k in which(colSums(!is.finite(block)) > 0)) {
      check_finite_column(block[, k], names[k], rows,
                          "Use `na.rm = TRUE` to drop such rows.")
    }
  }
  dropped <- if (length(rows) < length(all)) setdiff(all, rows) else integer()
  list(blocks = blocks, dropped = dropped)
}

list_means <- function(x, spec) {
  roster <- new_roster(list_labels(x, "x"), spec)
  tables <- lapply(x, as_site_table)
  # Columns without names are matched by position, so none may be extra.
  widths <- vapply(x, NCOL, 0)
  usual <- widths[most_common(as.list(widths))]
  unnamed <- vapply(x, function(site) is.null(colnames(site)), NA)
  odd <- which(unnamed & widths != usual & lengths(x) > 0)
  fail_sites(roster, odd, paste("It has", widths[odd], "columns, not", usual))
  described <- describe_list(tables, roster)
  columns <- agree_columns(common_columns(described, roster), described, roster)
  bound <- bind_sites(tables, columns, roster)
  with_site_rows(
    pooled_means(mean_blocks(bound$data), bound$site, roster, spec),
    bound$site, roster
  )
}

as_site_table <- function(site) {
  if (is.null(site) || !is.atomic(site) || length(dim(site)) > 2) {
    return(site)
  }
  columns <- if (is.matrix(site)) {
    lapply(seq_len(ncol(site)), function(j) site[, j])
  } else {
    list(site)
  }
  new_data(stats::setNames(columns, block_names(list(x = site))), NROW(site))
}
