# A site's messages from its distinct rows and their copies, and from all rows.
both_answers <- function(formula, rows, loss, request, extras = list()) {
  key <- do.call(paste, rows)
  distinct <- structure(rows[!duplicated(key), ],
                        copies = as.double(table(key)[unique(key)]))
  expect_lt(nrow(distinct), nrow(rows) / 2)
  lapply(list(distinct, rows), function(data) {
    state <- new_site_state(data)
    roster <- new_roster("a", list(guard = FALSE))
    roster$call <- function(operation, payload, asked) {
      list(site_operation(state, operation, payload))
    }
    problem <- agree_remote_model(roster, list(
      formula = formula, extras = extras, loss = loss, na_action = "omit",
      penalised = FALSE
    ))
    width <- length(problem$columns)
    request <- c(request, list(task = 0, round = 1, center = numeric(width),
                               theta = seq_len(width) / 10, scale = 0.7))
    c(problem[c("rows", "dropped", "missing")],
      site_operation(state, "answer", request))
  })
}

repeated_rows <- function(count = 1500) {
  data.frame(
    x = sample(c(0:2, 99, NA), count, TRUE, c(9, 9, 9, 1, 1)) / 10,
    g = sample(c("u", "v"), count, TRUE), w = sample(0:2, count, TRUE),
    y = stats::rbinom(count, 1, 0.4), time = sample(3, count, TRUE)
  )
}

test_that("rows with copies send the messages of all the rows", {
  set.seed(1)
  rows <- repeated_rows()
  everything <- list(curvature = 1, spread = 1, profile = 1)
  same <- function(formula, family, intercepts = "common", ...) {
    loss <- model_loss(as_family(family, globalenv()), intercepts,
                       new_plan("guarded", NULL, rcsl_control(), NULL, NULL))
    for (extras in list(list(), list(weights = quote(w)))) {
      answers <- both_answers(formula, rows, loss, c(everything, list(...)),
                              extras)
      expect_gt(length(answers[[2]]$spread), 0)
      expect_equal(answers[[1]], answers[[2]], tolerance = 1e-9)
    }
  }
  same(y ~ x + g, binomial(), trials = 1, moments = 1)
  same(y ~ x + g, binomial(), trials = 1, cold = 1)
  same(cbind(y, time) ~ x + g, binomial(), trials = 1)
  same(time ~ poly(w, 2) + x + offset(y), poisson())
  same(time ~ scale(x) + g, huber(), residual_scale = 1)
  same(y ~ x + g, binomial(), "site", trials = 1)
  skip_if_not_installed("survival")
  for (ties in c("efron", "breslow")) {
    same(survival::Surv(time, y) ~ x + survival::strata(g), cox(ties))
  }
})
