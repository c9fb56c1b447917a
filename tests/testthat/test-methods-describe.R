test_that("the summary says who was left out and why, in a few lines", {
  local_seed(1)
  rows <- clinic_rows(4000, sites = 80)
  liars <- sprintf("s%02d", 11:30)
  attack <- attack_gaussian(liars = liars)
  fit <- screened(rcsl(y ~ x, rows, ~site, attack = attack))
  report <- site_report(fit)
  worst <- report[which.max(report$distance), ]
  text <- printed_text(summary(fit))
  expect_match(text, paste0("\"", worst$site, "\" excluded \\(distance"))
  expect_match(text, worst$reason, fixed = TRUE)
  expect_match(text, paste("and", sum(report$status != "used") - 5, "more"))
  expect_match(printed_text(fit), paste0("Left out: \"", worst$site))
  expect_lt(length(capture.output(print(summary(fit)))), 35)

  fit$sites[80, c("status", "distance", "reason")] <- list("silent", NA, "late")
  expect_match(printed_text(summary(fit)), "\"s80\" silent: late")
})

test_that("unscreened fits point out suspicious sites", {
  rows <- clinic_rows(2000, sites = 20)
  rows$y[rows$site == "s07"] <- rows$y[rows$site == "s07"] + 5
  paper <- rcsl(y ~ x, rows, sites = ~site, method = "paper")
  expect_match(printed_text(summary(paper)), "Suspicious.*\"s07\".*guarded")
  mean <- vrmom(rows$y, rows$site)
  expect_match(printed_text(mean), "Suspicious.*\"s07\".*screen = TRUE")
  guarded <- screened(rcsl(y ~ x, rows, sites = ~site))
  expect_false(grepl("Suspicious", printed_text(summary(guarded))))
})

test_that("a suspicious master is not promised a screen", {
  rows <- clinic_rows(2000, sites = 20)
  rows$y[rows$site == "s07"] <- rows$y[rows$site == "s07"] + 20
  expect_warning(fit <- screened(rcsl(y ~ x, rows, ~site, master = "s07")),
                 class = "vrmom_warning_master_far")
  expect_match(printed_text(summary(fit)), "The master is suspicious")
  expect_false(grepl("would exclude", printed_text(summary(fit))))
})

test_that("the summary says which covariance was used", {
  rows <- uneven_clinic_rows()
  say_of <- function(...) printed_text(summary(rcsl(y ~ x, ..., sites = ~site)))
  expect_match(say_of(rows), "more than sampling explains.*sites like these")
  expect_match(say_of(rows, method = "paper"),
               "within sites.*these sites alone")
  even <- say_of(clinic_rows(), variance = "rows")
  expect_match(even, "sampling within sites")
  expect_false(grepl("Sites differ", even))
})

test_that("the summary names a coefficient that two sites inform", {
  rows <- clinic_rows(2000, sites = 20)
  rows$rare <- rows$site %in% c("s05", "s06") & rows$z > 0.5
  fit <- rcsl(y ~ x + rare, rows, sites = ~site)
  expect_match(printed_text(summary(fit)), "too few sites[^.]*: `rareTRUE`\\.")
})

test_that("rounds, bytes and a failure to converge are reported", {
  fit <- rcsl(y ~ x, clinic_rows(), sites = ~site)
  text <- printed_text(summary(fit))
  expect_match(text, paste("Converged in", fit$rounds, "round"))
  expect_false(grepl("Sites sent", text))
  fit$sites$bytes <- c(rep(2500, 9), 3e6)
  expect_match(printed_text(summary(fit)), "2.5 kB each .* 3 MB at most")
  fit$converged <- FALSE
  expect_match(printed_text(fit), "Not converged")
})

test_that("the summary sets a much narrower interval beside the default", {
  set.seed(2)
  rows <- data.frame(site = rep(1:4, each = 200), x = stats::rnorm(800))
  rows$y <- c(-3, -1, 1, 3)[rows$site] + stats::rnorm(800)
  fit <- rcsl(y ~ x, rows, ~site)
  expect_identical(summary(fit)$rows_intervals[1, ],
                   confint(fit, variance = "rows")[1, ])
  text <- printed_text(summary(fit))
  expect_match(text, "For these sites alone")
  expect_match(text, "baselines differ.*intercepts = \"site\"")
  own <- printed_text(summary(update(fit, intercepts = "site")))
  expect_false(grepl("baselines differ", own))
})

test_that("a screened mean does not show the K that it ignores", {
  set.seed(1)
  x <- stats::rnorm(400)
  site <- rep(1:10, 40)
  plain <- suppressWarnings(vrmom(x, site), "vrmom_warning_assumptions")
  expect_match(printed_text(plain), "K = 10")
  fit <- vrmom(x, site, screen = TRUE)
  expect_no_match(printed_text(fit), "K =")
  expect_no_match(printed_text(summary(fit)), "K =")
  expect_no_match(printed_text(mom(x, site, screen = TRUE)), "median")
})

test_that("heterogeneity is not laid on every coefficient", {
  fit <- screened(rcsl(weight ~ Time, ChickWeight, ~Chick))
  expect_match(printed_text(summary(fit)), "in at least one coefficient")
})
