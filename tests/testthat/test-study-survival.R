skip_if_not_installed("survival")
Surv <- survival::Surv # nolint: object_name_linter.
strata <- survival::strata
trial <- study_trial()
figures <- c("time", "n.risk", "n.event", "estimate", "conf.low", "conf.high")

survfit_figures <- function(fit) {
  data.frame(time = fit$time, n.risk = fit$n.risk, n.event = fit$n.event,
             estimate = fit$surv, conf.low = fit$lower, conf.high = fit$upper)
}

test_that("curves and the test are those of survfit() and survdiff()", {
  lung <- survival::lung[!is.na(survival::lung$inst), ]
  found <- site_survival(Surv(time, status) ~ ph.ecog, lung, ~inst)
  expected <- survival::survfit(Surv(time, status) ~ ph.ecog, lung)
  expect_equal(found[figures], survfit_figures(expected))
  expect_identical(levels(found$strata), names(expected$strata))
  test <- survival::survdiff(Surv(time, status) ~ ph.ecog + strata(inst), lung)
  expect_equal(attr(found, "test")$statistic, test$chisq)
  expect_equal(attr(found, "test")$df, 3)
  expect_output(print(found), "394 \\(348 to 574\\)")
  expect_output(print(found), "dropped for missing values: 1")
})

test_that("`times` reads the curve as summary() does", {
  times <- c(0, 10, 30.5, 100, 200)
  found <- site_survival(Surv(time, status) ~ arm, trial, ~site, times = times,
                         level = 0.9)
  fit <- survival::survfit(Surv(time, status) ~ arm, trial, conf.int = 0.9)
  expect_equal(found[figures],
               survfit_figures(summary(fit, times, extend = TRUE)))
})

test_that("late entry, a Surv column and a status in an expression agree", {
  cgd <- survival::cgd
  expected <- survival::survfit(Surv(tstart, tstop, status) ~ treat, cgd)
  found <- site_survival(Surv(tstart, tstop, status) ~ treat, cgd, ~center)
  expect_equal(found[figures], survfit_figures(expected))
  cgd$span <- Surv(cgd$tstart, cgd$tstop, cgd$status)
  cgd$censored <- 1 - cgd$status
  expect_same_figures(site_survival(span ~ treat, cgd, ~center), found)
  expect_same_figures(
    site_survival(Surv(tstart, tstop, 1 - censored) ~ treat, cgd, ~center),
    found
  )
})

test_that("cumulative incidence is survfit()'s, with its errors", {
  found <- site_survival(Surv(time, cause) ~ 1, trial, ~site)
  expected <- survival::survfit(Surv(time, cause) ~ 1, trial)
  expect_identical(unique(found$cause), c("relapse", "death"))
  expect_equal(found$estimate, c(expected$pstate[, -1]))
  expect_equal(found$std.error, c(expected$std.err[, -1]))
  tests <- attr(site_survival(Surv(time, cause) ~ arm, trial, ~site), "test")
  expect_equal(tests$statistic[2], survival::survdiff(
    Surv(time, cause == "death") ~ arm + strata(site), trial
  )$chisq)
})

test_that("lists and files give the curves in memory", {
  for (model in c(Surv(time, status + 1) ~ arm + y, Surv(time, cause) ~ arm)) {
    expected <- site_survival(model, trial, ~site)
    for (source in readable_sources(trial)) {
      found <- site_survival(model, source)
      expect_same_figures(found, expected)
      expect_equal(attr(found, "test"), attr(expected, "test"))
    }
  }
})

test_that("a site with other status codes is named, and changes no other", {
  odd <- trial
  odd$status <- odd$status + (odd$site == "s2")
  expect_warning(found <- site_survival(Surv(time, status) ~ arm, odd, ~site),
                 "s2", class = "vrmom_warning_sites_lost")
  expect_same_figures(found, site_survival(Surv(time, status) ~ arm, trial,
                                           ~site, exclude = "s2"))
  refused <- function(formula, cause) {
    expect_error(site_survival(formula, trial, ~site),
                 class = paste0("vrmom_error_", cause))
  }
  refused(Surv(time, as.integer(cause)) ~ 1, "response")
  refused(Surv(time, arm) ~ 1, "response")
  refused(time ~ arm, "response")
  refused(Surv(arm, status) ~ 1, "column")
  refused(Surv(time, status, type = "left") ~ 1, "unsupported")
})

test_that("a folder's grid is exact for times that lie on it", {
  model <- Surv(time, cause) ~ arm
  found <- through_folder(trial, function(sites) {
    site_survival(model, sites, times = 1:100)
  }, min_category = 1)
  expect_same_figures(found, site_survival(model, trial, ~site, times = 1:100))
})

test_that("through a folder no time leaves, and the curves are near", {
  # With fewer rows the tail's bins are wide, and its gaps vary with the draw.
  trial <- study_trial(3000)
  trial$time <- trial$time - runif(nrow(trial)) * (trial$time < 100)
  model <- Surv(time, status) ~ arm
  counts <- NULL
  found <- through_folder(trial, function(sites) site_survival(model, sites),
                          tamper = function(path) {
                            groups <- jsonlite::read_json(path)$result$groups
                            counts <<- unlist(lapply(groups, `[[`, "count"))
                            expect_null(unlist(lapply(groups, `[[`, "time")))
                          })
  expect_gte(min(counts), 3)
  expected <- site_survival(model, trial, ~site, times = unique(found$time))
  # What the bins lose is less than what sampling does.
  gaps <- abs(found$estimate - expected$estimate)
  expect_lt(mean(gaps), 0.75 * mean(expected$std.error))
  expect_lt(max(gaps), 2 * max(expected$std.error))
  expect_equal(attr(found, "test"), attr(expected, "test"))
  expect_equal(attr(found, "totals"), attr(expected, "totals"))
  expect_lte(attr(found, "trips"), 2)
})

test_that("a forged count or log-rank sum costs only its site", {
  for (edit in list(c("\"excess\": \\[[^,]*", "\"excess\": [1e4"),
                    c("\"last\": \\[\\d+", "\"last\": [9999"),
                    c("\"count\": \\[\\d+", "\"count\": [-4"))) {
    expect_warning(through_folder(trial[1:400, ], function(sites) {
      site_survival(Surv(time, status) ~ arm, sites)
    }, tamper = function(path) edit_file(path, edit[1], edit[2])),
    "s1", class = "vrmom_warning_sites_lost")
  }
})
