skip_if_not_installed("survival")
Surv <- survival::Surv # nolint: object_name_linter.
strata <- survival::strata
set.seed(1)
d <- data.frame(site = rep(LETTERS[1:6], each = 60), x = stats::rnorm(360),
                status = stats::rbinom(360, 1, 0.6))
d$time <- stats::rexp(360, exp(0.5 * d$x))
model <- Surv(time, status) ~ x

expect_as_coxph <- function(fit, rows) {
  reference <- survival::coxph(Surv(time, status) ~ x + strata(site), rows)
  expect_equal(coef(fit), coef(reference), tolerance = 1e-6)
  expect_equal(nobs(fit), reference$n)
}

fit_each_form <- function(formula, rows, env = parent.frame()) {
  forms <- split_forms(split(rows[-1], rows$site), env)
  c(list(function() pooled_rcsl(formula, rows, ~site)),
    lapply(forms, function(sites) function() pooled_rcsl(formula, sites)))
}

test_that("a site with a 2 among 0 and 1 is named, and no other is changed", {
  at <- which(d$site == "C")
  for (wrong in list(d$status[at] + 1, replace(d$status[at], 5, 2))) {
    rows <- d
    rows$status[at] <- wrong
    for (fit_form in fit_each_form(model, rows)) {
      expect_warning(fit <- fit_form(), "\"C\".*value 2",
                     class = "vrmom_warning_sites_lost")
      expect_as_coxph(fit, d[-at, ])
    }
  }
})

test_that("1 and 2 are read as by coxph(), and a site with 0 is named", {
  rows <- transform(d, status = status + 1)
  expect_as_coxph(pooled_rcsl(model, rows, ~site), d)
  rows$status[d$site == "A"] <- d$status[d$site == "A"]
  expect_warning(fit <- pooled_rcsl(model, rows, ~site), "\"A\".*value 0")
  expect_as_coxph(fit, d[d$site != "A", ])
  expect_length(predict(fit), 300)
})

test_that("sites without events do not outvote a status of 1 and 2", {
  rows <- transform(d, status = 1 + status * (site %in% c("A", "B")))
  forms <- fit_each_form(model, rows)
  expect_as_coxph(forms[[1]](), rows)
  expect_error(forms$files(), "status == 2", class = "vrmom_error_basis")
})

test_that("three states are refused, and a stray code is missing", {
  rows <- transform(d, status = status + (seq_along(status) %% 7 == 0))
  expect_error(rcsl(model, rows, ~site), "status == 1",
               class = "vrmom_error_response")
  rows <- transform(d, status = replace(status + 1, 3, 9))
  expect_warning(fit <- pooled_rcsl(model, rows, ~site), "is 9 in 1 row",
                 class = "vrmom_warning_status")
  expect_as_coxph(fit, d[-3, ])
})

test_that("1 - CNSR and a ready-made Surv column work from every source", {
  rows <- transform(d, CNSR = 1 - status)
  for (fit_form in fit_each_form(Surv(time, 1 - CNSR) ~ x, rows)) {
    expect_as_coxph(fit_form(), d)
  }
  rows$outcome <- Surv(d$time, d$status)
  parts <- split(rows, rows$site)
  whole <- local_formats(list(all = rows), "rds")
  for (sites in list(parts, sites_files(local_formats(parts, "rds")),
                     sites_files(whole, site = "site"))) {
    expect_as_coxph(pooled_rcsl(outcome ~ x, sites), d)
  }
  served <- served_sites(new_exchange(), parts)
  expect_as_coxph(pooled_rcsl(outcome ~ x, served, family = cox()), d)
  expect_error(rcsl(Surv(time, x > mean(x)) ~ 1 + CNSR,
                    sites_files(whole, site = "site")),
               class = "vrmom_error_basis")
})
