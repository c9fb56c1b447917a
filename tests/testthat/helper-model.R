# Rows with one column of each usual kind, in six sites.
model_data <- function(n = 360, seed = 1) {
  local_seed(seed)
  data <- data.frame(
    x = rnorm(n), z = runif(n, 1, 3), k = sample(0:9, n, TRUE),
    f = factor(sample(c("lo", "mid", "hi"), n, TRUE), c("lo", "mid", "hi")),
    g = sample(c("u", "v"), n, TRUE), flag = runif(n) < 0.4,
    o = factor(sample(1:3, n, TRUE), ordered = TRUE), w = runif(n, 0.5, 2),
    site = sort(rep_len(letters[1:6], n))
  )
  eta <- 0.3 * data$x - 0.2 * data$z + 0.2 * as.integer(data$f)
  data$y <- eta + rnorm(n)
  data$b <- rbinom(n, 1, plogis(eta))
  data$count <- rpois(n, exp(eta + 1))
  data
}

site_parts <- function(data) split(data[names(data) != "site"], data$site)

# The configuration that is the pooled glm(). Call it as rcsl().
pooled_rcsl <- function(...) {
  call <- match.call(rcsl, sys.call())
  call[[1]] <- rcsl
  call$aggregator <- agg_mean()
  call$control <- rcsl_control(screen = FALSE, tol = 1e-10, threads = 1)
  eval(call, parent.frame())
}

# glm(), restarted until it is exact. A smaller `epsilon` would instead stop it
# from finding aliased columns.
exact_glm <- function(...) {
  call <- match.call(stats::glm, sys.call())
  call[[1]] <- stats::glm
  call$method <- function(..., start = NULL) {
    for (again in 1:10) {
      fit <- stats::glm.fit(..., start = start)
      start <- replace(fit$coefficients, is.na(fit$coefficients), 0)
    }
    fit
  }
  eval(call, parent.frame())
}

# Each coefficient to 1e-6 of its own size, or of its standard error.
expect_glm_coef <- function(fit, reference) {
  expected <- coef(reference)
  testthat::expect_identical(is.na(coef(fit)), is.na(expected))
  size <- abs(expected) + sqrt(diag(vcov(reference)))
  gap <- max(abs(coef(fit) - expected) / size, na.rm = TRUE)
  testthat::expect_lt(gap, 1e-6)
  testthat::expect_equal(nobs(fit), nobs(reference))
}

local_site_files <- function(parts, extension = "rds", write = saveRDS,
                             env = parent.frame()) {
  dir <- withr::local_tempdir(.local_envir = env)
  paths <- file.path(dir, paste0(names(parts), ".", extension))
  Map(write, parts, paths)
  paths
}

write_site_csv <- function(data, path) {
  utils::write.csv(data, path, row.names = FALSE)
}

# Fits `data` as one table, as a list and as files, and compares each with
# glm(). The default method must run too. `...` goes to all of them unevaluated.
expect_as_glm <- function(formula, data, ..., parts = site_parts(data),
                          forms = c("table", "list", "files")) {
  arguments <- c(list(formula), eval(substitute(alist(...))))
  env <- parent.frame()
  run <- function(fit, ...) do.call(fit, c(arguments, list(...)), envir = env)
  reference <- run(exact_glm, data = data[names(data) != "site"])
  inputs <- list(table = list(data = data, sites = ~site),
                 list = list(data = parts))
  if ("files" %in% forms) {
    inputs$files <- list(data = sites_files(local_site_files(parts)))
  }
  fits <- lapply(inputs[forms], function(input) {
    fit <- do.call(run, c(pooled_rcsl, input), quote = TRUE)
    expect_glm_coef(fit, reference)
    input$control <- rcsl_control(threads = 1)
    guarded <- suppressWarnings(do.call(run, c(rcsl, input), quote = TRUE))
    testthat::expect_length(coef(guarded), length(coef(reference)))
    testthat::expect_false(any(is.nan(coef(guarded))))
    fit
  })
  invisible(c(fits, list(glm = reference)))
}

model_problem <- function(formula, data, sites = NULL, ..., master = NULL,
                          family = gaussian(), action = NULL, contrasts = NULL,
                          guard = TRUE) {
  prepare_model(formula, data, sites, as_loss(family), master,
                eval(substitute(alist(...))), action, contrasts, parent.frame(),
                guard)
}

design_matrix <- function(design) {
  blocks <- map_columns(design$x, function(block) {
    if (is.null(block)) rep(1, length(design$y)) else block
  })
  unname(do.call(cbind, blocks))
}

# The problems of the same sites as a list and as files.
split_problems <- function(formula, parts, ...) {
  files <- model_problem(formula, sites_files(local_site_files(parts)), ...)
  files$close()
  list(list = model_problem(formula, parts, ...), files = files)
}

failed_sites <- function(problem) problem$labels[!is.na(problem$status)]

# The warnings of `expr`, and its value.
collect_warnings <- function(expr) {
  messages <- character()
  value <- withCallingHandlers(expr, vrmom_warning = function(warning) {
    messages <<- c(messages, conditionMessage(warning))
    invokeRestart("muffleWarning")
  })
  list(value = value, warnings = messages)
}

same_memory <- function(a, b) {
  on.exit({
    untracemem(a)
    untracemem(b)
  })
  tracemem(a) == tracemem(b)
}
