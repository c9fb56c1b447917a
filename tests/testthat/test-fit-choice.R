# Ten sites, of which the third has a slope that is six of its SDs too steep.
steep_rows <- function(shift = 0.6) {
  rows <- data.frame(site = rep(letters[1:10], each = 100),
                     x = stats::rnorm(1000))
  noise <- unsplit(lapply(split(rows, rows$site), function(site) {
    stats::resid(lm(stats::rnorm(100) ~ site$x))
  }), rows$site)
  rows$y <- 1 + rows$x + shift * rows$x * (rows$site == "c") + noise
  rows
}

test_that("standing apart excludes a site only where sites should be alike", {
  set.seed(1)
  rows <- steep_rows(0.7)
  fit <- screened(rcsl(y ~ x, rows, ~site))
  expect_identical(site_report(fit)$status, rep("used", 10))
  expect_identical(unlist(site_findings(fit)[c("site", "kind", "action")]),
                   c(site = "c", kind = "effect", action = "none"))
  expect_warning(fit <- rcsl(y ~ x, rows, ~site, alike = TRUE),
                 "site \"c\" \\(10% of the rows\\).*keep = \"c\"",
                 class = "vrmom_warning_excluded")
  expect_equal(coef(fit), coef(lm(y ~ x, rows, site != "c")))
})

test_that("rows that are dealt or simulated are alike by default", {
  set.seed(2)
  rows <- steep_rows(0)
  expect_false(rcsl(y ~ x, rows, ~site)$alike)
  expect_true(screened(rcsl(y ~ x, rows, 10))$alike)
  expect_true(screened(rcsl(y ~ ., simulate_sites("linear", 7, 50, 2)))$alike)
  expect_false(screened(vrmom(rows$y, 10, screen = TRUE, alike = FALSE))$alike)
})

test_that("`keep = TRUE` is the standard analysis, with findings", {
  set.seed(3)
  rows <- steep_rows(30)
  fit <- expect_no_warning(rcsl(y ~ x, rows, ~site, keep = TRUE))
  expect_equal(coef(fit), coef(lm(y ~ x, rows)))
  expect_identical(unique(site_findings(fit)$site), "c")
  mean <- vrmom(rows$y + 50 * (rows$site == "c"), rows$site, screen = TRUE,
                keep = TRUE)
  expect_equal(coef(mean)[[1]], mean(rows$y) + 5)
})

test_that("a site that is kept by name is still on the leash", {
  set.seed(4)
  rows <- steep_rows(30)
  expect_warning(fit <- rcsl(y ~ x, rows, ~site, keep = "c"),
                 "held back.*site \"c\".*keep = TRUE",
                 class = "vrmom_warning_moved")
  expect_identical(site_report(fit)$status[3], "used")
  expect_lt(abs(coef(fit)[["x"]] - 1), 0.2)
})

test_that("`exclude` takes labels or a fit, for every method", {
  set.seed(5)
  rows <- steep_rows(30)
  first <- screened(rcsl(y ~ x, rows, ~site))
  second <- expect_no_warning(rcsl(x ~ 1, rows, ~site, exclude = first,
                                   keep = TRUE))
  expect_equal(coef(second)[[1]], mean(rows$x[rows$site != "c"]))
  most <- letters[1:7]
  fit <- expect_no_warning(rcsl(y ~ x, rows, ~site, exclude = most))
  expect_equal(coef(fit), coef(lm(y ~ x, rows, !site %in% most)))
  expect_match(site_report(fit)$reason[1:7], "exclude")
  rest <- rows[rows$site != "a", ]
  expect_equal(coef(rcsl(y ~ x, rows, ~site, method = "paper", exclude = "a")),
               coef(rcsl(y ~ x, rest, ~site, method = "paper")))
  expect_equal(coef(vrmom(rows$x, rows$site, exclude = "a")),
               coef(vrmom(rest$x, rest$site)))
  numbered <- rcsl_fit(cbind(1, rows$x), rows$y, rep(1:10 * 1e5, each = 100),
                       exclude = 3e5)
  expect_equal(unname(coef(numbered)), unname(coef(first)))
})

test_that("a choice that cannot be met is refused", {
  set.seed(6)
  rows <- steep_rows(0)
  refused <- function(pattern, ...) {
    expect_error(rcsl(y ~ x, rows, ~site, ...), pattern,
                 class = "vrmom_error_argument")
  }
  refused("\"z\", which is no site", keep = "z")
  refused("\"z\", which is no site", exclude = c("a", "z"))
  refused("and so does", keep = "a", exclude = "a")
  refused("and so does", master = "a", exclude = "a")
  refused("no site with rows", exclude = letters[1:10])
  refused("labels of sites", exclude = TRUE)
  refused("TRUE or FALSE", alike = "yes")
})

test_that("the warning gives the share of the events", {
  set.seed(7)
  rows <- data.frame(site = rep(1:8, each = 400), x = stats::rnorm(3200))
  rows$y <- stats::rbinom(3200, 1, stats::plogis(-2 + rows$x))
  rows$y[rows$site == 2] <- 1 - rows$y[rows$site == 2]
  share <- signif(100 * sum(rows$y[rows$site == 2]) / sum(rows$y), 2)
  expect_warning(rcsl(y ~ x, rows, ~site, binomial),
                 paste0(share, "% of the events"))
})

test_that("of four sites, one with a known fault goes before one that is far", {
  set.seed(31)
  d <- data.frame(site = rep(c("a", "b", "c", "d"), each = 2000),
                  age = round(stats::runif(8000, 20, 80)))
  d$y <- 0.05 * d$age + c(a = 0, b = 0.01, c = 3, d = -3)[d$site] +
    stats::rnorm(8000)
  d$age[d$site == "d"][1:200] <- 999
  fit <- screened(rcsl(y ~ age, d, ~site))
  expect_identical(site_report(fit)$status, c(rep("used", 3), "excluded"))
})
