# How a mixed model's formula, its parameters and the sites' columns match.
#
# A site's columns are ones and then the design's others. Its parameters are
# their coefficients, and then the family's shapes.
#   map     a column for each random effect, in the site's columns
#   blocks  for each random effect, the bar that it is in
#   report  a row for each of the fit's parameters, in the site's
#   screen  the same for the screen's parameters
#   zeros   the site's columns that are only in a bar
mixed_layout <- function(problem, parts, family, loss) {
  own <- parts$intercepts == "site"
  has_ones <- has_intercept_column(problem$model$terms)
  ordered <- loss$family == "proportional_odds"
  model <- problem$model
  final <- problem
  if (asks_site_intercepts(loss) && !own) {
    attr(model$terms, "own_baseline") <- NULL
    model$assign <- c(0L, model$assign)
    final$columns <- c("(Intercept)", problem$columns)
  }
  intercept <- has_intercept_column(model$terms)
  columns <- if (intercept) final$columns[-1] else final$columns
  assign <- c(0L, if (intercept) model$assign[-1] else model$assign)
  maps <- lapply(parts$random, effect_map, model, assign,
                 c("(Intercept)", columns))
  map <- check_effect_map(do.call(cbind, maps), own)
  parameters <- model_parameters(final, model_loss(family, parts$intercepts),
                                 intercept)
  list(
    map = map, blocks = rep(seq_along(maps), vapply(maps, ncol, 0)),
    report = parameter_map(parameters, intercept, nrow(map), ordered),
    screen = parameter_map(model_parameters(problem, loss, has_ones), has_ones,
                           nrow(map), ordered),
    parameters = parameters, model = model, intercept = intercept,
    own_intercept = own, ordered = ordered, columns = final$columns,
    zeros = which(assign %in% which(is_among(model$terms, parts$zeros))),
    group = parts$group, bars = parts$bars,
    fixed = if (length(parts$zeros)) parts$fixed
  )
}

# Which of the terms have just the variables of one of the `members`.
is_among <- function(terms, members) {
  vapply(term_members(terms), function(term) {
    any(vapply(members, setequal, NA, term))
  }, NA)
}

# The baselines of an `ordered` response are thresholds: the site's shapes less
# its intercept, where the first shape is zero and is left out.
parameter_map <- function(parameters, has_ones, columns, ordered) {
  role <- parameters$role
  baselines <- which(role == "baseline")
  shapes <- c(baselines[-1], which(role == "shape"))
  slopes <- which(role == "slope")
  map <- matrix(0, length(role), columns + length(shapes),
                dimnames = list(parameters$name, NULL))
  map[baselines, 1] <- if (ordered) -1 else 1
  map[cbind(slopes, parameters$column[slopes] + !has_ones)] <- 1
  map[cbind(shapes, columns + seq_along(shapes))] <- 1
  map
}

# The columns of one bar, as combinations of the site's.
effect_map <- function(block, model, assign, columns) {
  terms <- stats::terms(block)
  unit <- diag(length(columns))
  dimnames(unit) <- list(columns, columns)
  codes <- factor_codes(terms, model)
  fixed <- factor_codes(model$terms, model)
  parts <- lapply(seq_along(codes), function(k) {
    same <- vapply(fixed, function(term) {
      setequal(names(term), names(codes[[k]]))
    }, NA)
    if (!any(same)) {
      abort("formula", "`", labels(terms)[k], "` varies by site, but is not ",
            "among the fixed terms.",
            hint = "Add it there too, so that its mean is estimated.")
    }
    own <- unit[, assign == which(same), drop = FALSE]
    recode_effect(own, codes[[k]], fixed[[which(same)]], model, unit[, 1])
  })
  do.call(cbind, c(if (attr(terms, "intercept")) list(unit[, 1, drop = FALSE]),
                   parts))
}

# For each term, how its variables enter: 0 as numbers, 1 by contrasts, and 2 by
# a column a level.
factor_codes <- function(terms, model) {
  factors <- attr(terms, "factors")
  if (length(factors) == 0) {
    return(list())
  }
  rownames(factors) <- variable_names(terms)
  coded <- factors * (rownames(factors) %in% names(model$contrasts))
  # The first factor stands in for a missing intercept.
  if (!attr(terms, "intercept")) coded[utils::head(which(coded > 0), 1)] <- 2
  lapply(seq_len(ncol(factors)), function(k) {
    stats::setNames(coded[, k], rownames(factors))[factors[, k] > 0]
  })
}

# A factor may have a column a level in a bar and contrasts outside it.
recode_effect <- function(own, code, fixed_code, model, ones) {
  if (all(code == fixed_code[names(code)])) {
    return(own)
  }
  name <- names(code)
  if (length(name) > 1) {
    abort("formula", "`", paste(name, collapse = ":"), "` has other columns ",
          "in the bar than among the fixed terms.",
          hint = "Give the bar the lower terms that the fixed part has.")
  }
  levels <- model$xlevels[[name]] %||% c("FALSE", "TRUE")
  coding <- function(code) {
    table <- model$contrasts[[name]]
    if (is.character(table)) table <- match.fun(table)(levels)
    if (code == 2) table <- stats::contr.treatment(levels, contrasts = FALSE)
    as.matrix(table)
  }
  wanted <- coding(code)
  given <- qr(cbind(coding(fixed_code), 1))
  if (max(abs(qr.resid(given, wanted))) > 1e-8) {
    abort("formula", "The contrasts of `", name, "` do not tell its levels ",
          "apart, as the bar needs.")
  }
  parts <- qr.coef(given, wanted)
  map <- cbind(own, ones) %*% replace(parts, is.na(parts), 0)
  colnames(map) <- paste0(name, colnames(wanted) %||% seq_len(ncol(wanted)))
  map
}

check_effect_map <- function(map, own_intercept) {
  refuse_above(ncol(map), 12, "random effects", "Let fewer terms vary by site.")
  if (qr(map)$rank < ncol(map)) {
    abort("formula", "The bars give one random effect twice.",
          hint = "Write a later bar as in `(0 + x | site)`.")
  }
  if (own_intercept && qr(map[-1, , drop = FALSE])$rank < ncol(map)) {
    abort("formula", "With `intercepts = \"site\"` the intercept cannot be ",
          "random as well.",
          hint = "Write `(0 + x | site)`, with `x` a number such as 0 and 1.")
  }
  map
}
