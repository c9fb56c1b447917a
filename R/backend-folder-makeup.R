# What a prepared model is made of at a site, as the disclosure limits see it.
# It goes by variables, so that the verdict is the same under any coding.
#
#   rows      those of the site's data that count
#   patient   each one's patient, numbered from 1
#   values    the variables, by name; the response is the first, if there is one
#   discrete  which of them have categories, and not measurements
#   source    the column of the data that each comes from
#   timed     whether each row also has a time, of which no sum is sent
#   parameters  how many the model has, with so many columns
#   terms     the variables of each term, by position in `values`
#   part      ones, the columns, the offset and the response; see `new_part()`
#   labels    the term of each of the part's columns
#   profiled  the blocks that a profile describes, and their `counted` rows
model_makeup <- function(state, payload) {
  if (is.null(payload$formula)) {
    return(means_makeup(state, payload))
  }
  design <- state$design
  frame <- state$frame %||% site_frame(site_model(state, payload), payload)
  terms <- frame$terms
  used <- which(is_predictor(terms))
  strata <- if (!is.null(design$stratum)) factor(design$stratum)
  y <- if (is.null(design$categories)) design$y else factor(design$y)
  values <- c(list(y), frame$values[used],
              Filter(length, list(offset = design$offset, strata = strata)))
  names(values)[1] <- names(frame$values)[1]
  discrete <- vapply(values, is_discrete, NA)
  source <- names(values)
  source[1 + seq_along(used)] <- vapply(term_variables(terms)[used],
                                        function(code) all.vars(code)[1], "")
  codes <- term_codes(terms, payload$variables)
  counted <- counted_rows(design, seq_along(design$y))
  rows <- kept_rows(frame)
  ones <- if (!has_intercept_column(terms)) list(NULL)
  # A partial likelihood has no sum of the status times a column.
  timed <- !is.null(design$stop)
  outcome <- if (is.factor(y)) diag(nlevels(y))[y, , drop = FALSE] else y
  summed <- Filter(length, stats::setNames(
    list(design$offset, if (!timed) outcome), c("offset", names(values)[1])
  ))
  blocks <- c(ones, design$x, unname(summed))
  if (length(counted) < length(rows)) {
    blocks <- map_columns(blocks, function(column) column[counted])
    values <- lapply(values, slice_rows, counted)
  }
  cluster <- design$cluster[counted] %||% counted
  list(
    rows = rows[counted], patient = match(cluster, unique(cluster)),
    values = values, discrete = discrete, source = source, has_response = TRUE,
    weights = design$weights[counted], timed = timed,
    parameters = function(columns) count_parameters(state, columns),
    terms = unique(c(as.list(seq_along(values)), lapply(codes, function(code) {
      1L + match(which(code > 0), used)
    }))),
    part = new_part(model_columns(payload), rows[counted], blocks),
    labels = c(NA, column_terms(frame, payload$variables, codes),
               rep(names(summed), vapply(summed, NCOL, 0))),
    profiled = c(design$x, list(design$y)), counted = counted
  )
}

means_makeup <- function(state, payload) {
  data <- conform_columns(state$data, payload$columns)
  rows <- which(stats::complete.cases(data))
  values <- stats::setNames(map_columns(state$design$x, identity),
                            state$exposure$columns)
  list(
    rows = rows, patient = seq_along(rows), values = values,
    discrete = vapply(values, is_discrete, NA), source = names(values),
    has_response = FALSE, terms = as.list(seq_along(values)),
    part = new_part(names(data), rows, c(list(NULL), state$design$x)),
    labels = c(NA, names(values)), profiled = state$design$x,
    counted = seq_along(rows)
  )
}

count_parameters <- function(state, columns) {
  design <- state$design
  if (is.null(design$categories) || columns == 0) {
    return(columns)
  }
  intercept <- is.null(design$x[[1]])
  declared <- with_core(core_parameters(state$loss, design, columns, intercept))
  length(declared$role)
}

# A number with three values is as good as a category: its mean and its square
# give the count of each.
is_discrete <- function(value) {
  is_category(value) || NCOL(value) == 1 &&
    length(unique(utils::head(value, 100))) <= 3 && length(unique(value)) <= 3
}

# Which variables the gradient has a sum for each value of.
is_categorical_value <- function(makeup) {
  makeup$discrete & vapply(makeup$values, function(value) {
    is_category(value) || length(unique(value)) <= 2
  }, NA)
}

# The term of each column but the intercept.
column_terms <- function(frame, variables, codes) {
  contrasts <- design_plan(frame$terms, variables)$contrasts
  labels <- lapply(codes, function(code) {
    widths <- vapply(which(code > 0), function(j) {
      if (is.null(contrasts[[j]])) {
        NCOL(frame$values[[j]])
      } else {
        dim(contrasts[[j]])[3 - code[j]]
      }
    }, 0)
    rep(paste(names(frame$values)[code > 0], collapse = ":"), prod(widths))
  })
  unlist(labels)
}

# Each row's cell in the table of these variables.
table_cells <- function(values) {
  Reduce(function(cells, value) {
    pairs <- cells + max(cells) * (match(value, unique(value)) - 1)
    match(pairs, unique(pairs))
  }, values, 1)
}

# The patients in each of the `cells` that has any.
cell_patients <- function(cells, patient) {
  if (max(patient) < length(patient)) {
    cells <- cells[!duplicated(table_cells(list(cells, patient)))]
  }
  counts <- tabulate(cells)
  counts[counts > 0]
}

# The cells of each term that has discrete variables, named by those.
term_cells <- function(makeup, discrete = makeup$discrete) {
  terms <- unique(lapply(makeup$terms, function(term) term[discrete[term]]))
  terms <- terms[lengths(terms) > 0]
  cells <- lapply(terms, function(term) table_cells(makeup$values[term]))
  names(cells) <- vapply(terms, function(term) {
    paste(names(makeup$values)[term], collapse = ":")
  }, "")
  cells[vapply(cells, max, 0) > 1]
}

# The measured variables, one for each column of the data that they come from:
# its `value` and `name`, and the number of `columns` that are made of it.
measurements <- function(makeup) {
  at <- which(!makeup$discrete)
  groups <- split(at, factor(makeup$source[at], unique(makeup$source[at])))
  lapply(unname(groups), function(group) {
    columns <- map_columns(makeup$values[group], identity)
    distinct <- if (length(columns) > 1) lengths(lapply(columns, unique))
    list(name = names(makeup$values)[group[1]], columns = columns,
         value = columns[[which.max(c(distinct, 0))]],
         is_response = makeup$has_response && group[1] == 1)
  })
}
