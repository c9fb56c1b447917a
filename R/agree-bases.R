# The constants of a basis, from each site's `summarise_basis()`.
agree_basis <- function(summaries, call, kind, roster, columns, env) {
  if (kind == "factor") {
    variables <- lapply(summaries, function(summary) {
      describe_variable(as.character(unique(summary$levels)))
    })
    screen_levels(variables, deparse1(call), roster)
    levels <- lapply(variables[active_sites(roster)], `[[`, "levels")
    return(list(levels = level_sorter(call, columns)(unique(unlist(levels)))))
  }
  sites <- active_sites(roster)
  count <- moment_count(call, kind, env)
  valid <- vapply(summaries[sites], function(summary) {
    length(summary$moments) == count && summary$moments[2] >= 0
  }, NA)
  fail_sites(roster, sites[!valid], "Its moments are not valid.")
  pooled <- pool_moments(summaries[sites[valid]])
  if (kind == "poly") {
    poly_constants(pooled, call)
  } else {
    scale_constants(pooled, match_arguments(call), env)
  }
}

# How factor() would order the levels of all the sites' values.
level_sorter <- function(call, columns) {
  argument <- deparse1(match_arguments(call)$x)
  column <- Find(function(column) column$name == argument, columns)
  function(levels) {
    if (length(column$levels)) {
      levels[order(match(levels, column$levels))]
    } else if (identical(column$type, "text")) {
      sort(levels)
    } else {
      sort_categories(levels, sort)
    }
  }
}

# The rows, mean, SD and standardised moments (from the 0th) of all sites' rows.
# Any basis gives the same fitted values unless it is so far off that precision
# is lost. So only sites that could do that harm are left out here.
pool_moments <- function(summaries) {
  rows <- vapply(summaries, `[[`, 0, "rows")
  if (all(rows == 0)) abort_no_rows()
  moments <- do.call(rbind, lapply(summaries[rows > 0], `[[`, "moments"))
  rows <- rows[rows > 0]
  powers <- seq_len(ncol(moments))
  reach <- abs(moments[, 1] - stats::median(moments[, 1])) +
    apply(t(abs(moments[, -1, drop = FALSE]))^(1 / powers[-1]), 2, max)
  usual <- stats::median(reach)
  near <- usual == 0 | reach <= 1000 * usual
  rows <- pmin(rows, 1e4 * stats::median(rows))[near]
  moments <- moments[near, , drop = FALSE]
  share <- rows / sum(rows)
  center <- sum(share * moments[, 1])
  shift <- moments[, 1] - center
  own <- cbind(1, 0, moments[, -1, drop = FALSE])
  central <- vapply(c(0, powers), function(k) {
    shifted <- own[, 1:(k + 1), drop = FALSE] * outer(shift, k:0, `^`)
    sum(share * (shifted %*% choose(k, 0:k)))
  }, 0)
  sd <- sqrt(central[3])
  list(rows = sum(rows), center = center, sd = sd,
       moments = central / sd^c(0, powers))
}

scale_constants <- function(pooled, call, env) {
  given <- with_formula_errors(lapply(
    list(center = call$center %||% TRUE, scale = call$scale %||% TRUE),
    eval, env
  ))
  center <- if (isTRUE(given$center)) pooled$center else as.double(given$center)
  spread <- sqrt((pooled$sd^2 + (pooled$center - center)^2) *
                   pooled$rows / max(pooled$rows - 1, 1))
  scale <- if (is.logical(given$scale)) spread^given$scale else given$scale
  if (length(c(center, scale)) != 2 || !is.finite(1 / scale)) {
    abort("basis", "`", deparse1(call), "` has no scale: the variable is ",
          "constant.", hint = "Take it out of the formula.")
  }
  list(center = center, scale = as.double(scale))
}

# poly()'s recurrence, from the Cholesky factor of the matrix of moments
# (Golub and Welsch, 1969).
poly_constants <- function(pooled, call) {
  degree <- (length(pooled$moments) - 1) / 2
  hankel <- matrix(pooled$moments[outer(0:degree, 0:degree, `+`) + 1],
                   degree + 1)
  root <- tryCatch(chol(hankel), error = function(error) NULL)
  if (is.null(root) || !isTRUE(all(diag(root)^2 > 1e-13 * diag(hankel)))) {
    abort("basis", "The sites' values do not support `", deparse1(call), "`.",
          hint = "Lower the degree, or use `raw = TRUE`.")
  }
  ratio <- root[cbind(1:degree, 1:degree + 1)] / diag(root)[1:degree]
  list(
    alpha = pooled$center + pooled$sd * diff(c(0, ratio)),
    norm2 = c(1, pooled$rows * (diag(root) * pooled$sd^(0:degree))^2)
  )
}

check_knots <- function(call) {
  if (called_name(call) %in% c("ns", "bs")) {
    given <- as.list(match_arguments(call))
    bounded <- any(startsWith(names(given), "B"))
    if (!bounded || is.null(given[["knots"]]) && !is.null(given[["df"]])) {
      abort_basis(call)
    }
  }
  lapply(Filter(is.call, as.list(call)), check_knots)
}
