# A site's own columns have an indicator for each of its levels, in every term.
# Whatever levels and contrasts are then agreed, the agreed columns are its own
# times a matrix.

# What the maps of all sites share, from the payload of "prepare".
agreed_layout <- function(payload) {
  terms <- baseline_terms(stats::terms(payload$formula), payload$loss)
  variables <- payload$variables
  c(design_plan(terms, variables)[c("codes", "contrasts")], list(
    variables = variables, intercept = has_intercept_column(terms),
    width = count_columns(terms, variables),
    failure = utils::head(as.character(variables[[1]]$levels), 1)
  ))
}

# `levels` has the site's levels of each variable, or is NULL if its columns are
# the agreed ones.
column_map <- function(layout, levels) {
  if (is.null(levels)) {
    return(diag(layout$width))
  }
  if (length(levels) != length(layout$variables)) {
    refuse_field("levels", "the model's")
  }
  tables <- lapply(layout$codes, function(codes) {
    lapply(which(codes > 0), function(j) {
      variable_map(layout$variables[[j]], layout$contrasts[[j]], codes[j],
                   levels[[j]])
    })
  })
  heights <- vapply(tables, function(term) prod(vapply(term, nrow, 0)), 0)
  if (layout$intercept + sum(heights) > most_folder_columns) {
    refuse_field("levels", "few enough")
  }
  # The first variable of a term varies fastest.
  blocks <- lapply(tables, function(term) Reduce(kronecker, rev(term)))
  block_diagonal(c(if (layout$intercept) list(diag(1)), blocks))
}

variable_map <- function(variable, contrasts, code, levels) {
  if (variable$kind == "numeric") {
    return(diag(variable$width))
  }
  table <- part_table(list(contrasts = contrasts), code)
  if (variable$kind == "logical") {
    return(table)
  }
  rows <- match(levels, variable$levels)
  if (length(rows) == 0 || anyNA(rows) || anyDuplicated(rows)) {
    refuse_field("levels", "among those that it described")
  }
  table[rows, , drop = FALSE]
}

block_diagonal <- function(blocks) {
  row <- rep(seq_along(blocks), vapply(blocks, nrow, 0))
  column <- rep(seq_along(blocks), vapply(blocks, ncol, 0))
  whole <- matrix(0, length(row), length(column))
  for (k in seq_along(blocks)) whole[row == k, column == k] <- blocks[[k]]
  whole
}
