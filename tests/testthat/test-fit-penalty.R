penalised <- function(rows, penalty, ...) {
  fit_rows(rows, penalty = penalty, aggregator = agg_mean(),
           control = rcsl_control(screen = FALSE), ...)
}

uneven_columns <- function(rows) {
  rows$x[, -1] <- sweep(rows$x[, -1] + 1, 2, 1 + seq_len(ncol(rows$x) - 1) %% 3,
                        "*")
  rows
}

test_that("the lasso equals glmnet, with more columns than a site has rows", {
  skip_if_not_installed("glmnet")
  set.seed(1)
  lambda <- c(0.1, 0.03)
  for (family in c("gaussian", "binomial", "poisson")) {
    rows <- uneven_columns(site_rows(20, 40, 60, family))
    weights <- stats::runif(800, 1, 3)
    for (standardize in c(TRUE, FALSE)) {
      fit <- penalised(rows, penalty_lasso(lambda, standardize),
                       weights = weights)
      # Older versions of glmnet have no other way to set the threshold.
      expected <- suppressWarnings(classes = "deprecatedWarning", {
        glmnet::glmnet(rows$x[, -1], rows$y, family, weights, lambda = lambda,
                       standardize = standardize, thresh = 1e-15)
      })
      expect_true(fit$converged)
      gaps <- fit$penalty$path$coefficients - as.matrix(coef(expected))
      expect_lt(max(abs(gaps)), 1e-5)
      expect_identical(coef(fit), fit$penalty$path$coefficients[, 2])
    }
  }
})

unlike_the_master <- list(
  narrow = function(x, master) x / ifelse(master, 100, 1),
  absent = function(x, master) 2 * (x > 1.3 & !master),
  shifted = function(x, master) x - 3 * master,
  sorted = function(x, master) sort(x)
)

test_that("a master whose column is unlike the others' does no harm", {
  skip_if_not_installed("glmnet")
  set.seed(5)
  site <- rep(1:15, each = 200)
  for (family in c("gaussian", "binomial", "poisson")) {
    for (kind in names(unlike_the_master)) {
      x <- matrix(stats::rnorm(3000 * 10), 3000)
      x[, 1] <- unlike_the_master[[kind]](x[, 1], site == 1)
      y <- draw_response(1.5 * x[, 1] - x[, 2], family)
      expected <- glmnet::glmnet(x, y, family, lambda = 0.03, thresh = 1e-15)
      gap <- function(...) {
        fit <- rcsl_fit(cbind(1, x), y, site, family,
                        penalty = penalty_lasso(0.03), ...)
        max(abs(coef(fit) - as.vector(coef(expected))))
      }
      expect_lt(gap(aggregator = agg_mean(),
                    control = rcsl_control(screen = FALSE)), 1e-4)
      expect_lt(screened(gap(attack = attack_gaussian(0.15))), 0.15)
    }
  }
})

test_that("sorted counts lose no site, and settle in few rounds", {
  skip_if_not_installed("glmnet")
  set.seed(6)
  x <- matrix(stats::rnorm(3000 * 30), 3000)
  x[, 1] <- sort(x[, 1])
  y <- draw_response(1.5 * x[, 1] - x[, 2], "poisson")
  fit <- rcsl_fit(cbind(1, x), y, rep(1:15, each = 200), poisson(),
                  penalty = penalty_lasso(0.1))
  expected <- glmnet::glmnet(x, y, "poisson", lambda = 0.1, thresh = 1e-15)
  expect_true(all(fit$sites$status == "used"))
  expect_lte(fit$rounds, 15)
  expect_lt(max(abs(coef(fit) - as.vector(coef(expected)))), 0.02)
})

test_that("a fault at the largest site is found under a penalty too", {
  set.seed(7)
  site <- rep(1:12, c(900, rep(300, 11)))
  x <- cbind(one = 1, matrix(stats::rnorm(4200 * 40), 4200,
                             dimnames = list(NULL, paste0("x", 1:40))))
  y <- draw_response(x[, "x20"] - x[, "x30"], "binomial")
  fit <- function(x, y, rows = TRUE) {
    screened(rcsl_fit(x[rows, ], y[rows], site[rows], binomial(),
                      penalty = penalty_lasso(0.03)))
  }
  reversed <- fit(x, ifelse(site == 1, 1 - y, y))
  expect_identical(site_findings(reversed)$kind[1], "reversed")
  expect_equal(coef(reversed), coef(fit(x, y, site != 1)), tolerance = 0.01)
  x[site == 1, "x30"] <- -x[site == 1, "x30"]
  expect_identical(unlist(site_findings(fit(x, y))[1, c("site", "variable")]),
                   c(site = "1", variable = "x30"))
})

test_that("a penalty that leaves too many columns says who is trusted", {
  set.seed(8)
  x <- cbind(1, matrix(stats::rnorm(4500 * 420), 4500))
  y <- stats::rnorm(4500)
  fit <- rcsl_fit(x, y, 3, penalty = penalty_lasso(1e-5),
                  aggregator = agg_mean(),
                  control = rcsl_control(screen = FALSE, start = rep(1e-3, 421),
                                         tol = 1e-3))
  expect_match(fit$notes, "master is trusted", all = FALSE)
  expect_lt(max(abs(coef(fit) - qr.coef(qr(x), y))), 1e-3)
})

test_that("SCAD and MCP equal ncvreg where the problem is convex", {
  skip_if_not_installed("ncvreg")
  set.seed(2)
  for (family in c("gaussian", "binomial")) {
    rows <- uneven_columns(site_rows(20, 100, 15, family))
    for (penalty in list(penalty_scad(0.03), penalty_mcp(0.03))) {
      expected <- ncvreg::ncvreg(rows$x[, -1], rows$y, family, penalty$label,
                                 lambda = c(0.3, 0.1, 0.03), eps = 1e-12,
                                 max.iter = 1e6)
      expect_lt(max(abs(coef(penalised(rows, penalty)) - coef(expected)[, 3])),
                1e-5)
    }
  }
})

test_that("the chosen lambda finds the support, and liars do not steer it", {
  set.seed(3)
  rows <- site_rows(30, 80, 120)
  rows$y <- drop(rows$x[, 2:4] %*% c(1, -1, 0.5)) + stats::rnorm(2400)
  clean <- fit_rows(rows, penalty = penalty_mcp())
  attacks <- list(attack_gaussian(0.15), attack_omniscient(0.15),
                  attack_alie(0.15), attack_row_count(0.15, rows = 1e8))
  for (attack in attacks) {
    fit <- screened(suppressWarnings(
      fit_rows(rows, penalty = penalty_mcp(), attack = attack),
      classes = "vrmom_warning_sites_lost"
    ))
    expect_true(fit$converged)
    expect_identical(names(which(coef(fit)[-1] != 0)), c("x1", "x2", "x3"))
    expect_equal(fit$penalty$lambda, clean$penalty$lambda, tolerance = 0.03)
  }
  paper <- fit_rows(rows, method = "paper", penalty = penalty_scad())
  expect_identical(names(which(coef(paper)[-1] != 0)), c("x1", "x2", "x3"))
})

test_that("sites send matrices of the active columns; no interval is given", {
  set.seed(4)
  rows <- site_rows(9)
  matrices <- 0
  spy <- attack_custom(liars = 2, reports = function(report, round) {
    matrices <<- max(matrices, length(report$curvature), length(report$spread))
    report
  })
  rows$x <- cbind(rows$x, constant = 3)
  fit <- fit_rows(rows, penalty = penalty_lasso(100), attack = spy)
  expect_identical(matrices, 1)
  expect_equal(unname(coef(fit)), c(mean(rows$y), rep(0, 5)), tolerance = 0.05)
  expect_error(confint(fit), class = "vrmom_error_no_covariance")
})

test_that("penalties check and print their arguments", {
  expect_error(penalty_lasso(-1), class = "vrmom_error_argument")
  expect_error(penalty_scad(gamma = 2), class = "vrmom_error_argument")
  expect_error(penalty_mcp(gamma = 1), class = "vrmom_error_argument")
  expect_output(print(penalty_mcp(c(0.1, 0.2))), "MCP, lambda 0.2, 0.1")
})
