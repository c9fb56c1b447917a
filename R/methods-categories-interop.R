# Other packages' methods, for a response with categories.

#' @method tidy vrmom_ordinal
#' @export
tidy.vrmom_ordinal <- function(x, ...) {
  table <- NextMethod()
  table$coef.type <- ifelse(x$parameters$role == "slope", "location",
                            "intercept")
  table
}

#' @method tidy vrmom_multinomial
#' @export
tidy.vrmom_multinomial <- function(x, ...) {
  table <- NextMethod()
  table$term <- x$columns[x$parameters$column]
  as_tidy_table(data.frame(y.level = x$levels[x$parameters$predictor + 1],
                           table))
}

#' @method augment vrmom_categorical
#' @export
augment.vrmom_categorical <- function(x, data = NULL, newdata = NULL,
                                      type.predict = c("class", "prob"), ...) {
  type <- check_choice(type.predict, "type.predict", c("class", "prob"))
  rows <- augmented_rows(x, data, newdata, list(...), parent.frame())
  result <- rows$table
  predicted <- unname(predict_categories(x, rows, type)$fit)
  if (type == "class") {
    result$.fitted <- predicted
  } else {
    result[paste0(".fitted_", x$levels)] <- as.data.frame(predicted)
  }
  as_tidy_table(keep_row_names(result))
}

# nolint start: object_name_linter, object_length_linter.

#' @exportS3Method marginaleffects::get_predict
get_predict.vrmom_categorical <- function(model, newdata, type = "response",
                                          ...) {
  if (identical(type, "class")) {
    abort("unsupported", "marginaleffects needs numbers, and a class is none.",
          hint = "Use `type = \"response\"`.")
  }
  values <- as.matrix(predict(model, newdata, type = type %||% "response"))
  table <- data.frame(estimate = c(values))
  if (!is.null(colnames(values))) {
    group <- rep(colnames(values), each = nrow(values))
    table <- cbind(group = factor(group, colnames(values)), table)
  }
  rowid <- newdata[["rowid"]] %||% seq_len(nrow(values))
  cbind(rowid = rep(rowid, ncol(values)), table)
}

# Where a site has several intercepts, their finite parts count as coefficients.
# They are taken at the site's means, where they are independent of the slopes.

#' @exportS3Method marginaleffects::get_coef
get_coef.vrmom_multinomial <- function(model, ...) {
  if (!has_category_intercepts(model)) {
    return(NextMethod())
  }
  c(coef(model), finite_levels(model))
}

#' @exportS3Method marginaleffects::set_coef
set_coef.vrmom_multinomial <- function(model, coefs, ...) {
  if (!has_category_intercepts(model)) {
    return(NextMethod())
  }
  levels <- finite_levels(model)
  all <- replace(c(coef(model), levels), names(coefs), coefs)
  model$coefficients[] <- all[names(model$coefficients)]
  model$baselines$level <- model$baselines$level +
    t(matrix(all[names(levels)] - levels, ncol(model$baselines$level)))
  model
}

#' @exportS3Method marginaleffects::get_vcov
get_vcov.vrmom_multinomial <- function(model, vcov = NULL, ...) {
  if (!has_category_intercepts(model) || isFALSE(vcov)) {
    return(NextMethod())
  }
  own <- model$baselines$variance
  slopes <- get_vcov.vrmom_fit(replace(model, "baselines", list(NULL)), vcov)
  names <- c(rownames(slopes), names(finite_levels(model)))
  blocks <- asplit(replace(own, is.na(own), 0), 1)
  structure(block_diagonal(c(list(slopes), blocks)),
            dimnames = list(names, names))
}

#' @exportS3Method marginaleffects::get_group_names
get_group_names.vrmom_categorical <- function(model, ...) model$levels

# Whatever the mode, the grid's own estimates are emmeans' coefficients, and
# their covariance is by the delta method.

#' @exportS3Method emmeans::emm_basis
emm_basis.vrmom_categorical <- function(object, trms, xlev, grid, mode = NULL,
                                        vcov. = vcov(object, complete = FALSE),
                                        ...) {
  ordered <- inherits(object, "vrmom_ordinal")
  modes <- if (ordered) {
    c("latent", "prob", "cum.prob", "exc.prob", "mean.class")
  }
  mode <- check_choice(mode %||% c(modes, "prob")[1], "mode",
                       modes %||% c("prob", "latent"))
  if (anyNA(object$coefficients)) {
    abort("aliased", "What can be estimated is unknown, as some columns are ",
          "aliased.", hint = "Drop the aliased terms.")
  }
  model <- object$model
  model$offset <- NULL
  rows <- model_rows(model, grid)
  own <- average_site(object)
  effects <- if (!is.null(own)) site_effects_at(own, rep(1, nrow(grid)))
  parts <- grid_estimates(object, row_links(object, rows, effects), mode)
  covariance <- emmeans::.my.vcov(object, vcov. = vcov.)
  c(
    grid_basis(parts, covariance, own),
    list(nbasis = estimability::all.estble,
         dffun = function(k, dfargs) dfargs$df, dfargs = list(df = object$df),
         misc = list(ylevs = parts$levels, offset.mult = 0,
                     postGridHook = without_transformation))
  )
}

# nolint end

# emmeans takes a call such as factor(y) for a transformation of the response.
without_transformation <- function(grid, ...) {
  attr(grid, "misc")$tran <- NULL
  grid
}

# By site, and then by category.
finite_levels <- function(fit) {
  level <- t(fit$baselines$level)
  level <- level - infinite_intercept * round(level / infinite_intercept)
  stats::setNames(
    c(replace(level, is.na(level), 0)),
    paste0(fit$levels[-1], ":(Intercept ", fit$sites$site[col(level)], ")")
  )
}

# The mean intercepts of the used sites at which all are finite.
average_site <- function(fit) {
  if (!has_site_intercepts(fit)) {
    return(NULL)
  }
  own <- intercept_arrays(fit)
  sites <- fit$sites$status == "used" &
    is.finite(rowSums(as.matrix(site_intercepts(fit))))
  if (!any(sites)) {
    abort("unsupported", "No site has every category, so the sites have no ",
          "mean intercept.", hint = "Use `predict()` at a site.")
  }
  average <- function(values) {
    array(colMeans(values[sites, , , drop = FALSE]), c(1, dim(values)[-1]))
  }
  list(level = t(colMeans(own$level[sites, , drop = FALSE])),
       means = average(own$means),
       variance = average(own$variance) / sum(sites))
}

# Each mode is a linear map of the links or of the chances. Gives their `value`,
# their derivatives in the `coefficients` and in the sites' `intercepts`, and
# the `levels` that tell a row's several values apart.
grid_estimates <- function(fit, links, mode) {
  count <- length(fit$levels)
  ordered <- inherits(fit, "vrmom_ordinal")
  below <- outer(seq_len(count), seq_len(count - 1), `<=`) + 0
  map <- switch(mode,
    latent = if (ordered) {
      matrix(-1 / (count - 1), count - 1)
    } else {
      (diag(count) - 1 / count)[-1, , drop = FALSE]
    },
    prob = diag(count), cum.prob = below, exc.prob = 1 - below,
    mean.class = matrix(seq_len(count))
  )
  base <- if (mode == "latent") {
    list(value = links$value, slope = function(k) (col(links$value) == k) + 0)
  } else {
    chances_of(fit, links$value)
  }
  slopes <- lapply(asplit(map, 2), function(weights) {
    Reduce(`+`, Map(function(weight, k) weight * base$slope(k), c(weights),
                    seq_along(weights)))
  })
  by_link <- do.call(rbind, slopes)
  cuts <- paste0(fit$levels[-count], "|", fit$levels[-1])
  list(
    value = c(base$value %*% map),
    coefficients = do.call(rbind, lapply(slopes, links$gradient)),
    intercepts = if (ordered) cbind(rowSums(by_link)) else by_link,
    levels = if (ncol(map) == count) {
      stats::setNames(list(fit$levels), all.vars(fit$model$terms[[2]])[1])
    } else if (endsWith(mode, ".prob")) {
      list(cut = cuts)
    }
  )
}

# emmeans takes X times `bhat`. The last column of X holds the values, with a
# coefficient of 1 that has no variance. The others hold their derivatives, with
# coefficients of 0 that have the estimates' covariance.
grid_basis <- function(parts, covariance, own) {
  blocks <- list(unname(covariance))
  x <- parts$coefficients
  if (!is.null(own)) {
    blocks <- c(blocks, list(matrix(own$variance, ncol(own$level))))
    x <- cbind(x, parts$intercepts)
  }
  list(X = cbind(x, parts$value), bhat = c(numeric(ncol(x)), 1),
       V = block_diagonal(c(blocks, list(matrix(0)))))
}
