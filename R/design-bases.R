# Calls whose result depends on all the rows: poly(), scale(), and factor()
# inside another call. Remote sites summarise the argument, the master pools the
# summaries, and every site then adds the same constants to the call.

# A call that makes a factor whose levels are the values it finds.
is_factor_call <- function(expression) {
  called_name(expression) %in% c("factor", "as.factor", "ordered",
                                 "as.ordered") &&
    length(expression) > 1 && is.null(match_arguments(expression)$levels)
}

match_arguments <- function(call) {
  definition <- switch(called_name(call),
    poly = stats::poly,
    scale = scale,
    ns = ,
    bs = function(x, df, knots, ...) NULL,
    factor
  )
  with_formula_errors(match.call(definition, call))
}

basis_kind <- function(call, nested) {
  if (is_factor_call(call)) {
    return(if (nested || !is.null(match_arguments(call)$labels)) "factor")
  }
  switch(called_name(call),
    scale = "scale",
    poly = {
      call <- match_arguments(call)
      raw <- deparse1(call$raw) %in% c("TRUE", "T")
      if (!raw && is.null(call$coefs)) "poly"
    }
  )
}

# The bases in `code`, a call to list(), those inside another coming first.
# `path` indexes the call, and `height` counts the bases nested within it.
find_bases <- function(code) {
  visit <- function(call, path) {
    inner <- lapply(which(vapply(as.list(call), is.call, NA)), function(i) {
      visit(call[[i]], c(path, i))
    })
    inner <- unlist(unname(inner), recursive = FALSE)
    kind <- basis_kind(call, nested = length(path) > 1)
    if (is.null(kind)) {
      return(inner)
    }
    height <- max(vapply(inner, `[[`, 0, "height"), 0) + 1
    c(inner, list(list(path = path, kind = kind, height = height)))
  }
  bases <- visit(code, integer())
  bases[order(vapply(bases, `[[`, 0, "height"))]
}

# The bases that can be summarised once the first `agreed` are known.
next_bases <- function(bases, agreed) {
  left <- bases[seq_along(bases) > agreed]
  Filter(function(basis) basis$height == left[[1]]$height, left)
}

# A call is rewritten after those inside it, so the paths left stay valid.
fix_bases <- function(code, constants, kinds = c("poly", "scale", "factor")) {
  bases <- find_bases(code)
  if (length(constants) > length(bases)) refuse_field("bases", "the model's")
  for (i in seq_along(constants)) {
    if (bases[[i]]$kind %in% kinds) {
      path <- bases[[i]]$path
      code[[path]] <- fix_basis(code[[path]], bases[[i]]$kind, constants[[i]])
    }
  }
  code
}

fix_basis <- function(call, kind, constants) {
  if (kind == "poly") {
    # Given `coefs`, poly() refuses the one-column matrix that scale() returns.
    if ("scale" %in% all.names(call)) call[[2]] <- bquote(c(.(call[[2]])))
    call$coefs <- constants[c("alpha", "norm2")]
    return(call)
  }
  ordered <- grepl("ordered", called_name(call))
  call <- match_arguments(call)
  if (kind == "scale") {
    call$center <- constants$center
    call$scale <- constants$scale
  } else {
    call[[1]] <- quote(factor)
    call$levels <- constants$levels
    if (ordered) call$ordered <- TRUE
  }
  call
}

poly_degree <- function(call, env) {
  call <- match_arguments(call)
  others <- as.list(call)[-1][!names(call)[-1] %in% names(formals(stats::poly))]
  degree <- if (length(others) <= 1) {
    tryCatch(eval(c(others, call$degree, 1)[[1]], env), error = identity)
  }
  if (!is.numeric(degree) || length(degree) != 1 || !degree %in% 1:10) {
    abort_basis(call)
  }
  degree
}

# A site's summary: the mean, then the central moments from the second on.
summarise_basis <- function(call, kind, data, env, copies) {
  value <- with_formula_errors(eval(match_arguments(call)$x, data, env))
  summary <- list(rows = sum(!is.na(value)), moments = numeric(),
                  levels = character())
  if (kind == "factor") {
    return(replace(summary, "levels", list(levels(factor(value)))))
  }
  if (NCOL(value) != 1 || is.character(value) || is.factor(value)) {
    abort_basis(call)
  }
  if (!is.null(copies)) value <- rep.int(as.double(value), copies)
  value <- as.double(value[!is.na(value)])
  summary$rows <- length(value)
  center <- if (length(value)) mean(value) else 0
  moments <- vapply(2:moment_count(call, kind, env), function(k) {
    sum((value - center)^k) / max(length(value), 1)
  }, 0)
  if (!all(is.finite(moments))) {
    abort("not_finite", "`", deparse1(call), "` has infinite values.")
  }
  replace(summary, "moments", list(c(center, moments)))
}

moment_count <- function(call, kind, env) {
  switch(kind, factor = 0, scale = 2, poly = 2 * poly_degree(call, env))
}

abort_basis <- function(call) {
  hint <- if (called_name(call) %in% c("ns", "bs")) {
    paste0("Fix the knots, as in `", called_name(call),
           "(x, knots = c(30, 50), Boundary.knots = c(18, 90))`.")
  } else if (called_name(call) == "poly") {
    "Use one variable and a degree of at most 10, or `raw = TRUE`."
  } else {
    paste("Use only columns and fixed numbers, as in `I(x - 50)` or",
          "`cut(x, c(0, 30, 60, Inf))`.")
  }
  abort("basis", "Remote sites cannot agree on `",
        clip_text(deparse1(call), 80),
        "`, as it depends on more than each row's own values.", hint = hint)
}
