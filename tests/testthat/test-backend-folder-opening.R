# The fit through a folder, and in memory.
both_fits <- function(formula, rows, ...) {
  sites <- served_sites(new_exchange(), rows, max_parameter_share = Inf,
                        min_category = 1)
  lapply(list(folder = sites, memory = rows), function(data) {
    suppressWarnings(rcsl(formula, data, ...))
  })
}

trial_rows <- function(seed = 1) {
  lapply(folder_rows(250, seed), function(site) {
    transform(site, count = rpois(250, site$z * exp(site$x / 2)),
              time = rexp(250, exp(site$x / 2)), event = rbinom(250, 1, 0.7))
  })
}

test_that("three trips give the fit in memory, and a tight `tol` equals it", {
  skip_if_not_installed("survival")
  rows <- trial_rows()
  models <- list(
    list(won ~ x + g, family = binomial),
    list(won ~ x + g, family = binomial, intercepts = "site"),
    list(count ~ x + offset(log(z)), family = poisson),
    list(survival::Surv(time, event) ~ x + survival::strata(g))
  )
  for (model in models) {
    fits <- do.call(both_fits, c(model, list(rows = rows)))
    expect_lte(fits$folder$trips, 3)
    expect_near_fit(fits$folder, fits$memory)
    fits <- do.call(both_fits, c(model, list(rows = rows, control = tight())))
    expect_same_fit(fits$folder, fits$memory, 1e-6)
  }
})

test_that("the first trip finds a faulty site, and leaves it out of its step", {
  rows <- trial_rows()
  rows$hull$z <- 12 * rows$hull$z
  fits <- both_fits(won ~ x + z + g, rows, family = binomial)
  expect_lte(fits$folder$trips, 3)
  expect_near_fit(fits$folder, fits$memory)
  expect_equal(site_findings(fits$folder)[1:3], site_findings(fits$memory)[1:3])
  expect_identical(site_findings(fits$folder)$kind[1], "unit")
})

test_that("a site that seems to copy another is reported, and neither is out", {
  rows <- trial_rows()
  rows$ely <- rows$york[250:1, ]
  fit <- both_fits(won ~ x + z + g, rows, family = binomial)$folder
  expect_identical(site_findings(fit)$kind, "duplicate")
  expect_identical(fit$sites$status, rep("used", 5))
})

test_that("the first step of a linear model is lm(), whatever the coding", {
  rows <- lapply(folder_rows()[1:3], transform, h = rep(c("u", "v"), 30))
  rows$hull <- rows$hull[rows$hull$g != "a", ]
  rows$leeds <- rows$leeds[rows$leeds$h == "v", ]
  formulas <- c(y ~ g * h + x, y ~ 0 + g + g:x, y ~ I(x > 0) * g, y ~ .,
                y ~ cbind(x, z):h + g, y ~ ordered(g, c("c", "b", "a")) + h)
  for (formula in formulas) {
    fit <- rcsl(formula, served_sites(new_exchange(), rows, min_category = 1,
                                      max_parameter_share = Inf),
                aggregator = agg_mean(), control = list(screen = FALSE))
    expect_equal(fit$history$coefficients[1, ],
                 coef(lm(formula, do.call(rbind, rows))))
    expect_identical(fit$trips, 2L)
  }
})

test_that("only what must be agreed first costs a trip, and only one", {
  rows <- folder_rows()[1:3]
  trips <- function(formula, data = rows) {
    fits <- both_fits(formula, data)
    expect_same_fit(fits$folder, fits$memory)
    fits$folder$trips
  }
  limit <- 0.5
  knots <- c(-1, 1)
  settled <- y ~ I(x > limit) + I(g == "a") + relevel(factor(g), "b") +
    splines::ns(x, knots = knots, Boundary.knots = c(-4, 4))
  expect_equal(trips(settled), 2)
  expect_equal(trips(y ~ poly(x, 2) + scale(z) + g), 3)
  expect_equal(trips(y ~ g, with_column(rows, "g", factor, "hull")), 2)
  expect_equal(trips(y ~ g, with_column(rows, "g", toupper, "hull")), 3)
  names(rows$hull) <- toupper(names(rows$hull))
  expect_equal(trips(y ~ x + g), 2)
})

test_that("a response in words is read as agreed at every site", {
  rows <- with_column(trial_rows(), "won", \(won) c("no", "yes")[won + 1])
  rows$hull <- head(rows$hull[rows$hull$won == "yes", ], 4)
  rows$bath <- head(rows$bath[rows$bath$won == "no", ], 4)
  fits <- both_fits(won ~ x, rows, family = binomial)
  expect_lte(fits$folder$trips, 3)
  expect_near_fit(fits$folder, fits$memory)
  rows$ely$won <- factor(rows$ely$won, c("yes", "no"))
  fits <- both_fits(won ~ x, rows, family = binomial)
  expect_lte(fits$folder$trips, 4)
  expect_near_fit(fits$folder, fits$memory)
})

test_that("a site with no usable row, or no fit of its own, is not lost", {
  rows <- trial_rows()
  rows$hull$x[-1] <- rows$hull$time[1] <- NA
  for (family in list(Gamma("identity"), Gamma("inverse"), gaussian("log"))) {
    fits <- both_fits(I(time + 1) ~ x, rows, family = family)
    expect_near_fit(fits$folder, fits$memory)
    expect_identical(fits$folder$sites$dropped[3], 250)
  }
})

test_that("separation is not taken for a fit that has settled", {
  rows <- lapply(folder_rows()[1:3], transform, won = replace(won, g == "c", 1))
  expect_warning(
    rcsl(won ~ g, served_sites(new_exchange(), rows), family = binomial),
    class = "vrmom_warning_separation"
  )
})

test_that("the first request holds no column of the master's workspace", {
  dir <- new_exchange()
  x <- c(1234.5, 6789.5)
  y <- 4321
  z <- 8765
  try_fit(rcsl(y ~ I(x * w) + log(z), sites_folder(dir, "hull", wait = FALSE)))
  expect_length(jsonlite::read_json(open_file(dir))$model$constants, 0)
})

test_that("no reply names the values of a column that the model leaves out", {
  rows <- folder_rows()[1:3]
  rows$hull$name <- paste0("name", 1:60)
  dir <- new_exchange()
  fit <- suppressWarnings(rcsl(y ~ ., served_sites(dir, rows)))
  expect_near_fit(fit, rcsl(y ~ ., rows))
  sent <- list.files(file.path(dir, "from-hull"), full.names = TRUE)
  expect_false(any(grepl("name1", unlist(lapply(sent, readLines)))))
})

test_that("models with other parameters than columns open in the first trip", {
  rows <- lapply(trial_rows(), transform, id = rep(1:50, 5),
                 score = findInterval(y, 0:2))
  rows <- lapply(rows, transform, grade = ordered(letters[4 - score],
                                                  c("d", "c", "b", "a")))
  # A site that lacks a number cannot know of it, and joins in the second.
  lacking <- replace(rows, "hull", list(subset(rows$hull, score != 1)))
  models <- list(
    list(grade ~ x + g, rows, family = proportional_odds()),
    list(score ~ x + g, rows, family = proportional_odds(),
         intercepts = "site"),
    list(grade ~ z + g, lacking, family = multinomial()),
    list(count ~ x + g, rows, family = negative_binomial()),
    list(won ~ x + g, rows, family = binomial, cluster = ~id),
    # The gap puts it near the screen's limit, where a verdict takes rounds.
    list(score ~ z + g, lacking, family = proportional_odds(), keep = "hull")
  )
  for (model in models) {
    sites <- served_sites(new_exchange(), model[[2]])
    fit <- suppressWarnings(do.call(rcsl, replace(model, 2, list(sites))))
    expect_lte(fit$trips, 4)
    expect_near_fit(fit, suppressWarnings(do.call(rcsl, model)))
  }
})
