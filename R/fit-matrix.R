#' Fit a model across sites from a matrix
#'
#' `rcsl_fit()` is to [rcsl()] what [glm.fit()] is to [glm()]: it takes the
#' model matrix as it is, and adds no intercept. Put a column of ones first to
#' have one, unless each site has its own. A double matrix is not copied,
#' and a sparse one stays sparse; see `vignette("performance")`.
#'
#' @inheritParams rcsl
#' @param x A numeric matrix with no missing values, or a sparse matrix of the
#'   Matrix package.
#' @param y The response, as for [glm.fit()], or a `Surv()` object.
#' @param sites One label per row, or a count of sites to deal the rows to at
#'   random.
#' @param weights,offset Optional vectors with one value per row.
#' @param cluster Optionally a label for each row, such as its patient. Rows of
#'   one site that share a label may be dependent.
#' @return A fit of class `rcsl`; see [rcsl()]. Its `predict()` takes a matrix.
#' @examples
#' set.seed(1)
#' x <- cbind(intercept = 1, dose = rnorm(2000))
#' y <- rpois(2000, exp(0.5 + 0.3 * x[, "dose"]))
#' fit <- rcsl_fit(x, y, sites = 20, family = poisson())
#' confint(fit)
#' @export
rcsl_fit <- function(x, y, sites, family = gaussian(),
                     method = c("guarded", "paper"), aggregator = NULL,
                     master = NULL, weights = NULL, offset = NULL,
                     penalty = NULL, attack = NULL, control = rcsl_control(),
                     variance = NULL, intercepts = c("common", "site"),
                     alike = NULL, keep = NULL, exclude = NULL,
                     cluster = NULL) {
  method <- check_choice(method, "method", c("guarded", "paper"))
  plan <- new_plan(method, aggregator, control, attack, penalty,
                   variance = variance)
  if (missing(family) && is.ordered(y)) family <- proportional_odds()
  if (missing(family) && inherits(y, "Surv")) family <- cox()
  family <- as_family(family, parent.frame())
  loss <- model_loss(family, intercepts, plan)
  if (missing(sites)) sites <- NULL
  plan <- with_choice(plan, alike, keep, exclude, NULL, sites)
  x <- as_model_matrix(x)
  check_rows(y, "y", nrow(x))
  check_offset_taken(model_of(loss), !is.null(offset))
  cluster <- check_clusters_known(number_clusters(cluster, nrow(x)))
  plan$clustered <- !is.null(cluster)
  y <- agree_given_response(y, loss)
  response <- as_response(y, as_row_numbers(weights, "weights", nrow(x)), loss)
  design <- c(response, list(
    x = matrix_blocks(x), names = rownames(x),
    offset = as_row_numbers(offset, "offset", nrow(x))
  ))
  design$cluster <- cluster
  design$intercept <- !has_own_baseline(loss) && starts_with_ones(design$x[[1]])
  index <- index_clustered_sites(sites, nrow(x), NULL, cluster)
  problem <- matrix_problem(design, block_names(list(x = x)), index, master)
  fit_regression(problem, family, loss, plan, match.call(), design$intercept)
}

# A factor, with the levels that the model agrees to.
agree_given_response <- function(y, loss) {
  if (!is.factor(y)) {
    return(y)
  }
  agreed <- model_of(loss)$agree(describe_variable(y), "y")$levels
  if (identical(agreed, level_names(y))) y else factor(y, agreed)
}

starts_with_ones <- function(block) {
  !is.list(block) && core_starts_with_ones(block, NROW(block))
}

matrix_blocks <- function(x) if (is.matrix(x)) list(x) else sparse_blocks(x)

as_model_matrix <- function(x) {
  if (isS4(x) && inherits(x, "sparseMatrix") && all(dim(x) > 0)) {
    check_installed("Matrix", "for sparse matrices")
    check_limits(ncol(x), 1)
    Reduce(methods::as, c("CsparseMatrix", "generalMatrix", "dMatrix"), x)
  } else {
    as_dense_matrix(if (isS4(x)) as.matrix(x) else x)
  }
}

as_dense_matrix <- function(x) {
  if (is.data.frame(x) || is.null(dim(x))) x <- as.matrix(x %||% numeric())
  if (!is.matrix(x) || !(is.numeric(x) || is.logical(x)) || length(x) == 0) {
    abort("argument", "`x` must be a numeric matrix with rows and columns.")
  }
  check_limits(ncol(x), 1)
  if (!is.double(x)) storage.mode(x) <- "double"
  x
}

check_rows <- function(values, name, rows) {
  if (NROW(values) != rows) {
    abort("argument", "`", name, "` has ", NROW(values), " rows, and `x` has ",
          rows, ".")
  }
}

as_row_numbers <- function(values, name, rows) {
  if (is.null(values)) {
    return(NULL)
  }
  if (!is.numeric(values) || length(values) != rows) {
    abort("argument", "`", name, "` must be one number for each of the ", rows,
          " rows.")
  }
  check_all_finite(as.double(values), paste0("`", name, "`"))
}

matrix_problem <- function(design, columns, sites, master) {
  count <- length(sites$labels)
  check_limits(length(columns), count)
  counted <- counted_rows(design, sites$index)
  roster <- new_roster(sites$labels, list(master = master, guard = FALSE))
  c(
    new_problem(roster, columns, tabulate(counted, count), integer(count)),
    list(design = design, site = sites$index)
  )
}
