# One patient is in both categories.
cell_rows <- function() {
  rows <- lapply(folder_rows(200)[1:4], transform, u = rbinom(200, 1, 0.4),
                 v = rbinom(200, 1, 0.4))
  rows$hull$u <- rep(1:0, c(15, 185))
  rows$hull$v <- rep(c(0, 1, 0), c(14, 20, 166))
  rows
}

# What "hull" sent in its last round, its centered columns and its predictor.
last_round <- function(dir, rows, formula) {
  reply <- peek_exchange(max(Sys.glob(file.path(dir, "from-hull", "*"))))
  request <- peek_exchange(record_files(dir, paste0("step-", reply$id)))
  round <- lapply(request$round, unlist)
  x <- sweep(model.matrix(formula, rows$hull), 2, round$center)
  list(sent = lapply(reply$result, unlist), x = unname(x),
       eta = drop(x %*% round$theta))
}

test_that("a cell of one patient costs the spread, and not the site", {
  dir <- new_exchange()
  rows <- cell_rows()
  expect_warning(fit <- rcsl(y ~ u + v, served_sites(dir, rows)),
                 "`u` with `v`", class = "vrmom_warning_coarse")
  expect_equal(coef(fit), coef(lm(y ~ u + v, do.call(rbind, rows))))
  expect_near_fit(fit, rcsl(y ~ u + v, rows))
  round <- last_round(dir, rows, ~ u + v)
  ratio <- round$sent$spread / c(crossprod(round$x))
  expect_equal(ratio, rep(ratio[1], 9))
})

test_that("a logistic curvature is blurred, and the gradient is exact", {
  dir <- new_exchange()
  rows <- cell_rows()
  formula <- won ~ u + v + x
  fit <- suppressWarnings(rcsl(formula, served_sites(dir, rows),
                               family = binomial))
  expect_near_fit(fit, rcsl(formula, rows, family = binomial))
  round <- last_round(dir, rows, formula)
  expect_equal(round$sent$gradient,
               colMeans(round$x * (plogis(round$eta) - rows$hull$won)))
  exact <- crossprod(round$x, dlogis(round$eta) * round$x) / 200
  error <- abs(round$sent$curvature - exact) / sqrt(tcrossprod(diag(exact)))
  expect_gt(max(error), 0.005)
  expect_lt(max(error), 0.2)
})

test_that("a blur keeps the null space, and leaves the random numbers alone", {
  set.seed(1)
  x <- cbind(1, diag(3)[rep(1:3, 10), ], 1e6 * rnorm(30), 0)
  before <- .Random.seed
  limits <- list(seed = 7, coarse = list(blur = 0.03))
  blurred <- blur_matrix(crossprod(x), limits)
  expect_identical(.Random.seed, before)
  expect_lt(max(abs(blurred %*% c(1, -1, -1, -1, 0, 0)) /
                  sqrt(diag(blurred) + 1)), 1e-10)
  expect_identical(blurred[6, ], numeric(6))
})

sent_profile <- function(data, formula) {
  reply <- ask_by_hand(data, formula, step = "columns")
  expect_false(reply$result$refused)
  message <- utils::tail(reply$result$answers, 1)[[1]]$result$messages[[1]]
  matrix(unlist(message$fields$profile), ncol = 10)
}

test_that("higher moments are rounded, and only shared extremes leave", {
  hull <- folder_rows(200)$hull
  hull$dose <- c(12.5, 20, 37.5, 55, numeric(196))
  dose <- sent_profile(hull, "y ~ dose")[2, ]
  centered <- hull$dose - mean(hull$dose)
  expect_equal(dose[1:2], c(mean(hull$dose), mean(centered^2)))
  expect_equal(log2(dose[4] / dose[2]^2 / 3) %% 1, 0)
  expect_lt(abs(log2(dose[4] / mean(centered^4))), 0.5)
  expect_equal(dose[5:8], c(0, 0, 196, 0))
  hull$z[3] <- 999
  expect_equal(sent_profile(hull, "y ~ z")[2, c(6, 8)], c(999, 1))
})

test_that("a small table that fixes a cell of a larger one is noticed", {
  # With one of the eight cells empty, the two-way tables fix the others.
  cells <- expand.grid(u = 0:1, v = 0:1, w = 0:1)
  makeup <- function(counts) {
    values <- as.list(cells[rep(1:8, counts), ])
    list(values = values, discrete = rep(TRUE, 3), terms = list(1, 2, 3),
         patient = seq_len(sum(counts)))
  }
  reason <- function(counts) {
    small_cell(term_cells(makeup(counts)), seq_len(sum(counts)),
               list(min_category = 3))
  }
  expect_match(reason(c(0, 9, 9, 1, 9, 9, 9, 9)), "`u` with `v` with `w`")
  expect_null(reason(c(9, 9, 9, 1, 9, 9, 9, 9)))
})
