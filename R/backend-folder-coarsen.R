# What a site sends less exactly than it knows it. Nothing here touches the
# gradient, so the estimate is that of the exact sums.

# Why the spread and the curvature cannot leave as they are, or NULL if they
# can. They hold a sum for every pair of columns, and so for groups of patients
# that no column sets apart alone. `blur` is the relative error that hides one
# patient's share in the curvature.
plan_coarsening <- function(makeup, loss, rule) {
  if (!makeup$has_response) {
    return(NULL)
  }
  cells <- term_cells(makeup)
  measured <- measurements(makeup)
  smallest <- min(unlist(lapply(cells, cell_patients, makeup$patient)),
                  max(makeup$patient))
  reason <- small_cell(cells, makeup$patient, rule) %||%
    outlying_value(measured, makeup$patient, rule) %||%
    small_group(makeup, measured, smallest, is_quadratic(loss), rule)
  if (!is.null(reason)) {
    apart <- vapply(measured, function(variable) {
      patients_apart(variable$value, makeup$patient)
    }, 0)
    list(reason = reason, blur = min(most_blur, 1 / min(smallest, apart)))
  }
}

most_blur <- 0.03

small_cell <- function(cells, patient, rule) {
  say <- function(terms) {
    paste0(paste0("`", clip_text(unique(names(cells)[terms]), 60), "`",
                  collapse = " with "),
           " sets apart fewer than ", rule$min_category, " patients")
  }
  pairs <- list()
  for (j in seq_along(cells)) {
    for (k in seq_len(j)) {
      pair <- table_cells(cells[c(k, j)])
      if (is_few(cell_patients(pair, patient), rule)) {
        return(say(c(k, j)))
      }
      if (length(pairs) <= most_pairs) pairs <- c(pairs, list(pair))
    }
  }
  if (length(cells) > 2 && is_cell_implied(cells, pairs, patient, rule)) {
    say(utils::head(seq_along(cells), 6))
  }
}

# Beyond this many sums, the cells of a larger table are not looked for.
most_pairs <- 300

# The two-way tables can fix a cell of a larger one.
is_cell_implied <- function(cells, pairs, patient, rule) {
  if (sum(vapply(pairs, max, 0)) > most_pairs) {
    return(FALSE)
  }
  # No more of a cell's patients are needed than show it to be large.
  pattern <- table_cells(cells)
  rows <- which(!duplicated(table_cells(list(pattern, patient))))
  rank <- stats::ave(rows, pattern[rows], FUN = seq_along)
  rows <- rows[rank <= rule$min_category]
  x <- lapply(pairs, function(pair) diag(max(pair))[pair[rows], , drop = FALSE])
  !is.null(find_isolated(list(new_part("", rows, x)), patient,
                         rule$min_category))
}

# The spread of a site with one wild value is nearly that row's square.
outlying_value <- function(measured, patient, rule) {
  for (variable in measured) {
    squares <- (variable$value - stats::median(variable$value))^2
    if (largest_share(squares, patient, rule) > 0.5) {
      return(paste0("`", clip_text(variable$name, 60), "` rests mostly on ",
                    "fewer than ", rule$min_category, " patients"))
    }
  }
}

# Each entry of the two matrices is an equation in the measurements of the
# site, of a category, or of the patients who have a dose at all. Unless the
# loss is quadratic they are new in two trips; later ones are at nearly the same
# coefficients.
small_group <- function(makeup, measured, smallest, quadratic, rule) {
  covariates <- Filter(function(variable) !variable$is_response, measured)
  m <- sum(lengths(lapply(covariates, `[[`, "columns")))
  if (m == 0) {
    return(NULL)
  }
  is_solved <- equation_test(makeup, measured, rule)
  p <- max(free_columns(makeup), m)
  entries <- (m + 1) * (p - m) + m * (m + 1) / 2
  dosed <- vapply(covariates, function(variable) {
    patients_apart(variable$value, makeup$patient)
  }, 0)
  trips <- if (quadratic) 1 else 2
  if (is_solved(min(dosed), trips * (2 * entries + p) + 2 * length(measured)) ||
        is_solved(smallest, trips * (2 * (m + 1) + 1))) {
    "the measurements of a small group of patients could be solved for"
  }
}

# The `fields` of a message as they may leave. `limits` is the site's verdict on
# the model, or NULL: its `rule` and `makeup`, the `coarse` plan, the `loss` and
# a `seed` that the master does not know.
coarsen_message <- function(fields, limits) {
  if (is.null(limits)) {
    return(fields)
  }
  if (length(fields$profile)) {
    fields$profile <- coarsen_profile(fields$profile, limits)
  }
  # An exact sum of log factorials can be factorised into the counts.
  if (length(fields$constants)) fields$constants <- round(fields$constants, 2)
  # A median is one patient's residual.
  if (isTRUE(fields$residual_scale > 0)) {
    fields$residual_scale <- 1.02^round(log(fields$residual_scale, 1.02))
  }
  if (is.null(limits$coarse)) fields else coarsen_matrices(fields, limits)
}

coarsen_matrices <- function(fields, limits) {
  if (length(fields$repeats)) fields$repeats[5] <- signif(fields$repeats[5], 3)
  exact <- as_square(fields$curvature)
  if (!is_quadratic(limits$loss)) {
    sums <- intersect(c("curvature_sum", "score_squares", "pearson"),
                      names(fields))
    fields[sums] <- lapply(fields[sums], signif, 3)
    if (length(exact)) fields$curvature <- c(blur_matrix(exact, limits))
  }
  if (length(fields$spread)) {
    ratio <- usual_ratio(as_square(fields$spread), exact)
    fields$spread <- signif(ratio, 2) * fields$curvature
  }
  if (length(fields$noise)) {
    squares <- matrix(fields$moments, ncol = 4)[, 4]
    ratio <- mean(fields$noise[squares > 0] / squares[squares > 0])
    fields$noise <- squares * if (is.finite(ratio)) signif(ratio, 2) else 1
  }
  fields
}

as_square <- function(values) {
  if (length(values)) matrix(values, sqrt(length(values)))
}

# The eigenvectors of a matrix's correlations that are not rounding, with their
# `values` and the `scale` of each column.
scaled_eigen <- function(matrix) {
  scale <- sqrt(pmax(diag(matrix), 0))
  inverse <- ifelse(scale > 0, 1 / scale, 0)
  parts <- eigen(inverse * t(inverse * matrix), symmetric = TRUE)
  kept <- parts$values > 1e-13 * max(parts$values, 1)
  list(vectors = parts$vectors[, kept, drop = FALSE],
       values = parts$values[kept], scale = scale, inverse = inverse)
}

# The mean eigenvalue of the spread over the curvature: the dispersion and, with
# clusters, the design effect.
usual_ratio <- function(spread, curvature) {
  parts <- scaled_eigen(curvature)
  axes <- parts$inverse * parts$vectors
  ratios <- colSums(axes * (spread %*% axes)) / parts$values
  sound <- parts$values > 1e-9
  if (any(sound)) max(mean(ratios[sound]), 0) else 0
}

# R M M R, for a root R of the matrix and an M near the identity. It has the
# same null space, and is the same in every trip, so it cannot be averaged out.
blur_matrix <- function(matrix, limits) {
  parts <- scaled_eigen(matrix)
  size <- nrow(matrix)
  root <- parts$scale *
    (parts$vectors %*% (sqrt(parts$values) * t(parts$vectors)))
  noise <- matrix(with_seed(limits$seed, stats::rnorm(size^2)), size)
  error <- min(limits$coarse$blur, 0.1 / sqrt(size))
  tcrossprod(root %*% (diag(size) + error * (noise + t(noise)) / sqrt(8)))
}

# A check of a fit must not undo the blur of the fit's curvature. Gradients at
# many coefficients would, so those after the first are foretold from it.
coarsen_check <- function(result, settings, limits) {
  if (is.null(limits$coarse) || is_quadratic(limits$loss)) {
    return(result)
  }
  if (length(result[["information"]])) {
    result$information <- c(blur_matrix(as_square(result$information), limits))
  }
  if (length(result[["curvatures"]])) {
    width <- length(result$curvatures) / length(result$gradients)
    thetas <- matrix(unlist(settings[["thetas"]]), width)
    blurred <- blur_matrix(as_square(result$curvatures[seq_len(width^2)]),
                           limits)
    result$gradients <- c(result$gradients[seq_len(width)] +
                            blurred %*% (thetas - thetas[, 1]))
    result$curvatures <- rep(c(blurred), ncol(thetas))
  }
  result
}

# A mixed model's Hessians, at the `places` in `values`. The first is blurred
# about its intercept, on which the random effect acts, and the others by as
# much.
blur_hessians <- function(values, places, limits) {
  if (length(places) == 0 || nrow(places[[1]]) == 1 ||
        !isTRUE(values[places[[1]][1]] > 0)) {
    return(values)
  }
  hessian <- as_square(values[c(places[[1]])])
  slopes <- seq_len(nrow(hessian))[-1]
  within <- hessian[slopes, slopes, drop = FALSE] -
    tcrossprod(hessian[slopes, 1]) / hessian[1, 1]
  change <- blur_matrix(within, limits) - within
  for (place in places) {
    at <- c(place[slopes, slopes])
    values[at] <- values[at] + change
  }
  values
}

# The fields are those of core/protocol/profile.h, with a row for each column of
# the design and one for the response.
coarsen_profile <- function(values, limits) {
  profile <- matrix(values, ncol = 10)
  for (side in 0:1) {
    withheld <- !is_shared_extreme(profile, side, limits)
    profile[withheld, c(5, 7, 9) + side] <- 0
  }
  variance <- profile[, 2]
  skewness <- profile[, 3] / variance^1.5
  kurtosis <- profile[, 4] / variance^2
  # The moments of a column with two values follow from its mean.
  rounded <- which(kurtosis - skewness^2 > 1 + 1e-9)
  kurtosis <- 3 * 2^round(log2(pmax(kurtosis, 1.5) / 3))
  size <- ifelse(abs(skewness) < 0.35, 0, 2^round(log2(abs(skewness))))
  skewness <- sign(skewness) * pmin(size, sqrt(kurtosis - 1))
  profile[rounded, 3] <- (skewness * variance^1.5)[rounded]
  profile[rounded, 4] <- (kurtosis * variance^2)[rounded]
  c(profile)
}

is_shared_extreme <- function(profile, side, limits) {
  makeup <- limits$makeup
  fewest <- limits$rule$min_category
  shared <- profile[, 7 + side] >= fewest
  clustered <- max(makeup$patient) < length(makeup$patient)
  extremes <- profile[, 5 + side]
  blocks <- makeup$profiled
  doubtful <- which(shared & clustered | !shared & extremes %% 10 %in% c(1, 9))
  for (k in doubtful[doubtful <= sum(vapply(blocks, block_width, 0))]) {
    column <- map_columns(blocks, identity, k)[[1]][makeup$counted] %||% 1
    at <- column == extremes[k]
    shared[k] <- length(unique(makeup$patient[at])) >= fewest ||
      any(is_missing_code(column)[at])
  }
  shared
}
