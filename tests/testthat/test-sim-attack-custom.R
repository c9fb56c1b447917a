test_that("`fun` sees the honest means and the liars' own", {
  set.seed(1)
  sim <- simulate_sites("mean", sites = 7, rows = 10, p = 2)
  means <- unname(rowsum(as.matrix(sim$data), sim$sites)) / 10
  seen <- NULL
  watcher <- attack_custom(function(honest, own, round) {
    seen <<- list(honest = unname(honest), own = unname(own))
    own
  }, liars = c(2, 5))
  expect_equal(coef(vrmom(sim, attack = watcher)), coef(vrmom(sim)))
  expect_equal(seen, list(honest = means[-c(2, 5), ], own = means[c(2, 5), ]))
})

test_that("`fun` is called once a round, and `reports` for each liar", {
  set.seed(2)
  sim <- simulate_sites("linear", sites = 9, rows = 40, p = 2)
  rounds <- NULL
  rows <- NULL
  watcher <- attack_custom(
    function(honest, own, round) {
      rounds <<- c(rounds, round)
      own
    },
    fraction = 0.25,
    reports = function(report, round) {
      rows <<- c(rows, report$rows)
      report
    }
  )
  rcsl(y ~ . - 1, sim, method = "paper", attack = watcher,
       control = rcsl_control(rounds = 3))
  expect_equal(rounds, 1:3)
  expect_equal(rows, rep(40, 6))
})

test_that("a result that is not a finite message makes the liars malformed", {
  set.seed(3)
  sim <- simulate_sites("mean", sites = 9, rows = 200, p = 2)
  spoilers <- list(
    function(own) own * NaN, function(own) own + Inf, function(own) own[, 1],
    function(own) own * 0 + 1e308, function(own) "text", function(own) NULL
  )
  for (spoil in spoilers) {
    attack <- attack_custom(function(honest, own, round) spoil(own), 0.25)
    expect_warning(fit <- vrmom(sim, attack = attack), class = "vrmom_warning")
    expect_equal(site_report(fit)$status, rep(c("used", "malformed"), c(7, 2)))
  }
})

test_that("the functions are checked", {
  expect_bad <- function(expr, pattern) {
    expect_error(expr, pattern, class = "vrmom_error_argument")
  }
  expect_bad(attack_custom(fraction = 0.1), "`fun`, `reports` or both")
  expect_bad(attack_custom(0.1), "`fun` must be a function")
  expect_bad(attack_custom(function(own) own), "`honest`, `own`, `round`")
  expect_bad(attack_custom(reports = identity), "`report`, `round`")
  expect_s3_class(attack_custom(function(...) ..2), "vrmom_attack")
})
