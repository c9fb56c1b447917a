test_that("the listed functions give the pooled glm()", {
  rows <- folder_rows(120)[1:3]
  cutoff <- 0.1
  model <- won ~ poly(x, 2) + scale(log(z)) + relevel(factor(g), "b") +
    splines::ns(y, knots = 1, Boundary.knots = c(-3, 5)) +
    cut(z, c(-Inf, 2, Inf)) + ifelse(x > cutoff, y, 0) +
    I(round(z) %in% 1:2) + offset(z / 10)
  fit <- rcsl(
    model, served_sites(new_exchange(), rows), family = binomial("probit"),
    weights = ceiling(z), subset = y > -1, aggregator = agg_mean(),
    control = rcsl_control(screen = FALSE, tol = 1e-10)
  )
  pooled <- glm(model, binomial("probit"), do.call(rbind, rows),
                weights = ceiling(z), subset = y > -1, epsilon = 1e-14)
  expect_equal(coef(fit), coef(pooled), tolerance = 1e-6)
})

test_that("numbers and odd names in a formula arrive exactly", {
  for (number in c(0.1, 1 / 3, pi * 1e-200, 1e5, 2^53 + 2)) {
    code <- bquote(`a b` ~ I(`c"d` > .(number)) + factor(g, c("\u00e9", NA)))
    expect_identical(parse_code(code_text(code), "formula"), code)
  }
  expect_identical(code_text(quote(y ~ I(x - 0.1))), "y ~ I(x - 0.1)")
})

test_that("what cannot travel is refused before a site is asked", {
  dir <- new_exchange()
  sites <- carried_sites(dir, folder_rows())
  expect_error(rcsl(y ~ qnorm(x), sites), "`qnorm\\(\\)`",
               class = "vrmom_error_formula_refused")
  expect_error(rcsl(y ~ x, sites, weights = rank(z)), "`rank\\(\\)`")
  unknown <- gaussian()
  unknown$family <- "mine"
  expect_error(rcsl(y ~ x, sites, family = unknown),
               class = "vrmom_error_folder_loss")
  expect_length(list.files(dir), 0)
})

test_that("a function or an object of the workspace is named in the error", {
  sites <- served_sites(new_exchange(), folder_rows())
  log <- function(x) x
  expect_message(
    expect_error(rcsl(y ~ log(z), sites), "`log` from your workspace"),
    "replies are kept for the next call"
  )
  breaks <- c(-Inf, 0, Inf)
  expect_error(rcsl(y ~ cut(x, breaks), sites), "`breaks` from your workspace")
})

test_that("a subset cannot repeat a row", {
  reply <- ask_by_hand(folder_rows()$hull, "y ~ x",
                       extras = list(subset = "c(1, 1, 1, 1, 1, 1, 1)"))
  expect_match(reply$refusal, "list of rows")
})
