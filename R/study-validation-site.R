# The site's end of site_validation().

# The sums of the loss's `gradients` and `curvatures` at each column of
# `thetas`. By the `key` of its message at the first, a site later knows which
# refit is the one without it.
scores_operation <- function() {
  new_summary(
    "design",
    settings = list(thetas = "numbers", width = "count", scale = "numbers"),
    compute = sum_scores, discloses = as_the_model,
    shape = list(rows = "count", weight = "numbers", key = "numbers",
                 gradients = "numbers", curvatures = "numbers"),
    valid = is_valid_scores,
    combine = function(results, settings) {
      add_results(results, c("weight", "gradients", "curvatures"))
    }
  )
}

most_refits_asked <- 20

sum_scores <- function(rows, settings) {
  thetas <- as_thetas(settings$thetas, max(settings$width, 1))
  if (ncol(thetas) > most_refits_asked + 1) refuse_field("thetas", "few enough")
  messages <- lapply(seq_len(ncol(thetas)), function(k) {
    site_messages(rows, thetas[, k], settings$scale)
  })
  lapply(seq_len(rows$sites), function(site) {
    own <- lapply(messages, `[[`, site)
    if (is.null(own[[1]])) {
      return(NULL)
    }
    sums <- function(field, size) {
      c(vapply(own, function(message) {
        values <- message$rows * message[[field]]
        if (length(values) == size) values else rep(NaN, size)
      }, numeric(size)))
    }
    list(rows = design_sizes_once(rows)[site],
         weight = own[[1]]$rows * own[[1]]$weight, key = refit_key(own[[1]]),
         gradients = sums("gradient", nrow(thetas)),
         curvatures = sums("curvature", nrow(thetas)^2))
  })
}

# A checksum of the sums. The mean loss alone would not do: with discrete rows,
# sites that need different refits can share it. No part cancels another.
refit_key <- function(message) {
  gradient <- as.double(message$gradient)
  parts <- c(abs(message$loss), pmax(gradient, 0), pmax(-gradient, 0))
  message$rows * sum(log1p(seq_along(parts)) * parts)
}

design_sizes_once <- function(rows) {
  memo <- rows[["memo"]] %||% new.env()
  memo$sizes <- memo$sizes %||% design_sizes(rows)
}

# Rows in memory keep the first answer, which is asked for again at the end.
site_messages <- function(rows, theta, scale) {
  memo <- rows[["memo"]] %||% new.env()
  if (identical(memo$theta, theta)) {
    return(memo$messages)
  }
  request <- list(task = 0, theta = theta, curvature = 1, scale = scale,
                  center = numeric(design_columns(rows$design)))
  messages <- with_core(core_answers(
    rows$design, rows[["site"]], rows$sites, rows$loss, request,
    summary_threads(length(rows$design$y))
  ))
  if (is.null(memo$theta)) {
    list2env(list(theta = theta, messages = messages), memo)
  }
  messages
}

is_valid_scores <- function(result, settings) {
  width <- settings$width
  all(lengths(result[c("weight", "key")]) == 1, result$weight > 0,
      length(result$gradients) == length(settings$thetas),
      length(result$curvatures) == length(settings$thetas) * width,
      are_moderate(c(result$gradients, result$weight))) &&
    all(apply(matrix(result$curvatures, width^2), 2, is_information, width))
}

# A site is predicted from the refit that has its `key`. Without one it takes a
# Newton step from `theta`, under the total `gradient` and `curvature` less its
# own: so most sites' refits are shown to no other site.
validation_operation <- function() {
  new_summary(
    "design",
    settings = list(theta = "numbers", free = "flags", gradient = "numbers",
                    curvature = "numbers", keys = "numbers", refits = "numbers",
                    scale = "numbers"),
    compute = validate_sites, discloses = coarsen_validation,
    shape = list(rows = "count", observed = "numbers", expected = "numbers",
                 slope = "numbers", auc = "numbers", bins = list(
                   weight = "numbers", observed = "numbers",
                   expected = "numbers"
                 )),
    valid = is_valid_validation, combine = combine_validation
  )
}

# Newton's step for the parameters that are `free`, from sums less a site's own.
step_without <- function(total, own, free) {
  square <- function(sums) matrix(sums$curvature, length(free))[free, free]
  whole <- as.matrix(square(total))
  step <- solve_scaled(whole - square(own),
                       (total$gradient - own$gradient)[free],
                       diag(whole))
  replace(numeric(length(free)), free, -step)
}

validate_sites <- function(rows, settings) {
  width <- length(settings$theta)
  columns <- seq_len(design_columns(rows$design))
  sizes <- c(width, width, width^2, width * length(settings$keys))
  if (any(lengths(settings[c("free", "gradient", "curvature", "refits")]) !=
            sizes) || width < length(columns)) {
    refuse_field("settings", "the model's")
  }
  messages <- site_messages(rows, settings$theta, settings$scale)
  thetas <- matrix(vapply(messages, own_refit, numeric(width), settings), width)
  ranked <- with_core(core_ranked_rows(
    rows$design, rows[["site"]], thetas[columns, , drop = FALSE],
    summary_threads(length(rows$design$y))
  ))
  lapply(seq_len(rows$sites), function(site) {
    if (!is.null(messages[[site]])) {
      c(list(rows = design_sizes_once(rows)[site]),
        validate_site(rows, ranked[[site]], thetas[-columns, site], settings))
    }
  })
}

own_refit <- function(message, settings) {
  if (is.null(message$gradient)) {
    return(settings$theta)
  }
  key <- refit_key(message)
  gap <- abs(settings$keys - key)
  if (any(gap <= 1e-10 * key)) {
    return(matrix(settings$refits, length(settings$theta))[, which.min(gap)])
  }
  own <- lapply(message[c("gradient", "curvature")], `*`, message$rows)
  step <- step_without(settings, own, settings$free)
  settings$theta + replace(step, is.na(step), 0)
}

calibration_bins <- 10

validate_site <- function(rows, ranked, shape, settings) {
  design <- rows$design
  design$y <- NULL
  design <- c(design_part(design, ranked$row), list(y = ranked$y))
  weights <- design_weights(design)
  figures <- list(
    observed = sum(weights * design$y), slope = calibration_slope(
      design, ranked$eta, rows, shape, settings$scale
    ),
    auc = site_concordance(design, ranked$eta, weights, rows$loss)
  )
  if (model_of(rows$loss)$own_baseline) {
    return(figures)
  }
  ends <- unique(ceiling(length(weights) * seq_len(calibration_bins) /
                           calibration_bins))
  # Rows with one prediction share a bin.
  ends <- unique(findInterval(ranked$eta[ends], ranked$eta))
  means <- site_family(rows)$linkinv(ranked$eta)
  bins <- lapply(
    list(weight = weights, observed = weights * design$y,
         expected = weights * means),
    bin_counts, ends
  )
  c(figures, list(expected = sum(bins$expected), bins = bins, ends = ends,
                  design = if (!settings$exact) design))
}

# Empty if there is none: the predictions are all alike, or separate the rows.
calibration_slope <- function(design, eta, rows, shape, scale) {
  if (length(design$offset)) eta <- eta - design$offset
  level <- mean(eta)
  eta <- eta - level
  if (max(abs(core_range(eta))) < 1e-10 * (1 + abs(level))) {
    return(numeric())
  }
  hazards <- is_cox(rows$loss)
  design$x <- c(if (!hazards) list(NULL), list(eta))
  if (asks_site_intercepts(rows$loss)) {
    level <- site_family(rows)$linkfun(
      stats::weighted.mean(design$y, design_weights(design))
    ) - mean(design$offset %||% 0)
  }
  free <- seq_along(design$x)
  solved <- if (is.finite(level)) {
    solve_alone(design, with_common_intercept(rows$loss),
                c(if (!hazards) level, 1, shape), free, scale)
  }
  as.double(solved[max(free)])
}

site_concordance <- function(design, eta, weights, loss) {
  if (!is_cox(loss) && !is_binomial(loss)) {
    return(numeric())
  }
  pairs <- if (is.null(design$stratum)) {
    core_pairs(eta, design$y, weights, design$start, design$stop)
  } else {
    rowSums(vapply(split(seq_along(eta), design$stratum), function(own) {
      core_pairs(eta[own], design$y[own], weights[own], design$start[own],
                 design$stop[own])
    }, numeric(2)))
  }
  if (pairs[2] > 0) min(pairs[1] / pairs[2], 1) else numeric()
}

# A bin must have several rows whose response differs from the usual one, and so
# must the site for a slope or an AUC: otherwise they rank one patient.
coarsen_validation <- function(result, rows, settings, rule) {
  fewest <- rule$min_category
  if (rows_unlike_most(rows$design) < fewest) {
    result[c("slope", "auc", "bins")] <- NULL
  } else if (length(result$ends)) {
    own <- Map(seq, c(1, result$ends[-length(result$ends)] + 1), result$ends)
    unlike <- vapply(own, function(bin) {
      rows_unlike_most(design_part(result$design, bin))
    }, 0)
    result$bins <- lapply(result$bins, bin_counts, merged_cells(unlike, fewest))
  }
  result[!names(result) %in% c("ends", "design")]
}

rows_unlike_most <- function(design) {
  counted <- row_counts(design)
  sum(counted) - max(rowsum(counted, design$y))
}

is_valid_validation <- function(result, settings) {
  bins <- result$bins
  adds_up <- function(field) {
    length(bins[[field]]) == 0 || isTRUE(
      abs(sum(bins[[field]]) - result[[field]]) <=
        1e-6 * sum(abs(bins[[field]]))
    )
  }
  all(
    length(result$observed) == 1,
    lengths(result[c("expected", "slope", "auc")]) <= 1,
    result$auc >= 0, result$auc <= 1, are_moderate(unlist(result)),
    lengths(bins) == length(bins$weight), bins$weight >= 0,
    length(bins$weight) <= calibration_bins, adds_up("observed"),
    adds_up("expected"), c(result$observed, result$expected) >= settings$least
  )
}

combine_validation <- function(results, settings) {
  answered <- lengths(results) > 0
  results <- results[answered]
  labels <- settings$labels[answered]
  figure <- function(field) {
    vapply(results, function(result) c(result[[field]], NA_real_)[1], 0)
  }
  bins <- function(field) {
    lapply(results, function(result) as.double(result$bins[[field]]))
  }
  weight <- unlist(bins("weight"))
  calibration <- data.frame(
    site = rep(labels, lengths(bins("weight"))), weight = weight,
    observed = unlist(bins("observed")) / weight,
    expected = unlist(bins("expected")) / weight
  )
  list(
    table = data.frame(site = labels, rows = figure("rows"),
                       observed = figure("observed"),
                       expected = figure("expected"), slope = figure("slope"),
                       auc = figure("auc")),
    calibration = calibration[weight > 0, ]
  )
}
