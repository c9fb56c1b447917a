d <- model_data()

# Sites in this process, whose results pass through `alter`.
altered_sites <- function(parts, alter = function(result, ...) result) {
  states <- lapply(parts, new_site_state)
  structure(list(states = states, alter = alter),
            class = c("vrmom_sites_altered", "vrmom_sites"))
}

registerS3method("open_sites", "vrmom_sites_altered", function(sites) {
  list(
    labels = names(sites$states), bytes = function() numeric(6),
    close = function() NULL,
    call = function(operation, payload, asked) {
      lapply(asked, function(site) {
        result <- try_site(
          site_operation(sites$states[[site]], operation, payload)
        )
        if (site == 3) sites$alter(result, payload[["step"]]) else result
      })
    }
  )
}, envir = asNamespace("vrmom"))

test_that("no damaged description stops the fit or changes the model", {
  formula <- y ~ poly(x, 2) + relevel(f, "hi") + g
  expected <- colnames(model.matrix(formula, d))
  junk <- list(NULL, NA, -1, 0, 1e308, 1e12, "text", "", list(), list(list()),
               c(TRUE, FALSE), "system", 1:3)
  damage <- function(value) {
    if (!is.list(value) || length(value) == 0 || runif(1) < 0.1) {
      return(sample(junk, 1)[[1]])
    }
    field <- sample(length(value), 1)
    replace(value, field, list(damage(value[[field]])))
  }
  local_seed(3)
  steps <- c("columns", "levels", "bases", "variables", "prepare")
  for (step in rep(steps, 12)) {
    sites <- altered_sites(site_parts(d), function(result, at) {
      if (identical(at, step)) damage(result) else result
    })
    problem <- suppressWarnings(model_problem(formula, sites))
    expect_identical(problem$columns, expected)
    expect_true(all(failed_sites(problem) == "c"))
  }
})

test_that("a claimed row count that cannot be is malformed", {
  for (rows in c(1e12, -1, 0.5)) {
    sites <- altered_sites(site_parts(d), function(result, step) {
      replace(result, "rows", rows)
    })
    expect_identical(failed_sites(model_problem(y ~ x, sites)), "c")
  }
})

test_that("a damaged message makes its site malformed, and the fit goes on", {
  honest <- lm(y ~ x, d, subset = site != "c")
  gradients <- list(c(NaN, 1), c(Inf, 1), c(1e308, 1e308), 1, c("a", "b"))
  for (gradient in gradients) {
    sites <- altered_sites(site_parts(d), function(result, step) {
      if (is.null(step)) result$gradient <- gradient
      result
    })
    expect_warning(fit <- pooled_rcsl(y ~ x, sites), class = "vrmom_warning")
    expect_identical(site_report(fit)$status[3], "malformed")
    expect_glm_coef(fit, honest)
  }
})

test_that("an excluded site that sends no means is malformed", {
  parts <- lapply(site_parts(d), `[`, "x")
  sites <- altered_sites(parts, function(result, step) {
    if (!is.null(step)) return(result)
    utils::modifyList(result, list(outside = 1, gradient = NULL, spread = NULL))
  })
  for (screen in c(FALSE, TRUE)) {
    fit <- suppressWarnings(vrmom(sites, screen = screen, exclude = "c"))
    expect_identical(site_report(fit)$status[3], "malformed")
  }
})

test_that("a site cannot hold a penalised fit back by claiming overflow", {
  round <- 0
  sites <- altered_sites(site_parts(d), function(result, step) {
    if (is.null(step)) {
      round <<- round + 1
      result$outside <- as.double(round %% 7 != 1)
    }
    result
  })
  # Column SDs date from the first round, when the liar still counted.
  lasso <- penalty_lasso(0.01, standardize = FALSE)
  expect_warning(fit <- pooled_rcsl(y ~ x + z, sites, penalty = lasso),
                 class = "vrmom_warning_sites_lost")
  expect_true(fit$converged)
  expect_identical(site_report(fit)$status[3], "malformed")
  honest <- pooled_rcsl(y ~ x + z, site_parts(d)[-3], penalty = lasso)
  expect_equal(coef(fit), coef(honest), tolerance = 1e-6)
})

test_that("a site that declines a mixed model's own rounds is said to", {
  parts <- split(mixed_rows(6, 80), ~site)
  sites <- altered_sites(parts, function(result, step) {
    alone <- is.null(step) && result$rows == 0
    if (alone) site_failure("declined", "No.") else result
  })
  expect_warning(fit <- rcsl(y ~ x + (1 | site), sites),
                 class = "vrmom_warning_sites_lost")
  expect_identical(site_report(fit)$status[3], "declined")
})

test_that("a site that fails late takes its levels with it", {
  parts <- site_parts(d)
  parts$c$g[1] <- "w"
  parts$c$b[1] <- 7
  problem <- model_problem(b ~ g, altered_sites(parts), family = binomial())
  expect_identical(problem$columns, c("(Intercept)", "gv"))
  expect_identical(failed_sites(problem), "c")
})

test_that("a site's text is shown short and printable", {
  sites <- altered_sites(site_parts(d), function(...) {
    site_failure("silent", strrep("\033[2J\n", 1000))
  })
  reason <- model_problem(y ~ x, sites)$reason[3]
  expect_lt(nchar(reason), 410)
  expect_false(grepl("[[:cntrl:]]", reason))
})

test_that("a site knows what its last result rests on", {
  sites <- altered_sites(site_parts(d))
  model_problem(y ~ x + f, sites, subset = z > 1.5)
  rows <- d[d$site == "a" & d$z > 1.5, ]
  exposure <- sites$states$a$exposure
  expect_equal(exposure[c("rows", "parameters")],
               list(rows = nrow(rows), parameters = 4))
  expect_equal(sort(exposure$categories$f), sort(as.vector(table(rows$f))))
})

test_that("a site refuses what is out of turn or does not fit its rows", {
  state <- new_site_state(d)
  refused <- function(operation, payload) {
    expect_error(site_operation(state, operation, payload),
                 class = "vrmom_error_protocol")
  }
  refused("answer", list())
  refused("describe", list(step = "rows"))
  refused("describe", list(step = "variables"))
  payload <- list(
    step = "prepare", formula = y ~ g,
    columns = list(list(name = "y", type = "numeric"),
                   list(name = "g", type = "text"))
  )
  refused("prepare", payload)
  payload$variables <- list(
    list(kind = "numeric", width = 1),
    list(kind = "text", width = 1, levels = c("u", "v"),
         coding = list(name = "system"))
  )
  refused("prepare", payload)
})
