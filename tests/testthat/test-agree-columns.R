d <- model_data()
parts <- site_parts(d)

test_that("a site that types a column otherwise is reported", {
  parts$a$x <- replace(as.character(parts$a$x), 12, "n/a")
  parts$d$f <- as.integer(parts$d$f)
  for (problem in split_problems(y ~ x + f, parts)) {
    expect_identical(failed_sites(problem), c("a", "d"))
    expect_match(problem$reason[1], "`x` is text.*at 5 other.*\"n/a\", row 12")
    expect_identical(problem$columns, c("(Intercept)", "x", "fmid", "fhi"))
  }
  expect_warning(fit <- pooled_rcsl(y ~ x + f, parts), class = "vrmom_warning")
  expect_glm_coef(fit, lm(y ~ x + f, d, subset = !site %in% c("a", "d")))
  expect_identical(site_report(fit)$status[1], "malformed")
})

test_that("no one site changes what `.` stands for", {
  parts <- lapply(parts, `[`, c("y", "x", "z"))
  parts$a <- with(parts$a, data.frame(extra = 1, Z = z, X = x, y))
  parts$c$z <- NULL
  for (problem in split_problems(y ~ ., parts)) {
    expect_identical(problem$columns, c("(Intercept)", "x", "z"))
    expect_identical(problem$reason[1:3], c(NA, NA, "Column `z` is missing."))
  }
})

test_that("a column that half of the sites lack is left out with a warning", {
  parts <- list(d[c("y", "x", "z")], d[c("y", "x")])
  expect_warning(problem <- model_problem(y ~ ., lapply(parts, as.matrix)),
                 "`z`", class = "vrmom_warning_column")
  expect_identical(problem$columns, c("(Intercept)", "x"))
  expect_error(model_problem(y ~ X, parts), "X", class = "vrmom_error_formula")
})

test_that("one site's column does not hide a constant", {
  limit <- 2
  parts$b$limit <- 99
  for (problem in split_problems(y ~ I(z > limit), parts)) {
    expect_length(failed_sites(problem), 0)
  }
})

test_that("names that differ only in case can be two columns", {
  d$X <- d$z
  expect_as_glm(y ~ ., d[c("y", "x", "X", "site")])
})

test_that("empty and logical columns take the others' type", {
  parts$a$x <- NA
  parts$a$f <- NA
  parts$b$b <- parts$b$b == 1
  parts$c$flag <- as.numeric(parts$c$flag)
  parts$d$flag <- parts$d$z
  for (problem in split_problems(b ~ x + f + flag, parts)) {
    expect_equal(problem$rows, c(0, 60, 60, 0, 60, 60))
    expect_equal(problem$dropped[1], 60)
    expect_identical(failed_sites(problem), "d")
    expect_identical(problem$columns[5], "flagTRUE")
  }
})

test_that("matrix columns must match, and durations are converted", {
  d$m <- cbind(d$x, d$z)
  d$day <- .Date(d$k)
  d$wait <- as.difftime(d$w, units = "days")
  parts <- site_parts(d)
  expect_as_glm(y ~ m + day + wait, d)
  units(parts$b$wait) <- "hours"
  parts$c$m <- parts$c$x
  parts$d$day <- NA
  for (problem in split_problems(y ~ m + day + wait, parts)) {
    expect_identical(failed_sites(problem), "c")
  }
})

test_that("losing the master or half of the sites is an error", {
  parts$a$x <- "text"
  expect_error(model_problem(y ~ x, parts, master = "a"), "Site \"a\": Column",
               class = "vrmom_error_master")
  parts$b <- "not rows"
  parts$c$x <- NULL
  expect_error(model_problem(y ~ x, parts), "3 of the 6.*`x` is missing",
               class = "vrmom_error_sites_lost")
})

test_that("a site without rows has no say", {
  parts$a <- data.frame()
  problem <- model_problem(y ~ x + f, parts)
  expect_equal(problem$rows, c(0, rep(60, 5)))
  expect_length(failed_sites(problem), 0)
})
