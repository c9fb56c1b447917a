sending <- function(value) {
  attack_custom(liars = 3:4, function(honest, own, round) value(own))
}

test_that("a message that is not finite, or misshapen, is malformed", {
  set.seed(1)
  rows <- site_rows(11)
  values <- list(
    function(own) own * NaN, function(own) own + Inf,
    function(own) own * 0 + 1e308,
    function(own) own[, -1], function(own) t(own), function(own) NULL,
    function(own) array("1", dim(own)), function(own) as.list(own)
  )
  for (method in c("guarded", "paper")) {
    kept <- !rows$site %in% 3:4
    clean <- rcsl_fit(rows$x[kept, ], rows$y[kept], rows$site[kept],
                      method = method)
    for (value in values) {
      expect_warning(fit <- fit_rows(rows, method = method,
                                     attack = sending(value)),
                     "\"3\"", class = "vrmom_warning_sites_lost")
      expect_identical(sites_with(fit, "malformed"), 3:4)
      expect_equal(coef(fit), coef(clean))
    }
  }
})

test_that("the largest lies that are allowed do no harm", {
  set.seed(2)
  rows <- site_rows(21, family = "binomial")
  for (size in c(1e300, -1e300, 1e-300)) {
    for (method in c("guarded", "paper")) {
      attack <- sending(function(own) own * 0 + size)
      fit <- suppressWarnings(fit_rows(rows, method = method, attack = attack))
      expect_lt(max(abs(coef(fit) - rows$truth)), 0.2)
      expect_true(all(is.finite(confint(fit, tolerate = 3))))
    }
  }
})

test_that("impossible row counts and curvatures are malformed", {
  set.seed(3)
  rows <- site_rows(11)
  attacks <- c(
    lapply(c(1e12, 0, -1, 10.5), attack_row_count, fraction = NULL, liars = 3),
    lapply(c(-1, 1e200), attack_curvature, fraction = NULL, liars = 3)
  )
  for (attack in attacks) {
    expect_warning(fit <- fit_rows(rows, attack = attack),
                   class = "vrmom_warning_sites_lost")
    expect_identical(sites_with(fit, "malformed"), 3L)
    expect_equal(nobs(fit), 2000)
  }
})

test_that("claiming rows or curvature buys a liar no pull, even unscreened", {
  set.seed(4)
  rows <- site_rows()
  shift <- attack_shift(0.15, size = 1e7)$messages
  honest <- !rows$site %in% 4:6
  oracle <- stats::lm.fit(rows$x[honest, ], rows$y[honest])$coefficients
  error <- function(name, factor) {
    claim <- function(report, round) {
      if (!is.null(report[[name]])) report[[name]] <- factor * report[[name]]
      report
    }
    attack <- attack_custom(shift, liars = 4:6, reports = claim)
    fit <- suppressWarnings(fit_rows(rows, attack = attack,
                                     control = rcsl_control(screen = FALSE)))
    sqrt(sum((coef(fit) - oracle)^2))
  }
  plain <- error("rows", 1)
  expect_lt(error("rows", 1e6), 1.05 * plain)
  expect_lt(error("curvature", 0), 1.05 * plain)
  expect_lt(error("curvature", 1e4), 1.1 * plain)
  expect_lt(error("spread", 1e9), 1.1 * plain)
})

test_that("with half the sites gone there is an error, not an estimate", {
  set.seed(5)
  rows <- site_rows(10)
  for (attack in list(attack_silent(liars = 6:10),
                      attack_gaussian(liars = 5:10))) {
    expect_error(fit_rows(rows, attack = attack),
                 class = "vrmom_error_sites_lost")
  }
  expect_warning(fit <- fit_rows(rows, attack = attack_silent(liars = 7:10)),
                 class = "vrmom_warning_sites_lost")
  expect_identical(sites_with(fit, "silent"), 7:10)
})

test_that("a named master that most sites contradict is not overruled quietly",
          {
  set.seed(6)
  # A larger share on the master's side would widen the scale of distances.
  rows <- site_rows(21)
  rows$y[rows$site > 4] <- rows$y[rows$site > 4] + 5
  expect_warning(screened(fit_rows(rows, master = 1)),
                 class = "vrmom_warning_master_far")
})

test_that("an attack sees plain mean gradients, and its errors pass through", {
  set.seed(7)
  rows <- site_rows(5, 50, 2)
  rows$x[, 2] <- rows$x[, 2] + 10
  seen <- NULL
  spy <- attack_custom(liars = 5, function(honest, own, round) {
    seen <<- rbind(honest, own)
    own
  })
  fit_rows(rows, attack = spy, control = rcsl_control(rounds = 1, start = 1:3))
  gradients <- rowsum(2 * rows$x * drop(rows$x %*% 1:3 - rows$y),
                      rows$site) / 50
  expect_equal(seen, gradients, ignore_attr = TRUE)
  expect_identical(colnames(seen), colnames(rows$x))
  failing <- sending(function(own) stop("no lie today"))
  expect_error(fit_rows(rows, attack = failing), "no lie today")
})

test_that("`rounds` is exact, and running out of rounds warns", {
  set.seed(8)
  rows <- site_rows(11, family = "binomial")
  for (method in c("guarded", "paper")) {
    for (rounds in c(1L, 9L)) {
      fit <- fit_rows(rows, method = method,
                      control = rcsl_control(rounds = rounds))
      expect_identical(fit$rounds, rounds)
      expect_true(all(is.finite(vcov(fit))))
    }
    expect_warning(
      fit <- fit_rows(rows, method = method, control = list(max_rounds = 1)),
      class = "vrmom_warning_not_converged"
    )
    expect_false(fit$converged)
  }
})

test_that("the paper's method says when it diverges", {
  set.seed(9)
  rows <- site_rows(11)
  rows$x[rows$site == 1, 2] <- rows$x[rows$site == 1, 2] / 5
  expect_error(fit_rows(rows, method = "paper", aggregator = agg_mean()),
               class = "vrmom_error_diverged")
  rows <- site_rows(11, family = "binomial")
  rows$y[rows$site == 1] <- rows$x[rows$site == 1, 2] > 0
  expect_error(fit_rows(rows, method = "paper"), "separation",
               class = "vrmom_error_diverged")
})

test_that("results depend on neither threads nor the order of rows", {
  set.seed(10)
  rows <- site_rows(31, 1500, 6, "binomial")
  one <- fit_rows(rows, control = rcsl_control(threads = 1))
  two <- fit_rows(rows, control = rcsl_control(threads = 2))
  expect_identical(one[c("coefficients", "vcov", "sites")],
                   two[c("coefficients", "vcov", "sites")])
  mixed <- sample(length(rows$y))
  shuffled <- rcsl_fit(rows$x[mixed, ], rows$y[mixed], rows$site[mixed],
                       binomial())
  expect_equal(coef(shuffled), coef(one), tolerance = 1e-10)
})

test_that("a fit works in a forked process after one with threads", {
  skip_on_os("windows")
  set.seed(11)
  rows <- site_rows(31, 1500, 6)
  here <- coef(fit_rows(rows))
  job <- parallel::mcparallel(coef(fit_rows(rows)))
  expect_identical(parallel::mccollect(job)[[1]], here)
})

test_that("an interrupt stops a fit and leaves the package usable", {
  skip_on_os("windows")
  set.seed(12)
  rows <- site_rows(5)
  press <- attack_custom(liars = 2, function(honest, own, round) {
    if (round == 2) tools::pskill(Sys.getpid(), tools::SIGINT)
    own
  })
  stopped <- tryCatch(
    fit_rows(rows, attack = press, control = rcsl_control(rounds = 1e4)),
    interrupt = function(condition) "interrupted"
  )
  expect_identical(stopped, "interrupted")
  expect_true(fit_rows(rows)$converged)
})
