# The votes, the leash and the default variance of vignette("method") in plain
# R, for a canonical GLM whose first column is the intercept. The screen is not
# here: these take the sites that it kept.

reference_sums <- function(rows, theta, kept) {
  mean <- rows$family$linkinv(drop(rows$x %*% theta))
  weight <- rows$family$variance(mean)
  lapply(split(seq_along(mean), rows$site)[kept], function(i) {
    x <- rows$x[i, , drop = FALSE]
    scores <- x * (mean[i] - rows$y[i])
    list(g = colSums(scores), h = crossprod(x, x * weight[i]),
         s = crossprod(scores), n = length(i),
         squares = sum((mean[i] - rows$y[i])^2) / mean(weight[i]))
  })
}

sum_of <- function(sums, term) Reduce(`+`, lapply(sums, term))

matrix_function <- function(x, f) {
  parts <- eigen(x, symmetric = TRUE)
  parts$vectors %*% (f(parts$values) * t(parts$vectors))
}

reference_typical <- function(sums) {
  whole <- solve(sum_of(sums, function(site) site$h))
  sizes <- vapply(sums, function(site) sum(site$h * whole), 0)
  typical <- median(sizes) / length(sums) *
    Reduce(`+`, Map(function(site, size) site$h / size, sums, sizes))
  repeat {
    root <- chol(typical)
    rest <- sum_of(sums, function(site) solve(site$h + typical)) / length(sums)
    share <- diag(nrow(root)) - root %*% rest %*% t(root)
    if (max(abs(eigen(share)$values - 0.5)) <= 0.05) {
      return(typical)
    }
    typical <- t(root) %*% matrix_function(share, function(a) a / (1 - a)) %*%
      root
  }
}

reference_dispersion <- function(sums, least) {
  max(least, median(vapply(sums, function(site) {
    (site$squares - sum(site$g * solve(site$h, site$g))) /
      (site$n - length(site$g))
  }, 0)))
}

reference_center <- function(sums, typical, noise = Inf) {
  center <- numeric(nrow(typical))
  for (turn in 1:300) {
    parts <- lapply(sums, function(site) {
      vote <- -solve(site$h + typical, site$g + site$h %*% center)
      weight <- 1 / sqrt(1 + sum(vote * typical %*% vote) / noise)
      weight * cbind(vote, solve(site$h + typical, site$h))
    })
    total <- Reduce(`+`, parts)
    center <- center + solve(total[, -1], total[, 1])
  }
  center
}

# Each site's point on the line from `from` along `direction`.
reference_line <- function(sums, from, direction, dispersion) {
  form <- function(name) {
    vapply(sums, function(site) sum(direction * site[[name]] %*% direction), 0)
  }
  bend <- form("h")
  value <- -vapply(sums, function(site) {
    sum(direction * (site$g + site$h %*% from))
  }, 0) / bend
  logs <- log(form("s") / bend)
  usual <- max(median(logs), log(dispersion))
  tails <- median(abs(logs - usual)) / qnorm(0.75)
  typical <- median(1 / bend)
  ratio <- pmax(1 / bend / typical, 1)
  allowance <- (50 * length(sums))^sqrt(log1p(expm1(tails^2) * ratio))
  most <- exp(usual) * typical * ratio * allowance
  own <- pmax(exp(usual) / bend, pmin(form("s") / bend^2, most) / 2)
  variance <- pmax(own, exp(usual) * typical)
  implied <- sort(((value - median(value)) / qnorm(0.75))^2 - variance)
  between <- max(implied[length(sums) %/% 2 + 1], 0)
  list(value = value, own = own, tails = tails, share = bend / sum(bend),
       between = between, usual = exp(usual) / bend,
       most = between + expm1(2 * 1.166 / sqrt(length(sums))) *
         (between + median(variance)))
}

# Where the leash leaves the pooled point, which is at 1.
reference_hold <- function(line, dimension, alike) {
  sd <- sqrt(median(line$own) + line$between)
  variance <- line$own + if (alike) line$most else line$between
  width <- if (alike) sqrt(median(variance)) else 4 * sd
  slopes <- 1 / sqrt(2 * pi * (width^2 + variance))
  middle <- median(line$value)
  anchor <- middle + sum(pnorm((line$value - middle) / width) - 0.5) /
    sum(slopes)
  votes <- slopes / sum(slopes)
  doubt <- if (alike) 0 else line$most
  typical <- median(line$own) + doubt
  rest <- if (alike) {
    sum(asin(variance / (variance + width^2))) / (2 * pi * sum(slopes)^2) -
      sum(votes^2 * variance)
  } else {
    (pi / 2 - 1) * typical / length(votes)
  }
  errors <- pmin(line$own, line$usual * (50 * length(votes))^line$tails) + doubt
  chance <- sum((line$share - votes)^2 * pmin(errors, typical)) + rest
  reach <- sqrt(qchisq(0.995, dimension) * min(chance, typical)) +
    sd * min(line$tails^2 / 2, 3) + (!alike) * line$between^1.5 / sd^2
  gap <- 1 - anchor
  anchor + sign(gap) * min(abs(gap), max(2 * reach - abs(gap), 0))
}

# The step from `theta`, which is zero at the estimate.
reference_step <- function(rows, theta, kept, alike) {
  sums <- reference_sums(rows, theta, kept)
  dispersion <- reference_dispersion(sums, rows$family$family != "gaussian")
  typical <- reference_typical(sums)
  whole <- sum_of(sums, function(site) site$h)
  newton <- -solve(whole, sum_of(sums, function(site) site$g))
  step <- reference_center(sums, typical, dispersion * length(theta) / 4)
  slopes <- (newton - step)[-1]
  direction <- c(-sum(typical[1, -1] * slopes) / typical[1, 1], slopes)
  step <- step + direction * reference_hold(
    reference_line(sums, step, direction, dispersion), length(slopes), alike
  )
  direction <- c(sum(whole[1, ] * (newton - step)) / whole[1, 1], 0 * slopes)
  step + direction * reference_hold(
    reference_line(sums, step, direction, dispersion), 1, alike
  )
}

# The default covariance of a pooled fit, and its degrees of freedom.
reference_variance <- function(rows, theta, kept) {
  sums <- reference_sums(rows, theta, kept)
  count <- length(sums)
  typical <- reference_typical(sums)
  center <- reference_center(sums, typical)
  root <- chol(typical)
  excess <- sum_of(sums, function(site) {
    shrink <- root %*% solve(site$h + typical)
    count / (count - 1) * tcrossprod(shrink %*% (site$g + site$h %*% center)) -
      shrink %*% site$s %*% t(shrink)
  })
  undo <- matrix_function(sum_of(sums, function(site) {
    tcrossprod(root %*% solve(site$h + typical, site$h) %*% solve(root))
  }), function(x) 1 / sqrt(x))
  positive <- function(x) matrix_function(x, function(a) pmax(a, 0))
  differences <- solve(root) %*% positive(undo %*% excess %*% undo) %*%
    t(solve(root))
  whole <- sum_of(sums, function(site) site$h)
  bread <- solve(whole)
  rows <- bread %*% sum_of(sums, function(site) site$s) %*% bread
  sites <- rows + bread %*% sum_of(sums, function(site) {
    site$h %*% differences %*% site$h
  }) %*% bread
  jackknife <- sum_of(sums, function(site) {
    tcrossprod(solve(whole - site$h, site$g))
  })
  root <- chol(whole)
  sites <- sites + solve(root) %*%
    positive(root %*% (jackknife - sites) %*% t(root)) %*% t(solve(root))
  shares <- sapply(sums, function(site) diag(bread %*% site$h %*% bread)) /
    diag(bread)
  votes <- shares / (shares + 1 / count)
  degrees <- pmax(rowSums(votes)^2 / rowSums(votes^2) - 1, 1)
  list(sites = sites, df = degrees /
         (1 - diag(rows) / (diag(sites) * (1 + sqrt(2 / degrees)))))
}
