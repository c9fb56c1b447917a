d <- model_data()
d$k <- sort(d$k) + 5

test_that("remote sites agree on the bases of the pooled rows", {
  d$year <- 2000 + d$k
  degree <- 4
  expect_as_glm(y ~ poly(year, degree) + scale(z, center = FALSE):f, d)
  expect_as_glm(scale(y) ~ 0 + stats::poly(scale(x, 1, TRUE), degree = 2) +
                  scale(z, scale = FALSE) + poly(w, 2, raw = TRUE), d)
  expect_as_glm(
    y ~ splines::ns(z, knots = 2, Boundary.knots = c(1, 3)) + factor(k), d
  )
})

test_that("calls on factors see the levels of all sites", {
  d <- d[order(d$f, d$g), ]
  d$site <- sort(d$site)
  parts <- lapply(site_parts(d), droplevels)
  expect_as_glm(y ~ relevel(f, "hi") + relevel(as.factor(g), "v"), d,
                parts = parts)
  expect_as_glm(y ~ as.numeric(f) + factor(g, labels = c("A", "B")) +
                  as.integer(ordered(k)), d, parts = parts)
  expect_as_glm(y ~ factor(f) + nchar(paste(g, k)), d, parts = parts)
})

test_that("what remote sites cannot agree on is refused, with the remedy", {
  sites <- sites_files(local_site_files(site_parts(d)))
  refused <- function(formula, text, ...) {
    expect_error(model_problem(formula, sites, ...), text,
                 class = "vrmom_error_basis")
  }
  refused(y ~ splines::ns(x, df = 3), "Boundary.knots = ")
  refused(y ~ splines::bs(x, knots = 0), "Boundary.knots = ")
  refused(y ~ I(x - mean(x)), "fixed numbers")
  refused(y ~ cut(x, 3), "fixed numbers")
  refused(y ~ I(x > median(x)), "median")
  refused(y ~ poly(x, z, degree = 2), "one variable")
  refused(y ~ x, "sum", weights = w / sum(w))
  refused(y ~ poly(b, 3), "Lower the degree")
  refused(y ~ scale(0 * x), "constant")
  expect_error(model_problem(y ~ log(absent), sites), "`absent`",
               class = "vrmom_error_formula")
  expect_error(do.call(model_problem, list(y ~ x, sites, weights = d$w)),
               class = "vrmom_error_argument")
})

test_that("one site's wild values do not ruin the basis", {
  parts <- site_parts(d)
  parts$c$x <- parts$c$x * 1e30
  problem <- split_problems(y ~ poly(x, 2), parts)$files
  honest <- d[d$site != "c", ]
  expect_equal(model_rows(problem$model, honest)$x[, -1], poly(honest$x, 2),
               ignore_attr = TRUE)
})
