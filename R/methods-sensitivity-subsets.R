# The pooled fit to some of a fit's sites: by a refit, or by one Newton step.

most_refits <- 30

# A function of the sites' positions, which gives the `estimate` and the
# interval's `ends`. It remembers what it has fitted.
subset_fitter <- function(fit, level, count, env) {
  sums <- site_sums(fit)
  refit <- if (count <= most_refits || is.null(sums)) refitter(fit, env)
  known <- list()
  function(sites) {
    key <- toString(c(0, sort(sites)))
    if (is.null(known[[key]])) {
      exact <- if (!is.null(refit)) refit(sites)
      other <- exact %||% step_to_sites(fit, sums, sites)
      at <- match(coefficient_names(fit), coefficient_names(other))
      wild <- is.null(exact) && any(fit$sites$status[sites] == "excluded") &&
        overshot(fit, other$coefficients - fit$coefficients,
                 sqrt(diag(fit$variances$model)))
      if (wild) at[] <- NA
      known[[key]] <<- list(
        estimate = other$coefficients[at], sites = sites,
        ends = plain_interval(other, level)[at, , drop = FALSE],
        one_step = is.null(exact), overshot = wild
      )
    }
    known[[key]]
  }
}

# NULL unless the rows are in memory and the fit's call gives the fit again.
refitter <- function(fit, env) {
  source <- held_source(fit)
  call <- fit$call
  if (is.null(source) || !is.null(call$attack)) {
    return(NULL)
  }
  call$data <- source_data(fit, source, env) %||% call$data
  call$sites <- source$index$labels[source$index$index] %||%
    source$labels[source$site] %||% call$sites
  call$master <- call$exclude <- NULL
  call$keep <- TRUE
  refit <- function(sites) {
    call$exclude <- fit$sites$site[-sites]
    other <- tryCatch(suppressWarnings(eval(call, env)),
                      error = function(error) NULL)
    if (identical(other$fingerprint, fit$fingerprint) && other$converged) {
      with_variance(other, fit$variance)
    }
  }
  same <- refit(which(fit$sites$status == "used"))
  gap <- abs(same$coefficients - fit$coefficients) / standard_errors(fit)
  if (!is.null(same) &&
        (length(fit$moved) || all(gap < 0.01, na.rm = TRUE))) refit
}

step_to_sites <- function(fit, sums, sites) {
  if (is.null(sums)) {
    abort("unsupported", "This fit does not hold its sites' sums, and its ",
          "rows are not at hand.",
          hint = "Fit again with `exclude =` or `keep =`.")
  }
  sites <- sites[!is.na(sums$units[sites])]
  fixed <- inherits(fit, "rcsl") && !has_free_dispersion(fit$family)
  state <- with_core(core_fit_subset(sums, sites, fixed))
  shown <- sums$shown %||% seq_along(state$change)
  names <- character(length(state$change))
  names[shown] <- coefficient_names(fit)
  rows_df <- max(sum(fit$sites$rows[sites]) - length(names), 1)
  kept <- kept_variances(state, names, if (fixed) Inf else rows_df, rows_df)
  for (part in c("rows", "model", "added")) {
    kept[[part]] <- kept[[part]][shown, shown, drop = FALSE]
  }
  kept$degrees <- kept$degrees[shown]
  change <- replace(state$change, state$aliased, NA)[shown]
  fit$coefficients <- fit$coefficients + change
  fit$variances <- kept
  choose_variance(fit, fit$variance)
}

# Those of a mean follow from the sites' own estimates.
site_sums <- function(fit) {
  if (inherits(fit, "rcsl")) {
    return(fit[["sums"]])
  }
  evidence <- fit$evidence
  rows <- ifelse(is.finite(evidence$variance[1, ]), fit$sites$rows, NA)
  count <- length(fit$coefficients)
  by_site <- function(values) values * rep(rows, each = count)
  offsets <- evidence$scale * evidence$value
  diagonal <- function(values) {
    packed <- matrix(0, count * (count + 1) / 2, length(rows))
    packed[cumsum(seq_len(count)), ] <- values
    packed
  }
  squares <- by_site(by_site(evidence$scale^2 * evidence$noise) + offsets^2)
  list(gradients = -by_site(offsets), spreads = diagonal(squares),
       curvatures = diagonal(by_site(1)), map = diag(count), units = rows,
       pearson = apply(squares, 2, min), information = rows,
       weights = rep(1, length(rows)), dispersion = 1e-100)
}

# For each coefficient, the sites without which it is lowest and highest.
extreme_sites <- function(fit, used) {
  sums <- site_sums(fit)
  changes <- if (is.null(sums)) {
    -t(fit$pull[used, , drop = FALSE])
  } else {
    used <- used[!is.na(sums$units[used])]
    all <- with_core(core_changes_without(sums, used))
    all[sums$shown %||% TRUE, , drop = FALSE]
  }
  ends <- apply(changes, 1, function(change) {
    if (length(used) > 1) used[c(which.min(change), which.max(change))][1:2]
  })
  matrix(as.integer(ends %||% NA), 2, nrow(changes),
         dimnames = list(c("lowest", "highest"), NULL))
}
