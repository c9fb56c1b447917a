# How a model is coded must not matter, even for a site at the screen's edge.

coded_rows <- function(family, shift, sizes = sample(100:300, 10)) {
  site <- rep(1:10, sizes)
  rows <- data.frame(
    site, a = stats::rnorm(length(site)),
    f = factor(sample(letters[1:4], length(site), TRUE, c(8, 4, 2, 1)))
  )
  rows$b <- 0.8 * rows$a + 0.6 * stats::rnorm(length(site))
  second <- rows$f == "b"
  eta <- 0.3 * rows$a + 0.3 * second + stats::rnorm(10, 0, 0.1)[site] +
    shift * (site == 1) * (rows$a - rows$b + second)
  transform(rows, y = draw_response(eta, family))
}

# The formula, the rows and the contrasts of each coding.
codings <- function(rows) {
  model <- y ~ a * b + f
  rescaled <- transform(rows, a = 1e3 * rows$a + 5e3, b = rows$b / 50 - 1)
  list(
    list(model, rows, NULL),
    list(y ~ f + b * a, rows, NULL),
    list(model, transform(rows, f = stats::relevel(rows$f, "d")), NULL),
    list(model, rows, list(f = "contr.helmert")),
    list(model, rescaled, NULL)
  )
}

test_that("no coding changes a status, a fitted value or its error", {
  set.seed(1)
  cases <- expand.grid(family = c("gaussian", "binomial"),
                       alike = c(TRUE, FALSE), shift = c(0, 0.5, 1, 2),
                       stringsAsFactors = FALSE)
  statuses <- character()
  for (i in seq_len(nrow(cases))) {
    case <- cases[i, ]
    rows <- coded_rows(case$family, case$shift)
    results <- lapply(codings(rows), function(x) {
      fit <- screened(rcsl(x[[1]], x[[2]], ~site, case$family,
                           contrasts = x[[3]], alike = case$alike))
      c(predict(fit, x[[2]][1:100, ], se.fit = TRUE), fit["sites"])
    })
    first <- results[[1]]
    statuses <- c(statuses, first$sites$status[1])
    for (other in results[-1]) {
      expect_identical(other$sites$status, first$sites$status)
      gaps <- c(other$fit - first$fit, other$se.fit - first$se.fit)
      expect_lt(max(abs(gaps) / first$se.fit), 1e-4)
    }
  }
  expect_setequal(statuses, c("used", "excluded"))
})

test_that("an estimate on its leash does not depend on the coding either", {
  set.seed(2)
  rows <- coded_rows("gaussian", 1, c(10000, sample(100:300, 9)))
  fitted <- vapply(codings(rows), function(x) {
    fit <- screened(rcsl(x[[1]], x[[2]], ~site, contrasts = x[[3]],
                         alike = TRUE, control = list(screen = FALSE)))
    expect_gt(length(fit$moved), 0)
    with(predict(fit, x[[2]][1:20, ], se.fit = TRUE), fit / se.fit)
  }, numeric(20))
  expect_lt(max(abs(fitted - fitted[, 1])), 1e-3)
})
