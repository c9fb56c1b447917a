# Newton's method and the score test, for the checks of a fit.

# Newton's method on a site's rows, in the `free` parameters, each with a
# penalty of `ridge` times half its square. NULL if it does not settle.
solve_alone <- function(design, loss, theta, free, scale, ridge = 0) {
  ask <- function(theta) {
    message <- with_core(core_answer(design, loss, list(
      task = 0, theta = theta, center = numeric(design_columns(design)),
      curvature = 1, scale = scale
    )))
    if (message$outside != 0) {
      return(list(loss = Inf, step = NA))
    }
    share <- ridge / message$rows
    curvature <- matrix(message$curvature, length(theta))[free, free]
    list(theta = theta, loss = message$loss + share * sum(theta[free]^2) / 2,
         step = solve_scaled(curvature + diag(share, length(free)),
                             message$gradient[free] + share * theta[free]))
  }
  moved <- function(from, share) {
    replace(from$theta, free, from$theta[free] - share * from$step)
  }
  here <- ask(theta)
  for (round in 1:50) {
    if (anyNA(here$step)) break
    if (max(abs(here$step) / (1 + abs(here$theta[free]))) < 1e-5) {
      return(moved(here, 1))
    }
    for (share in 2^-(0:30)) {
      there <- ask(moved(here, share))
      if (there$loss <= here$loss + 1e-12 * abs(here$loss)) break
    }
    here <- there
  }
  NULL
}

# Solves an information matrix, whatever the scales of its columns. NA where a
# parameter is not determined: `size` is what its information is a share of.
solve_scaled <- function(information, values, size = diag(information)) {
  values <- as.matrix(values)
  solved <- values * NA
  kept <- which(diag(information) > 1e-10 * size & size > 0)
  if (length(kept) && all(is.finite(information))) {
    root <- sqrt(diag(information)[kept])
    decomposed <- qr(information[kept, kept] / outer(root, root), tol = 1e-11)
    solved[kept, ] <- qr.coef(decomposed, values[kept, , drop = FALSE] / root) /
      root
  }
  drop(solved)
}

# The chi-squared test that `score` is zero, in the directions that vary by more
# than rounding, of which `size` is the measure.
score_test <- function(score, variance, size = diag(variance)) {
  kept <- size > 0
  root <- sqrt(size[kept])
  scaled <- variance[kept, kept, drop = FALSE] / outer(root, root)
  axes <- if (any(kept)) eigen(scaled, symmetric = TRUE)
  varies <- which(axes$values > 1e-9)
  if (length(varies) == 0) {
    return(data.frame(statistic = NA_real_, df = 0, p.value = NA_real_))
  }
  along <- crossprod(axes$vectors[, varies, drop = FALSE], score[kept] / root)
  statistic <- sum(along^2 / axes$values[varies])
  data.frame(statistic = statistic, df = length(varies),
             p.value = stats::pchisq(statistic, length(varies),
                                     lower.tail = FALSE))
}
