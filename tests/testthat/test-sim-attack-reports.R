test_that("each attack alters its own part of a report, and no message", {
  report <- list(rows = 50, curvature = diag(2), spread = 3 * diag(2))
  expect_equal(
    attack_curvature(size = -2)$reports(report, 1),
    list(rows = 50, curvature = -2 * diag(2), spread = 3 * diag(2))
  )
  expect_equal(
    attack_row_count()$reports(report, 1),
    list(rows = 1e12, curvature = diag(2), spread = 3 * diag(2))
  )
  unasked <- list(rows = 50, curvature = NULL, spread = NULL)
  expect_equal(attack_curvature()$reports(unasked, 2), unasked)
  expect_null(attack_curvature()$messages)
})

test_that("false reports move the fit by less than two standard errors", {
  set.seed(1)
  sim <- simulate_sites("logistic", sites = 21, rows = 300, p = 3)
  clean <- rcsl(y ~ . - 1, sim, family = binomial)
  attacks <- c(
    lapply(c(1e12, 0, -1), function(rows) attack_row_count(0.1, rows = rows)),
    lapply(c(1e12, 0, -1), function(size) attack_curvature(0.1, size = size))
  )
  for (attack in attacks) {
    fit <- suppressWarnings(
      rcsl(y ~ . - 1, sim, family = binomial, attack = attack),
      classes = "vrmom_warning"
    )
    moved <- abs(coef(fit) - coef(clean)) / sqrt(diag(vcov(clean)))
    expect_lt(max(moved), 2, label = attack$label)
  }
})
