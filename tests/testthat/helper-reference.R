# The guarded regression in plain R, as vignette("method") defines it. It covers
# a canonical link, an intercept, and sites of full rank that no finding or cap
# on a column's shape touches.

upper <- function(chance, df = Inf) stats::qt(chance, df, lower.tail = FALSE)

reference_sums <- function(rows, theta) {
  lapply(split(seq_along(rows$y), rows$site), function(i) {
    x <- rows$x[i, , drop = FALSE]
    mu <- rows$family$linkinv(drop(x %*% theta))
    h <- rows$family$variance(mu)
    r <- mu - rows$y[i]
    site <- list(n = length(i), size = sum(h), g = colSums(x * r),
                 H = crossprod(x, x * h), S = crossprod(x * r))
    explained <- sum(site$g * solve(site$H, site$g))
    site$phi <- (site$n * sum(r^2) / sum(h) - explained) / (site$n - ncol(x))
    site
  })
}

total <- function(sites, part) Reduce(`+`, lapply(sites, part))
each <- function(sites, part) do.call(cbind, lapply(sites, part))

# Each site's estimates -A g after `step`, with their variances.
reference_estimates <- function(sites, reader, step = 0 * sites[[1]]$g) {
  around <- function(site, middle) {
    rowSums(reader(site) %*% middle * reader(site))
  }
  list(value = each(sites, function(s) -reader(s) %*% (s$g + s$H %*% step)),
       unit = each(sites, function(s) around(s, s$H)),
       noise = each(sites, function(s) around(s, s$S)),
       rows = stats::median(each(sites, function(s) s$n)))
}

reference_line <- function(estimates, k, phi) {
  unit <- estimates$unit[k, ]
  noise <- estimates$noise[k, ]
  count <- length(unit)
  usual <- max(stats::median(log(noise / unit)), log(phi))
  kappa <- expm1((stats::median(abs(log(noise / unit) - usual)) /
                    upper(0.25))^2)
  floor <- pmax(unit / stats::median(unit), 1)
  base <- exp(usual) * stats::median(unit) * floor
  tail <- sqrt(log1p(kappa * floor))
  r <- seq_len((count - 1) %/% 2)
  limits <- log(count / 2) - (log(0.01) + lfactorial(r)) / r
  excess <- sort(log(noise / base) / tail, decreasing = TRUE)[r]
  believed <- pmin(noise,
                   base * exp(limits[max(1, which(excess > limits))] * tail))
  list(value = estimates$value[k, ], variance = pmax(base, believed / 2),
       skewness = max(sqrt(kappa), 30 / estimates$rows))
}

paule_mandel <- function(value, variance, df = length(value) - 1) {
  squares <- function(tau2) {
    w <- 1 / (variance + tau2)
    sum(w * (value - stats::weighted.mean(value, w))^2)
  }
  tau2 <- if (squares(0) <= df) 0 else stats::uniroot(
    function(tau2) squares(tau2) - df, c(0, sum((value - mean(value))^2)),
    tol = 1e-14
  )$root
  w <- 1 / (variance + tau2)
  list(center = stats::weighted.mean(value, w), tau2 = tau2,
       unsure = 1 / sum(w), squares = squares(0))
}

reference_far <- function(line, t_chance, normal_chance) {
  z <- abs(line$value - stats::median(line$value)) / sqrt(line$variance)
  near <- rank(z) <= length(z) %/% 2 + 1
  repeat {
    fit <- paule_mandel(line$value[near], line$variance[near])
    limit <- max(upper(t_chance / 2, sum(near) - 1), upper(normal_chance / 2))
    grown <- near | abs(line$value - fit$center) <= limit *
      sqrt(line$variance + fit$tau2 + fit$unsure)
    if (all(grown == near)) break
    near <- grown
  }
  !near
}

noise_edge <- function(count, axes) {
  roots <- sqrt(c(count - 1, axes))
  (sum(roots)^2 + 2.02 * sum(roots) * sum(1 / roots)^(1 / 3)) / (count - 1)
}

reference_split <- function(value, variance, widest, count = 2) {
  squares <- function(parts) {
    apply(parts, 2, function(part) {
      (value - stats::weighted.mean(value, part / variance))^2 / variance
    })
  }
  parts_at <- function(cuts) {
    part <- findInterval(value, sort(cuts), left.open = TRUE)
    1 * outer(part, unique(part), "==")
  }
  cuts <- NULL
  for (cut in seq_len(count - 1)) {
    free <- setdiff(value, c(cuts, max(value)))
    cuts <- c(cuts, free[which.min(vapply(free, function(cut) {
      sum(parts_at(c(cuts, cut)) * squares(parts_at(c(cuts, cut))))
    }, 0))])
  }
  parts <- parts_at(cuts)
  for (step in 1:10) {
    scale <- min(max(mean(rowSums(parts * squares(parts))), 1), widest)
    density <- t(colMeans(parts) * t(exp(-squares(parts) / (2 * scale))))
    parts <- density / rowSums(density)
  }
  one <- paule_mandel(value, variance, length(value))
  ratio <- 2 * sum(log(rowSums(density) / sqrt(scale))) +
    min(one$squares, length(value)) + sum(log1p(one$tau2 / variance))
  list(belongs = 1 - parts[, which.max(colSums(parts > 0.5))],
       evidence = -2 * stats::pchisq(ratio, 2 * count - 2, lower.tail = FALSE,
                                     log.p = TRUE))
}

reference_axis <- function(points) {
  top <- function(points) eigen(stats::cov(points), symmetric = TRUE)
  excess <- function(points) {
    top(points)$values[1] > noise_edge(nrow(points), ncol(points))
  }
  if (ncol(points) < 2 || !excess(points)) {
    return(NULL)
  }
  group <- reference_split(drop(points %*% top(points)$vectors[, 1]),
                           rep(1, nrow(points)),
                           noise_edge(nrow(points), ncol(points)))
  members <- group$belongs > 0.5
  center <- apply(points[members, , drop = FALSE], 2, stats::median)
  core <- members & colSums((t(points) - center)^2) <
    stats::qchisq(0.01, ncol(points))
  if (2 * sum(core) > sum(members)) group$belongs[members & !core] <- 0
  if (nrow(points) > 30 && !excess(points[group$belongs <= 0.5, ])) {
    group$evidence <- group$evidence + 2 * log(0.05 / 0.003)
  }
  list(group)
}

reference_screen <- function(sites, center, phi) {
  estimates <- reference_estimates(sites, function(site) {
    root <- t(chol(site$H))
    solve(root) / diag(root)
  }, center)
  lines <- lapply(seq_along(center), reference_line, estimates = estimates,
                  phi = phi)
  scatter <- function(line, kept) {
    paule_mandel(line$value[kept], line$variance[kept])
  }
  scattered <- function(line, kept) {
    scatter(line, kept)$squares > stats::qchisq(1 - 0.01 / length(lines),
                                                sum(kept) - 1)
  }
  kept <- rep(TRUE, length(sites))
  chances <- 0.01 / length(sites) /
    c(max(1, sum(vapply(lines, scattered, NA, kept))), length(lines))
  kept <- !Reduce(`|`, lapply(lines, reference_far, chances[1], chances[2]))
  normal <- Filter(function(line) line$skewness < 1.5, lines)
  while (length(normal)) {
    tried <- Filter(function(line) scattered(line, kept), normal)
    groups <- c(
      reference_axis(each(normal, function(line) {
        fit <- scatter(line, kept)
        ((line$value - fit$center) / sqrt(line$variance + fit$tau2))[kept]
      })),
      Map(function(line, count) {
        reference_split(line$value[kept], line$variance[kept],
                        noise_edge(sum(kept), 1), count)
      }, rep(tried, each = 2), rep(2:3, length(tried)))
    )
    tries <- length(groups) - length(tried)
    evidence <- vapply(groups, function(group) {
      if (2 * sum(group$belongs <= 0.1) > length(sites)) group$evidence else 0
    }, 0)
    if (!any(evidence > -2 * log(0.003 / tries))) break
    kept[kept] <- groups[[which.max(evidence)]]$belongs <= 0.5
  }
  kept
}

reference_center <- function(sites, phi, median) {
  sizes <- each(sites, function(site) site$size)
  center <- 0 * sites[[1]]$g
  for (iteration in seq_len(if (median) 100 else 1)) {
    voted <- lapply(sites, function(site) {
      g <- drop(site$g + site$H %*% center)
      vote <- min(1, stats::median(sizes) / site$size)
      if (median) {
        vote <- vote / sqrt(vote * sum(g * solve(site$H, g)) + phi * length(g))
      }
      list(g = vote * g, H = vote * site$H)
    })
    center <- center - solve(total(voted, function(s) s$H),
                             total(voted, function(s) s$g))
  }
  center
}

# The move from the current estimate: pooled, unless the bounded score objects.
reference_move <- function(sites, phi) {
  curvature <- total(sites, function(site) site$H)
  at_means <- diag(nrow(curvature))
  at_means[1, ] <- curvature[1, ] / curvature[1, 1]
  reader <- at_means %*% solve(curvature)
  share <- function(site) {
    rowSums(reader %*% site$H * reader) / rowSums(reader %*% curvature * reader)
  }
  estimates <- reference_estimates(sites, function(site) reader / share(site))
  solve(at_means, vapply(seq_len(nrow(reader)), function(k) {
    line <- reference_line(estimates, k, phi)
    w <- each(sites, share)[k, ]
    implied <- ((line$value - stats::median(line$value)) / upper(0.25))^2 -
      line$variance
    sd <- sqrt(line$variance + max(sort(implied)[length(w) %/% 2 + 1], 0))
    root <- stats::uniroot(function(t) {
      sum(w * sd * (stats::pnorm((line$value - t) / (0.7 * sd)) - 0.5))
    }, range(line$value), tol = 1e-14)$root
    allowed <- sqrt(sum((w * sd)^2)) * (sqrt(1.49 * asin(1 / 1.49) - 1) *
                                          upper(0.005, length(w) - 1) +
                                          line$skewness * sqrt(length(w)) /
                                          (6 * 1.49))
    gap <- sum(w * line$value) - root
    root + gap * min(1, (allowed / gap)^2)
  }, 0))
}

reference_variance <- function(sites, phi) {
  inverse <- solve(total(sites, function(site) site$H))
  reader <- function(site) {
    rbind(replace(0 * site$g, 1, 1 / site$H[1, 1]), solve(site$H)[-1, ])
  }
  own <- reference_estimates(sites, reader)
  leverage <- each(sites, function(s) {
    diag(reader(s) %*% s$H %*% inverse %*% s$H %*% t(reader(s)))
  }) / own$unit
  df <- length(sites) - pmax(rowSums(leverage), 1)
  parts <- lapply(seq_along(df), function(k) {
    value <- own$value[k, ]
    ratios <- own$noise[k, ] / own$unit[k, ]
    variance <- own$unit[k, ] * pmax(ratios, stats::median(ratios),
                                     min(phi, mean(ratios)))
    left <- pmin(1, (1 - leverage[k, ]) / (1 - prop.table(1 / own$unit[k, ])))
    tau2 <- paule_mandel(value, variance, df[k])$tau2
    for (iteration in 1:500) {
      w <- 1 / (variance + tau2)
      residuals <- value - stats::weighted.mean(value, w)
      excess <- residuals^2 / left - variance
      tau2 <- max(0, 1 / sum(w) + stats::weighted.mean(excess, (w * left)^2))
    }
    list(tau2 = tau2, noise = (tau2 > 0) * length(w) / df[k] / sum(w^2),
         scores = sqrt(tau2 * w / sum(w * residuals^2)) * residuals)
  })
  between <- crossprod(each(parts, function(part) part$scores))
  loading <- function(site) {
    turned <- site$H - outer(site$H[, 1], c(0, site$H[1, -1] / site$H[1, 1]))
    inverse %*% turned
  }
  rows <- inverse %*% total(sites, function(site) site$S) %*% inverse
  whole <- rows +
    total(sites, function(site) loading(site) %*% between %*% t(loading(site)))
  squares <- total(sites, function(site) loading(site)^2)
  degrees <- diag(whole)^2 / squares^2 %*%
    c(each(parts, function(part) part$noise))
  list(rows = rows, sites = whole,
       df = pmax(drop(degrees),
                 ceiling(df - 1e-6)[max.col(t(t(squares) * diag(between)),
                                            "first")]))
}

reference_fit <- function(rows, start, screen = TRUE) {
  theta <- start
  for (round in 1:200) {
    sites <- reference_sums(rows, theta)
    phi <- max(stats::median(each(sites, function(site) site$phi)),
               rows$family$family != "gaussian")
    kept <- reference_screen(sites, reference_center(sites, phi, TRUE), phi)
    if (!all(kept)) {
      kept <- reference_screen(sites, reference_center(sites[kept], phi, FALSE),
                               phi)
    }
    move <- reference_move(sites[kept | !screen], phi)
    theta <- theta + move
    if (max(abs(move)) < 1e-11) break
  }
  c(list(coefficients = theta, kept = kept),
    reference_variance(sites[kept], phi))
}
