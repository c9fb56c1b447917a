test_that("with a fault at one site, the fit is the one without that site", {
  rows <- mixed_rows(15, 150, c(0.5, 0))
  here <- rows$site == "s04"
  without <- all_sites_fit(y ~ x + z + (1 | site), rows[!here, ])
  faults <- list(
    reversed = transform(rows, y = ifelse(here, -y, y)),
    `times` = transform(rows, x = ifelse(here, 12 * x, x)),
    baseline = transform(rows, y = y + here * 50 * sd(y))
  )
  for (cause in names(faults)) {
    expect_warning(fit <- rcsl(y ~ x + z + (1 | site), faults[[cause]]),
                   class = "vrmom_warning_excluded")
    expect_equal(coef(fit), coef(without), tolerance = 1e-6)
    expect_equal(spreads_of(fit), spreads_of(without), tolerance = 1e-6)
    found <- site_findings(fit)
    expect_match(found$text[found$site == "s04"], cause, all = FALSE)
  }
  expect_equal(ranef(fit)$site, ranef(without)$site)
  expect_equal(predict(fit, rows[here, ]), predict(fit, rows[here, -1]))
})

test_that("a baseline is judged with no slope to screen, and can be kept", {
  rows <- mixed_rows(15, 40)
  rows$y <- rows$y + 100 * (rows$site == "s04")
  expect_warning(fit <- rcsl(y ~ (1 | site), rows),
                 class = "vrmom_warning_excluded")
  expect_lt(spreads_of(fit)[1], 2)
  expect_gt(spreads_of(rcsl(y ~ (1 | site), rows, keep = TRUE))[1], 20)
})

test_that("sites whose own intercepts are fixed keep any baseline", {
  rows <- mixed_rows()
  formula <- y ~ x + (0 + x | site) | site
  moved <- transform(rows, y = y + 100 * (site == "s04"))
  expect_equal(coef(rcsl(formula, moved)), coef(rcsl(formula, rows)))
})

test_that("`exclude` and site_sensitivity() refit the mixed model", {
  # The extreme sites are picked by one step, so no other may be near a tie.
  rows <- mixed_rows(rows = 100, spread = c(0.7, 0))
  slopes <- c(0, 3, seq(1, 2, length.out = 10))
  rows$y <- rows$y + slopes[factor(rows$site)] * rows$x
  fit <- rcsl(y ~ x + (x | site), rows)
  each <- vapply(unique(rows$site), function(label) {
    coef(rcsl(y ~ x + (x | site), rows, exclude = label))[["x"]]
  }, 0)
  without <- rcsl(y ~ x + (x | site), rows[rows$site != "s01", ])
  expect_equal(each[["s01"]], coef(without)[["x"]])
  table <- site_sensitivity(fit, "x")
  expect_equal(table$estimate[grep("lowest|highest", table$analysis)],
               range(each))
  expect_equal(unname(colSums(fit$pull)), c(0, 0), tolerance = 0.01)
})

test_that("a summary shows the effects, and every plot is drawn", {
  fit <- rcsl(event ~ x + (x | site), mixed_rows(), family = binomial)
  expect_output(print(fit), "Random effects by site.*Laplace")
  expect_output(print(summary(fit)), "df.*Random effects.*number of sites")
  expect_equal(summary(fit, variance = "model")$degrees, c(Inf, Inf),
               ignore_attr = TRUE)
  withr::local_pdf(NULL)
  for (which in c("sites", "coefficients", "pull", "convergence", "forest")) {
    expect_gt(NROW(plot(fit, which)), 0)
  }
})

test_that("wild replies end in a fit or a classed error", {
  local_seed(3)
  rows <- mixed_rows(5, 30)
  for (family in c("gaussian", "binomial")) {
    loss <- c(model_loss(get(family)(), "common"), random = "site")
    designs <- lapply(split(rows, rows$site), function(own) {
      list(x = list(NULL, own$x), y = as.double(own$event))
    })
    exchange <- function(request, asked) {
      lapply(asked, function(site) {
        reply <- answer_request(designs[[site]], loss, request)
        at <- sample(3:length(reply$extra), 2)
        wild <- rnorm(2) * 10^runif(2, -3, sample(c(3, 149), 1))
        if (site == 2) reply$extra[at] <- reply$extra[at] + wild
        reply
      })
    }
    settings <- list(
      gaussian = family == "gaussian", intercept = TRUE, nodes = 1,
      map = diag(2), blocks = c(1, 1), report = diag(2), rows = rep(30, 5),
      round = 0, screen_parameters = 2, tol = 0.1, max_rounds = 4, trips = TRUE
    )
    for (run in 1:25) {
      state <- tryCatch(
        with_core(core_mixed_fit(list(columns = 1:2, exchange = exchange), loss,
                                 settings, c(0, 0), list(), identity)),
        vrmom_error = function(error) NULL
      )
      expect_true(all(is.finite(c(state$path, state$vcov, state$factor))))
      expect_true(all(state$malformed == 2))
    }
  }
})
