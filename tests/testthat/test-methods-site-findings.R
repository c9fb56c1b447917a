# Four sites with their own baselines; "c" is the largest.
trial_rows <- function() {
  site <- rep(c("a", "b", "c", "d"), c(400, 300, 700, 350))
  rows <- data.frame(site, rx = stats::rbinom(1750, 1, 0.5),
                     age = round(stats::rnorm(1750, 70, 10)),
                     sbp = stats::rnorm(1750, 150, 20))
  eta <- c(a = -0.3, b = 0, c = 0.1, d = 0.3)[site] - 1.2 * (rows$rx - 0.5) +
    0.07 * (rows$age - 70) + 0.03 * (rows$sbp - 150)
  transform(rows, event = stats::rbinom(1750, 1, stats::plogis(eta)),
            y = eta + stats::rnorm(1750))
}

spoil <- function(rows, column, change) {
  rows[[column]][rows$site == "c"] <- change(rows[[column]][rows$site == "c"])
  rows
}

some <- function(share, code) {
  function(x) replace(x, seq_len(share * length(x)), code)
}

test_that("each kind of fault is named, at the largest of four sites", {
  set.seed(1)
  clean <- trial_rows()
  model <- event ~ rx + age + sbp
  without <- rcsl(model, clean[clean$site != "c", ], ~site, binomial)
  faults <- list(
    list("unit", "age", function(x) 12 * x, "about 1[123] times", TRUE),
    list("unit", "sbp", function(x) x / 10, "1/", TRUE),
    list("code", "sbp", some(0.1, 999), "999 in 10% of rows", TRUE),
    list("code", "age", some(0.3, 0), "0 in 30% of rows", TRUE),
    list("constant", "sbp", function(x) 0 * x, "0 in every row", TRUE),
    list("coding", "rx", function(x) x + 1, "1 or 2; at most sites it is 0",
         TRUE),
    list("reversed", "event", function(x) 1 - x, "reversed", TRUE),
    list("reversed", "rx", function(x) 1 - x, "swapped", FALSE),
    list("rate", "event", function(x) 0 * x, "^0 events", FALSE),
    list("missing", "age", some(0.6, NA), "missing in 60% of rows", FALSE)
  )
  for (fault in faults) {
    fit <- screened(rcsl(model, spoil(clean, fault[[2]], fault[[3]]), ~site,
                         binomial))
    found <- subset(site_findings(fit), site == "c")[1, ]
    expect_identical(c(found$kind, found$variable), c(fault[[1]], fault[[2]]))
    expect_match(found$text, fault[[4]])
    expect_match(printed_text(fit), substr(found$text, 1, 20), fixed = TRUE)
    if (fault[[5]]) {
      expect_identical(found$action, "excluded")
      expect_identical(site_report(fit)$reason[3], found$text)
      expect_lt(max(abs(coef(fit) - coef(without)) / sqrt(diag(vcov(without)))),
                0.5)
    }
  }
})

test_that("shrunken residuals are reported, and the site is used", {
  set.seed(2)
  rows <- trial_rows()
  own <- fitted(lm(y ~ rx + age + sbp, rows, site == "c"))
  fit <- rcsl(y ~ rx + age + sbp,
              spoil(rows, "y", function(y) own + (y - own) / 10), ~site)
  found <- subset(site_findings(fit), kind == "spread")
  expect_identical(c(found$site, found$action), c("c", "none"))
  expect_equal(found$value, 0.1, tolerance = 0.2)
})

test_that("copied rows are named, and discrete rows are not", {
  set.seed(3)
  rows <- trial_rows()
  again <- rows[sample(which(rows$site == "b")), ]
  text_of <- function(extra) {
    fit <- screened(rcsl(y ~ rx + sbp, rbind(rows, extra), ~site))
    subset(site_findings(fit), kind == "duplicate")$text
  }
  expect_identical(text_of(transform(again, site = "e")),
                   "Its rows appear to be those of \"b\".")
  expect_identical(text_of(again), "Each of its rows appears 2 times.")
  found <- site_findings(rcsl(event ~ rx, rows, rep_len(1:200, 1750), binomial))
  expect_false("duplicate" %in% found$kind)
})

test_that("findings are the same on every back end, and for means", {
  skip_if_not_installed("jsonlite")
  skip_if_not_installed("data.table")
  set.seed(4)
  rows <- spoil(spoil(trial_rows(), "sbp", some(0.1, 999)), "age",
                function(x) rev(some(0.6, NA)(x)))
  parts <- split(rows[-1], rows$site)
  brief <- function(data) {
    found <- site_findings(screened(rcsl(y ~ age + sbp, data)))
    found[c("site", "variable", "kind", "value", "action")]
  }
  expected <- brief(parts)
  expect_true(all(c("code", "missing") %in% expected$kind))
  expect_equal(brief(sites_files(local_site_files(parts))), expected)
  expect_equal(brief(served_sites(new_exchange(), parts)), expected)
  found <- site_findings(screened(vrmom(rows$sbp, rows$site, screen = TRUE)))
  expect_identical(c(found$site[1], found$kind[1]), c("c", "code"))
})

test_that("a summary that is impossible makes its site malformed", {
  set.seed(5)
  rows <- site_rows(7, 60, 2)
  designs <- lapply(split(seq_along(rows$y), rows$site),
                    function(i) list(x = list(rows$x[i, ]), y = rows$y[i]))
  loss <- as_loss(gaussian())
  status_with <- function(change) {
    problem <- matrix_problem(list(x = list(rows$x)), colnames(rows$x),
                              index_sites(rows$site, 420), NULL)
    problem$design <- NULL
    problem$exchange <- function(request, asked) {
      lapply(asked, function(j) {
        reply <- answer_request(designs[[j]], loss, request)
        if (j == 3 && length(reply$profile)) {
          reply$profile <- change(reply$profile)
        }
        reply
      })
    }
    fit <- suppressWarnings(fit_regression(problem, gaussian(), loss,
                                           new_plan("guarded", NULL, list(),
                                                    NULL), quote(f()), TRUE))
    expect_true(all(is.finite(confint(fit))))
    fit$sites$status[3]
  }
  for (change in list(function(x) x[-1], function(x) x * NaN,
                      function(x) -x - 1, function(x) x + 1e300)) {
    expect_identical(status_with(change), "malformed")
  }
  for (scale in c(0, 1e-200, 1e140)) expect_true(status_with(function(x) {
    x * scale
  }) %in% c("used", "excluded"))
})

test_that("a finding that cannot exclude its site gives a warning", {
  set.seed(6)
  rows <- spoil(trial_rows(), "sbp", function(x) 0 * x)
  # The master may also pull the estimate to the end of its leash.
  suppressWarnings(classes = "vrmom_warning_moved", expect_warning(
    fit <- rcsl(y ~ sbp, rows, ~site, master = "c"), "0 in every row",
    class = "vrmom_warning_finding"
  ))
  expect_identical(site_report(fit)$status[3], "used")
})

test_that("sites split by the response get the pooled fit, and a warning", {
  set.seed(7)
  rows <- trial_rows()
  for (response in c("event", "y")) {
    sorted <- rows[order(rows[[response]]), ]
    formula <- reformulate(c("rx", "age"), response)
    family <- if (response == "y") gaussian() else binomial()
    expect_warning(fit <- rcsl(formula, sorted, rep(1:10, each = 175), family),
                   class = "vrmom_warning_split_by_response")
    expect_equal(coef(fit), coef(glm(formula, family, rows)), tolerance = 1e-4)
  }
})

test_that("Morris's years are named in the barley data", {
  skip_if_not_installed("lattice")
  found <- site_findings(rcsl(yield ~ year + variety, lattice::barley, ~site))
  expect_identical(unlist(found[c("site", "variable", "kind")],
                          use.names = FALSE), c("Morris", "year", "reversed"))
})

test_that("site_estimates() is each site's own lm(), excluded or not", {
  set.seed(8)
  rows <- spoil(trial_rows(), "age", function(x) 12 * x)
  rows$rx[rows$site == "a"] <- 1
  own <- site_estimates(screened(rcsl(y ~ age + rx, rows, ~site)))
  for (label in c("b", "c", "d")) {
    expected <- coef(summary(lm(y ~ age + rx, rows, site == label)))[, 1:2]
    expect_equal(as.matrix(own[own$site == label, 3:4]), expected,
                 tolerance = 1e-5, ignore_attr = TRUE)
  }
  expect_identical(is.na(own$estimate[own$site == "a"]), c(TRUE, FALSE, TRUE))
})

test_that("the forest and the map name the sites and the findings", {
  set.seed(9)
  rows <- spoil(trial_rows(), "age", function(x) 12 * x)
  fit <- screened(rcsl(y ~ age + rx, rows, ~site))
  expect_true(all(c("a", "b", "c", "d", "excluded") %in%
                    plotted_text(drawn <- plot(fit, "forest", "rx"))))
  expect_equal(drawn$estimate,
               subset(site_estimates(fit), term == "rx")$estimate)
  expect_true(all(c("c", "age", "unit") %in%
                    plotted_text(plot(fit, "findings"))))
  expect_match(plotted_text(plot(rcsl(weight ~ 1, chickwts, rep_len(1:3, 71)),
                                 "findings")), "0 of 3 sites", all = FALSE)
})

test_that("a fit without findings says why", {
  set.seed(10)
  expect_error(site_findings(fit_rows(site_rows(5), method = "paper")),
               "guarded", class = "vrmom_error_unsupported")
})

test_that("a column that describes the site holds no missing-value code", {
  set.seed(21)
  site <- rep(1:30, each = 400)
  route <- sample(c(-15, 0, 4), length(site), TRUE)
  d <- data.frame(site, distance = round(stats::runif(30, 100, 2500))[site] +
                    route)
  d$y <- d$distance / 1000 + stats::rnorm(nrow(d))
  findings <- site_findings(screened(rcsl(y ~ distance, d, ~site)))
  expect_false("code" %in% findings$kind)
})

test_that("a finding's words do not depend on the last bits of its figures", {
  text <- vapply(2.525 + c(-1, 1) * 1e-14, function(usual) {
    finding_text(list(kind = "unit", label = "dose", value = 246, usual = usual,
                      factor = 98, low = 110, high = 1.1), "a")
  }, "")
  expect_identical(text[1], text[2])
})

test_that("nines are a code even where each site has a range of its own", {
  set.seed(1)
  data <- data.frame(site = rep(1:9, each = 40))
  data$x <- 2 * data$site + rnorm(360, sd = 0.3)
  data$y <- rpois(360, exp(3 - data$x / 20))
  data$x[161:164] <- 999
  found <- site_findings(screened(rcsl(y ~ x, data, ~site, family = poisson)))
  expect_identical(unlist(found[1, c("site", "kind", "action")]),
                   c(site = "5", kind = "code", action = "excluded"))
})

test_that("a repeated value that may be real is named, and excludes no one", {
  set.seed(22)
  d <- data.frame(site = rep(1:8, each = 500),
                  miles = round(stats::runif(4000, 200, 2100)))
  d$miles[1:40] <- 4963
  d$y <- d$miles / 1000 + stats::rnorm(4000)
  found <- site_findings(rcsl(y ~ miles, d, ~site))
  expect_identical(found$action[found$kind == "code"], "none")
  d$miles[1:40] <- 9999
  found <- site_findings(screened(rcsl(y ~ miles, d, ~site)))
  expect_identical(found$action[1], "excluded")
})

test_that("a column of mostly zeros is not taken for another unit", {
  set.seed(23)
  site <- rep(1:8, each = 500)
  named <- replicate(20, {
    x <- matrix(stats::rnorm(20000) * (stats::runif(20000) < 0.01), 4000)
    fit <- rcsl_fit(cbind(1, x), stats::rnorm(4000), site)
    "unit" %in% site_findings(fit)$kind
  })
  expect_lte(sum(named), 2)
})

test_that("a fault that the fit does not feel is reported, and its site kept", {
  set.seed(24)
  d <- data.frame(site = rep(c(letters[1:7], "children"), each = 300))
  d$age <- ifelse(d$site == "children", stats::runif(2400, 1, 12),
                  stats::rnorm(2400, 58, 16))
  d$y <- 0.4 * d$age + stats::rnorm(2400, sd = 10)
  found <- site_findings(rcsl(y ~ age, d, ~site))
  expect_identical(unlist(found[1, c("site", "kind", "action")]),
                   c(site = "children", kind = "unit", action = "none"))
  d$y[d$site == "children"] <- 2 * d$age[d$site == "children"] +
    stats::rnorm(300, sd = 10)
  expect_warning(rcsl(y ~ age, d, ~site), "children",
                 class = "vrmom_warning_excluded")
})

test_that("one patient's repeated rows are not a code", {
  set.seed(25)
  children <- data.frame(lab = rep(1:20, each = 25),
                         months = stats::runif(500, 6, 15))
  children$months[30] <- 3
  d <- children[rep(1:500, each = 16), ]
  d$look <- stats::rnorm(8000)
  expect_false("code" %in% site_findings(rcsl(look ~ months, d, ~lab))$kind)
})

test_that("a value that other sites' values run up to is not a code", {
  set.seed(26)
  d <- data.frame(site = rep(1:9, each = 200), y = stats::rnorm(1800))
  d$score <- ifelse(d$site <= 3, sample(0:40, 1800, TRUE),
                    sample(20:40, 1800, TRUE))
  d$score[c(1, 1701:1720)] <- 0
  d$score[2:3] <- 1:2
  expect_false("code" %in% site_findings(rcsl(y ~ score, d, ~site))$kind)
})

test_that("a rate's figures are the site's events, and its fitted values", {
  set.seed(27)
  rows <- transform(trial_rows(), site = sample(letters[1:6], 1750, TRUE))
  rows <- spoil(rows, "event", function(x) x * (seq_along(x) < 30))
  fit <- screened(rcsl(event ~ rx + age, rows, ~site, binomial))
  found <- subset(site_findings(fit), kind == "rate")
  here <- rows$site == "c"
  expect_equal(found$value, sum(rows$event[here]))
  expect_equal(found$usual, sum(predict(fit, rows[here, ], type = "response")),
               tolerance = 1e-5)
})

test_that("a figure that rests on one Newton step is not sent to a site", {
  set.seed(23)
  d <- data.frame(site = rep(1:8, each = 600), x = stats::rnorm(4800))
  slope <- ifelse(d$site == 3, -1, 1)
  d$y <- stats::rbinom(4800, 1, stats::plogis(slope * d$x))
  d$z <- stats::rnorm(4800)
  d$y[d$z > 1] <- 1
  found <- site_findings(screened(rcsl(y ~ x + z, d, ~site, binomial)))
  expect_match(found$text[found$site == "3"], "`x` is negative here",
               all = FALSE)
})

test_that("a site far from a curved fit is not told that it has no residuals", {
  skip_if_not_installed("carData")
  fit <- screened(rcsl(interlocks ~ log(assets) + nation, carData::Ornstein,
                       ~sector, quasipoisson))
  found <- site_findings(fit)
  expect_true(all(found$value[found$kind == "spread"] > 0.01))
})

test_that("site_estimates() takes the coefficients to show", {
  fit <- screened(rcsl(weight ~ Time, ChickWeight, sites = ~Diet))
  expect_equal(site_estimates(fit, "Time"), ignore_attr = TRUE,
               subset(site_estimates(fit), term == "Time"))
  expect_identical(site_estimates(fit, 1:2), site_estimates(fit))
  expect_error(site_estimates(fit, "Tim"), class = "vrmom_error_argument")
})
