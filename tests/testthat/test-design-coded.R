coded_data <- function(rows = 1500) {
  draw <- function(count) factor(sample(letters[seq_len(count)], rows, TRUE))
  d <- data.frame(x = stats::rnorm(rows, 5), z = stats::rnorm(rows),
                  f = draw(5), g = draw(3), o = as.ordered(draw(4)),
                  w = stats::rpois(rows, 2), site = sample(6, rows, TRUE))
  d$m <- cbind(d$z, stats::runif(rows))
  d$y <- stats::rbinom(rows, 1, stats::plogis(0.3 * d$z + (d$f == "b")))
  d$time <- stats::rexp(rows, exp(0.3 * d$z))
  d
}

coded_formulas <- list(
  ~ f + z, ~ f * g + x, ~ o * g, ~ f:x + z, ~ m:f + g, ~ g:m:o, ~ f + f:g:z,
  ~ C(f, contr.sum) * x, ~ C(o, contr.helmert) + f
)

expect_same_fit <- function(fit, dense) {
  fit <- screened(fit)
  dense <- screened(dense)
  for (part in list(coef, vcov, function(fit) fit$sites$distance)) {
    expect_equal(unname(part(fit)), unname(part(dense)), tolerance = 1e-8)
  }
  expect_identical(fit$sites$status, dense$sites$status)
}

test_that("coded terms are model.matrix()'s columns, and stay in codes", {
  set.seed(1)
  d <- coded_data(200)
  for (right in c(coded_formulas, ~ 0 + f:g)) {
    design <- model_problem(update(right, y ~ .), d, ~site)$design
    expect_true(any(vapply(design$x, is.list, NA)))
    dense <- model.matrix(right, d)
    expect_equal(design_matrix(design), dense, ignore_attr = TRUE)
    expect_equal(fingerprint_design(design),
                 fingerprint_design(list(x = list(unname(dense)),
                                         y = design$y)))
  }
})

test_that("a site's whole message is that of the dense columns", {
  set.seed(2)
  d <- coded_data(700)
  loss <- as_loss(binomial())
  for (right in coded_formulas) {
    design <- model_problem(update(right, y ~ .), d, ~site, weights = w)$design
    dense <- replace(design, "x", list(list(design_matrix(design))))
    width <- ncol(dense$x[[1]])
    request <- list(task = 0, theta = stats::rnorm(width, sd = 0.02),
                    center = c(0, stats::rnorm(width - 1)), curvature = 1,
                    spread = 1, moments = 1, profile = 1)
    for (active in list(NULL, sample(width, 3))) {
      request$active <- active
      message <- answer_request(design, loss, request)
      expected <- answer_request(dense, loss, request)
      # The first row is the intercept's, which only the matrix has.
      message$profile[1 + (width + 1) * 0:9] <-
        expected$profile[1 + (width + 1) * 0:9]
      # A row's last bits decide whether it is sampled for repeats.
      expect_lte(max(abs(message$repeats - expected$repeats)[1:2]), 3)
      message$repeats[1:2] <- expected$repeats[1:2]
      expect_equal(message, expected, tolerance = 1e-9)
    }
  }
})

test_that("every model fits coded terms as it fits their columns", {
  skip_if_not_installed("survival")
  set.seed(3)
  d <- coded_data()
  d$y[d$site == 2] <- 1
  surv <- survival::Surv(d$time, d$y)
  for (right in coded_formulas[c(2, 3, 5)]) {
    x <- model.matrix(right, d)
    formula <- update(right, y ~ .)
    expect_same_fit(rcsl(formula, d, ~site, binomial, weights = w),
                    rcsl_fit(x, d$y, d$site, binomial(), weights = d$w))
    few <- rcsl_control(rounds = 3)
    expect_same_fit(rcsl(formula, d, ~site, method = "paper", control = few),
                    rcsl_fit(x, d$y, d$site, method = "paper", control = few))
    expect_same_fit(
      rcsl(formula, d, ~site, binomial, intercepts = "site"),
      rcsl_fit(x[, -1], d$y, d$site, binomial(), intercepts = "site")
    )
    expect_same_fit(rcsl(update(right, surv ~ .), cbind(d, surv), ~site),
                    rcsl_fit(x[, -1], surv, d$site))
    expect_equal(
      coef(screened(rcsl(formula, d, ~site, penalty = penalty_lasso(0.01)))),
      coef(screened(rcsl_fit(x, d$y, d$site, penalty = penalty_lasso(0.01)))),
      tolerance = 1e-8
    )
  }
})

test_that("a sparse matrix fits and predicts as the dense one does", {
  skip_if_not_installed("Matrix", "1.5.0")
  set.seed(4)
  d <- coded_data()
  x <- model.matrix(~ f * z + x + g, d)
  sparse <- Matrix::Matrix(x, sparse = TRUE)
  dense <- rcsl_fit(x, d$y, d$site, binomial())
  for (form in list(sparse, methods::as(sparse, "TsparseMatrix"))) {
    fit <- rcsl_fit(form, d$y, d$site, binomial())
    expect_same_fit(fit, dense)
    expect_identical(names(coef(fit)), colnames(x))
    expect_equal(residuals(fit), residuals(dense))
    expect_equal(predict(fit, form[1:5, ]), predict(dense, x[1:5, ]))
  }
  for (method in c("guarded", "paper")) {
    lasso <- function(x) {
      coef(rcsl_fit(x, d$y, d$site, method = method,
                    penalty = penalty_lasso(0.01)))
    }
    expect_equal(lasso(sparse), lasso(x), tolerance = 1e-8)
  }
  sparse[7, "gb"] <- NA
  expect_error(rcsl_fit(sparse, d$y, d$site), "`gb` is NA in row 7",
               class = "vrmom_error_not_finite")
})

test_that("many interleaved rows fit as the sorted ones do, on any threads", {
  set.seed(5)
  rows <- 60000
  d <- data.frame(matrix(stats::rnorm(rows * 8), rows),
                  f = factor(sample(5, rows, TRUE)), w = stats::rpois(rows, 3),
                  site = sample(5, rows, TRUE, c(1, 1, 1, 1, 0.002)))
  d$y <- stats::rpois(rows, exp(0.2 * d$X1))
  d$X2[d$site == 3] <- 12 * d$X2[d$site == 3]
  fit <- function(d, threads, ..., rounds = NULL) {
    rcsl(y ~ . - w, d, ~site, weights = w, ...,
         control = rcsl_control(threads = threads, rounds = rounds))
  }
  for (family in list(poisson(), gaussian(), huber())) {
    expect_warning(mixed <- fit(d, 2, family), "site \"3\"",
                   class = "vrmom_warning_excluded")
    sorted <- screened(fit(d[order(d$site), ], 1, family))
    expect_same_fit(mixed, sorted)
    expect_equal(site_findings(mixed), site_findings(sorted))
    expect_identical(site_findings(mixed)$kind[1], "unit")
    expect_identical(vcov(mixed), vcov(screened(fit(d, 1, family))))
  }
  expect_same_fit(fit(d, 2, method = "paper", rounds = 3),
                  fit(d[order(d$site), ], 1, method = "paper", rounds = 3))
})

test_that("codes and copies are found among many interleaved rows", {
  set.seed(6)
  rows <- 60000
  d <- data.frame(matrix(stats::rnorm(rows * 7), rows),
                  age = sample(40:80, rows, TRUE), site = rep(1:6, each = 1e4))
  d$y <- d$X1 + d$age / 20 + stats::rnorm(rows)
  d$age[sample(which(d$site == 2), 300)] <- 999
  d <- rbind(d, d[d$site == 3, ], transform(d[d$site == 4, ], site = 7))
  found <- function(d) site_findings(screened(rcsl(y ~ ., d, ~site)))
  mixed <- found(d[sample(nrow(d)), ])
  expect_true(all(c("2 code", "3 duplicate", "7 duplicate") %in%
                    paste(mixed$site, mixed$kind)))
  expect_equal(mixed, found(d[order(d$site), ]))
})
