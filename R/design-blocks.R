# The design of a frame under the agreed variables. Its blocks, side by side,
# are what model.matrix() gives, but a numeric variable is its own block, and a
# term of factors stays in codes.
build_design <- function(frame, variables, loss,
                         plan = design_plan(frame$terms, variables)) {
  terms <- frame$terms
  parts <- Map(variable_part, frame$values, variables, names(frame$values),
               plan$needed, plan$contrasts)
  blocks <- lapply(plan$codes, function(codes) {
    used <- which(codes > 0)
    coded <- coded_term(parts[used], codes[used])
    if (!is.null(coded)) {
      return(list(coded))
    }
    columns <- part_columns(parts[[used[1]]], codes[used[1]])
    for (j in used[-1]) {
      columns <- cross_columns(columns, part_columns(parts[[j]], codes[j]))
    }
    columns
  })
  intercept <- if (has_intercept_column(terms)) list(NULL)
  response <- frame_response(frame, variables[[1]], loss)
  offsets <- c(frame$values[attr(terms, "offset")], list(frame$offset))
  c(
    list(x = c(intercept, unlist(blocks, recursive = FALSE, use.names = FALSE)),
         offset = add_offsets(offsets)),
    response, if (!is.null(frame$cluster)) list(cluster = frame$cluster),
    model_of(loss)$row_fields(frame)
  )
}

# The part of the work that is the same at every site.
design_plan <- function(terms, variables) {
  needed <- is_predictor(terms)
  contrasts <- Map(function(variable, needed) {
    if (needed && variable$kind != "numeric") {
      unname(coding_matrix(variable$coding, variable_levels(variable)))
    }
  }, variables, needed)
  list(needed = needed, contrasts = contrasts,
       codes = term_codes(terms, variables))
}

# For each term, how each variable enters it: 0 not at all, 1 by contrasts, and
# 2 by a column per level.
term_codes <- function(terms, variables) {
  factors <- attr(terms, "factors")
  if (length(factors) == 0) {
    return(list())
  }
  # The response alone on the right is dropped, as model.matrix() drops it.
  alone <- factors[1, ] > 0 & colSums(factors > 0) == 1
  factors <- unname(factors[, !alone, drop = FALSE])
  if (any(factors[1, ] > 0)) {
    abort("formula", "The response cannot be part of an interaction.")
  }
  if (attr(terms, "intercept") == 0) {
    # The first factor stands in for the intercept.
    coded <- vapply(variables, `[[`, "", "kind") != "numeric"
    factors[utils::head(which(factors > 0 & coded), 1)] <- 2L
  }
  lapply(seq_len(ncol(factors)), function(j) factors[, j])
}

# The number of columns, known before any large contrast matrix is made.
count_columns <- function(terms, variables) {
  numeric <- vapply(variables, `[[`, "", "kind") == "numeric"
  levels <- lengths(lapply(variables, variable_levels))
  full <- ifelse(numeric, vapply(variables, `[[`, 0, "width"), levels)
  given <- vapply(variables, function(v) length(v$coding$values), 0) / levels
  reduced <- ifelse(numeric, full, ifelse(given > 0, given, levels - 1))
  widths <- vapply(term_codes(terms, variables), function(codes) {
    prod(reduced[codes == 1], full[codes == 2])
  }, 0)
  has_intercept_column(terms) + sum(widths)
}

variable_part <- function(value, variable, name, needed, contrasts) {
  if (!needed) {
    return(NULL)
  }
  if (variable$kind == "numeric") {
    return(list(block = as_block(value)))
  }
  list(codes = level_codes(value, variable, name), contrasts = contrasts)
}

as_block <- function(value) {
  if (!is.matrix(value)) {
    return(as.double(value))
  }
  if (!is.double(value)) storage.mode(value) <- "double"
  value
}

part_table <- function(part, code) {
  if (code == 1) part$contrasts else diag(nrow(part$contrasts))
}

part_columns <- function(part, code) {
  if (is.null(part$codes)) {
    return(list(part$block))
  }
  table <- part_table(part, code)
  lapply(seq_len(ncol(table)), function(j) table[, j][part$codes])
}

# Every product of a left and a right column, the left varying fastest.
cross_columns <- function(left, right) {
  right <- unlist(lapply(right, function(block) {
    if (!is.matrix(block)) {
      return(list(block))
    }
    lapply(seq_len(ncol(block)), function(j) as.vector(block[, j]))
  }), recursive = FALSE)
  products <- lapply(right, function(column) lapply(left, `*`, column))
  check_interaction(unlist(products, recursive = FALSE))
}

check_interaction <- function(products) {
  if (!all(vapply(products, core_all_finite, NA))) {
    abort("not_finite", "An interaction overflows.",
          hint = "Rescale its variables.")
  }
  products
}

frame_response <- function(frame, variable, loss) {
  check_surv_family(isTRUE(frame$surv), loss)
  y <- frame$values[[1]]
  if (is_categorical(variable)) {
    codes <- level_codes(y, variable, names(frame$values)[1])
    if (!is.factor(codes)) {
      y <- structure(codes, levels = variable$levels, class = "factor")
    }
  }
  if (is.matrix(y) && ncol(y) == 1) y <- as.vector(y)
  as_response(y, frame$weights, loss)
}

add_offsets <- function(offsets) {
  offsets <- offsets[!vapply(offsets, is.null, NA)]
  for (offset in offsets) {
    if (!is.numeric(offset) || NCOL(offset) != 1) {
      abort("formula", "An offset must be one numeric column.")
    }
  }
  if (length(offsets)) as.double(Reduce(`+`, lapply(offsets, as.double)))
}

# Rows of weight zero are not counted.
counted_rows <- function(design, site) {
  if (is.null(design$weights)) site else site[design$weights > 0]
}
