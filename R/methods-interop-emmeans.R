# nolint start: object_name_linter.

#' @exportS3Method emmeans::recover_data
recover_data.vrmom_fit <- function(object, data = NULL, params = "pi", ...) {
  terms <- check_formula_fit(object, "emmeans()")$model$terms
  rows <- tryCatch(find_used_rows(object, data, parent.frame()),
                   error = identity)
  if (inherits(rows, "error")) {
    # emmeans raises a string as its error.
    if (is.null(data)) {
      return(conditionMessage(rows))
    }
    rows <- NULL
  }
  data <- rows$data %||% respell_columns(data, object$model$spellings)
  # Constants of the formula, such as a degree, are not predictors.
  constants <- setdiff(ls(environment(terms), all.names = TRUE), names(data))
  # emmeans would evaluate the call's offset again, perhaps in the workspace.
  call <- object$call
  call$offset <- object$model$offset
  if (!is.null(rows)) data[["(offset)"]] <- rows$frame[["(offset)"]]
  arguments <- list(
    call, stats::delete.response(terms),
    na.action = NULL, data = data, params = union(params, constants), ...
  )
  arguments$frame <- rows$frame
  result <- do.call(emmeans::recover_data, arguments, quote = TRUE)
  if (!is.null(rows$frame[["(weights)"]])) {
    result[["(weights)"]] <- rows$frame[["(weights)"]]
  }
  if (anyNA(object$coefficients)) {
    attr(result, "misc") <- list(nbasis = aliased_basis(object, rows, data))
  }
  result
}

#' @exportS3Method emmeans::emm_basis
emm_basis.vrmom_fit <- function(object, trms, xlev, grid, misc = NULL,
                                vcov. = vcov(object, complete = FALSE), ...) {
  basis <- list(
    X = predictor_matrix(object, grid), bhat = unname(object$coefficients),
    nbasis = misc$nbasis %||% estimability::all.estble,
    V = emmeans::.my.vcov(object, vcov. = vcov.),
    dffun = function(k, dfargs) {
      dfargs$of(rbind(k), dfargs$degrees, dfargs$errors)
    },
    dfargs = list(of = least_df,
                  degrees = coefficient_df(object)[!is.na(object$coefficients)],
                  errors = sqrt(diag(vcov(object, complete = FALSE)))),
    misc = link_for_emmeans(object$family)
  )
  if (has_site_intercepts(object)) with_mean_intercept(basis, object) else basis
}

# nolint end

# emmeans would take a link whose name it does not know for the identity.
link_for_emmeans <- function(family) {
  misc <- emmeans::.std.link.labels(family, list())
  if (is_cox(family)) misc$postGridHook <- label_hazards
  named <- !inherits(try(stats::make.link(family$link), TRUE), "try-error")
  if (!named) {
    parts <- family[c("linkfun", "linkinv", "mu.eta", "valideta")]
    misc$tran <- c(parts, name = family$link)
  }
  misc
}

# emmeans adds the offset itself, and its grid lacks the variables of one that
# was given as an argument.
predictor_matrix <- function(fit, data) {
  model <- fit$model
  model$offset <- NULL
  model_rows(model, data)$x
}

# The combinations of coefficients that the rows cannot determine.
aliased_basis <- function(fit, rows, data) {
  if (!is.null(fit[["baselines"]])) {
    return(flat_basis(fit))
  }
  x <- if (is.null(rows)) {
    stats::na.omit(predictor_matrix(fit, data))
  } else {
    rows$x[rows$weights > 0, , drop = FALSE]
  }
  decomposition <- qr(x)
  if (decomposition$rank != sum(!is.na(fit$coefficients))) {
    abort(
      "aliased", "The fit's columns are not aliased as those of the data are, ",
      "so what can be estimated is unknown.",
      hint = "Give the used sites' rows as `data`, or drop the aliased terms."
    )
  }
  estimability::nonest.basis(decomposition)
}

# emmeans' basis, with the sites' mean intercept as a first coefficient.
with_mean_intercept <- function(basis, fit) {
  own <- fit$baselines
  sites <- fit$sites$status == "used" & is.finite(own$level)
  means <- colMeans(own$means[sites, , drop = FALSE])
  kept <- means[!is.na(fit$coefficients)]
  map <- rbind(-kept, diag(length(kept)))
  basis$V <- map %*% basis$V %*% t(map)
  basis$V[1, 1] <- basis$V[1, 1] + mean(own$variance[sites]) / sum(sites)
  basis$X <- cbind(1, basis$X)
  basis$bhat <- c(mean(site_intercepts(fit)[sites]), basis$bhat)
  if (length(own$flat)) {
    basis$nbasis <- qr.Q(qr(rbind(-means[own$flat], basis$nbasis)))
  }
  basis$dfargs$degrees <- c(max(basis$dfargs$degrees), basis$dfargs$degrees)
  basis$dfargs$errors <- sqrt(diag(basis$V))
  basis
}

# The combinations of the slopes that the baselines leave undetermined.
flat_basis <- function(fit) {
  aliased <- which(is.na(fit$coefficients))
  others <- setdiff(aliased, fit$baselines$flat)
  if (length(others)) {
    abort("aliased", "What can be estimated is unknown, as other columns and ",
          "the sites explain ", enumerate(names(fit$coefficients)[others], "`"),
          ".", hint = "Drop the aliased terms.")
  }
  diag(length(fit$coefficients))[, aliased, drop = FALSE]
}
