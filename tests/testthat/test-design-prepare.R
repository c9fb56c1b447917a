d <- model_data()

test_that("levels in another order, or as text, are as on the bound rows", {
  parts <- site_parts(d)
  parts$a$f <- factor(parts$a$f, c("hi", "lo", "mid"))
  parts$b$f <- as.character(parts$b$f)
  parts$c$g <- factor(parts$c$g, c("v", "u"))
  bound <- cbind(do.call(rbind, parts), site = d$site)
  fits <- expect_as_glm(y ~ f + g, bound, parts = parts)
  expect_named(coef(fits$list), c("(Intercept)", "flo", "fmid", "gv"))
})

test_that("sites may lack a level, and the reference may be unused", {
  d$f[d$site %in% c("a", "b") & d$f == "lo"] <- "hi"
  expect_as_glm(y ~ x + f, d)
  parts <- lapply(site_parts(d), droplevels)
  expect_as_glm(y ~ x + f, cbind(do.call(rbind, parts), site = d$site),
                parts = parts)
  d$f <- factor(d$f, c("never", levels(d$f)))
  expect_as_glm(b ~ x + f, d, family = binomial())
  d$g[d$site == "e"][1:9] <- "rare"
  expect_as_glm(y ~ g, d)
})

test_that("a basis is the same at all sites and in predict()", {
  d <- transform(d, x = sort(x))
  new <- data.frame(x = c(-1, 2), z = c(1.5, 2))
  fits <- c(
    expect_as_glm(y ~ poly(x, 3) + scale(z), d),
    expect_as_glm(y ~ splines::ns(x, 3), d, forms = c("table", "list"))
  )
  predictions <- lapply(fits, predict, new)
  expect_equal(predictions[1:3], predictions[c(4, 4, 4)], ignore_attr = TRUE)
  expect_equal(predictions[5:6], predictions[c(7, 7)], ignore_attr = TRUE)
})

test_that("formulas of every form give glm()'s names and values", {
  expect_as_glm(y ~ 1, d)
  expect_as_glm(y ~ 0 + f, d)
  expect_as_glm(y ~ ., d)
  expect_as_glm(y ~ x * f + f:g + o + flag, d)
  names(d)[1:4] <- c("body mass", "z", "k", "a group")
  expect_as_glm(y ~ `body mass` * `a group` + log(`body mass`^2), d)
})

test_that("custom contrasts are kept", {
  expect_as_glm(y ~ C(f, sum) + x, d)
  contrasts(d$f) <- cbind(up = c(-1, 0, 1), bend = c(1, -2, 1))
  expect_as_glm(y ~ f * x, d)
  withr::local_options(contrasts = c("contr.helmert", "contr.treatment"))
  expect_as_glm(y ~ g + o + flag, d)
  expect_as_glm(y ~ g + o, d,
                contrasts = list(g = "contr.SAS", o = contr.sum))
})

test_that("a constant or duplicated column is NA, with a note", {
  d$one <- 3
  d$copy <- d$x
  fits <- expect_as_glm(y ~ x + one + copy + z, d)
  for (fit in fits[1:3]) expect_match(toString(fit$notes), "one.*copy")
})

test_that("every binomial response of glm() is taken", {
  d$size <- d$k + d$count
  d$outcome <- factor(d$b, 1:0, c("yes", "no"))
  expect_as_glm(cbind(count, k) ~ x, d, family = binomial())
  expect_as_glm(flag ~ x, d, family = binomial())
  expect_as_glm(outcome ~ x, d, family = binomial())
  d <- d[d$size > 0, ]
  expect_as_glm(count / size ~ x, d, family = binomial(), weights = size)
})

test_that("offsets count in the fit and in predict()", {
  d$exposure <- d$z * 1e9
  fits <- c(
    expect_as_glm(count ~ x + offset(log(exposure)), d, family = poisson()),
    expect_as_glm(count ~ x, d, family = poisson(), offset = log(exposure))
  )
  for (fit in fits) {
    expect_equal(predict(fit, d[1:3, ], type = "response"),
                 fitted(fits$glm)[1:3], tolerance = 1e-6)
  }
})

test_that("zero weights and weights from a tibble are as in glm()", {
  skip_if_not_installed("tibble")
  d$w[seq(1, 360, 7)] <- 0
  suppressWarnings(expect_as_glm(y ~ x, tibble::as_tibble(d), weights = w))
  column <- tibble::as_tibble(d)[, "w"]
  expect_identical(model_problem(y ~ x, d, ~site, weights = column)$design$w,
                   d$w)
})

test_that("rows with NA are dropped and counted, and a whole site reported", {
  d$x[c(1, 2, 70)] <- NA
  d$f[3] <- NA
  d$w[71] <- NA
  d$y[d$site == "d"] <- NA
  fits <- suppressWarnings(expect_as_glm(y ~ x + f, d, weights = w))
  for (fit in fits[1:3]) {
    report <- site_report(fit)
    expect_equal(report$dropped, c(3, 2, 0, 60, 0, 0))
    expect_equal(report$rows, c(57, 58, 60, 0, 60, 60))
    expect_false(report$status[4] == "used")
  }
})

test_that("`subset` is as in glm()", {
  least <- 1.5
  expect_as_glm(y ~ poly(x, 2) + f, d, subset = z > least & f != "lo")
  expect_as_glm(y ~ x, d, subset = -(1:20), forms = c("table", "list"))
})

test_that("NA in a site label is an error that names the rows", {
  d$site[c(17, 140)] <- NA
  expect_error(rcsl(y ~ x, d, ~site), "17.*140", class = "vrmom_error")
  expect_error(rcsl(y ~ x, d, d$site), "17.*140", class = "vrmom_error")
})

test_that("Inf is an error that names the column", {
  d$z[65] <- Inf
  expect_error(rcsl(y ~ x + z, d, ~site), "`z` is infinite in row 65",
               class = "vrmom_error_not_finite")
  expect_error(rcsl(y ~ x + z, site_parts(d)), "`z`.*row 5 of site \"b\"",
               class = "vrmom_error_not_finite")
})

test_that("dates, times, integer64 and labelled columns are their numbers", {
  skip_if_not_installed("bit64")
  skip_if_not_installed("haven")
  d$day <- 18000 + round(100 * d$x)
  d$time <- 1.6e9 + round(1e6 * d$z)
  d$big <- 5e9 + 1e8 * d$k
  typed <- d
  typed$day <- .Date(d$day)
  typed$time <- .POSIXct(d$time, "UTC")
  typed$big <- bit64::as.integer64(d$big)
  typed$w <- haven::labelled(d$w, c(one = 1))
  formula <- y ~ day + time + big + log(big + 1) + w
  formula <- update(formula, . ~ . - big)
  reference <- exact_glm(formula, data = d)
  parts <- site_parts(typed)
  fits <- list(pooled_rcsl(formula, typed, ~site), pooled_rcsl(formula, parts),
               pooled_rcsl(formula, sites_files(local_site_files(parts))))
  for (fit in fits) {
    expect_glm_coef(fit, reference)
    expect_equal(predict(fit, typed[1:3, ]), fitted(reference)[1:3],
                 tolerance = 1e-6)
  }
  expect_glm_coef(pooled_rcsl(y ~ big, typed, ~site), lm(y ~ big, d))
})

test_that("extreme scales and a raw year with its square are as in glm()", {
  d <- transform(d, small = x * 1e-8, large = z * 1e8, year = 2005 + k)
  expect_as_glm(y ~ small + large, d)
  expect_as_glm(b ~ year + I(year^2), d, family = binomial())
})

test_that("sites of one row, or fewer rows than parameters, are as in glm()", {
  d <- d[1:90, ]
  d$site <- sprintf("%02d", c(1:20, rep(21:34, 5)))
  d <- d[order(d$site), ]
  expect_as_glm(y ~ x + z + f + g + k, d)
  d$site <- sprintf("%02d", 1:90)
  expect_as_glm(b ~ x, d, family = binomial(), forms = c("table", "list"))
})

test_that("one or two sites warn, and more sites than rows is an error", {
  for (count in 1:2) {
    parts <- split(d, rep_len(seq_len(count), 360))
    expect_warning(rcsl(y ~ x, d, count), "outvote", class = "vrmom_warning")
    expect_warning(fit <- rcsl(y ~ x, parts), "outvote",
                   class = "vrmom_warning")
    expect_equal(coef(fit), coef(lm(y ~ x, d)), tolerance = 0.3)
  }
  expect_error(rcsl(y ~ x, d, 361), "`sites`", class = "vrmom_error")
})

test_that("perfect separation warns and does not converge", {
  d$b <- d$x > 0
  for (result in list(
    collect_warnings(rcsl(b ~ x, d, ~site, binomial())),
    collect_warnings(rcsl(b ~ x, site_parts(d), family = binomial()))
  )) {
    expect_match(toString(result$warnings), "separat")
    expect_false(result$value$converged)
  }
})

test_that("separation at the master only is as in glm()", {
  d$b[d$site == "a"] <- d$x[d$site == "a"] > 0
  fits <- expect_as_glm(b ~ x, d, family = binomial())
  expect_identical(fits$table$master, "a")
})

test_that("longley in two sites matches lm() to 7 digits", {
  expected <- coef(lm(Employed ~ ., longley))
  for (sites in list(rep(1:2, 8), rep(1:2, each = 8))) {
    fits <- suppressWarnings(list(
      pooled_rcsl(Employed ~ ., longley, sites),
      pooled_rcsl(Employed ~ ., split(longley, sites))
    ))
    for (fit in fits) expect_lt(max(abs(coef(fit) / expected - 1)), 1e-7)
  }
})

test_that("random formulas, families and partitions are as in glm()", {
  local_seed(2024)
  terms <- c("x", "log(z)", "f", "g", "o", "flag", "x:f", "f:g", "poly(z, 2)",
             "factor(k > 4)", "scale(k)", "x:k", "cut(k, c(-1, 2, 6, 9))")
  models <- list(
    list("y", gaussian()), list("b", binomial()), list("count", poisson()),
    list("b", binomial("probit")), list("w", Gamma("log")),
    list("count", quasipoisson())
  )
  for (seed in 1:18) {
    d <- model_data(sample(300:500, 1), seed)
    d$x[sample(nrow(d), 5)] <- NA
    d <- d[order(d[[sample(c("x", "f", "g", "y", "w"), 1)]]), ]
    count <- sample(3:12, 1)
    d$site <- sort(sample(letters[1:count], nrow(d), TRUE, runif(count) + 0.2))
    model <- models[[seed %% 6 + 1]]
    formula <- reformulate(sample(terms, sample(4, 1)), model[[1]],
                           intercept = runif(1) < 0.8)
    expect_as_glm(formula, d, family = model[[2]])
  }
})

test_that("every form of `sites` and of `data` gives the same rows", {
  expected <- model.matrix(y ~ x + f, d)
  columns <- as.list(d)
  problems <- list(
    model_problem(y ~ x + f, d, 4), model_problem(y ~ x + f, d, d$site),
    model_problem(y ~ ., d[c("y", "x", "site", "f")], ~site),
    model_problem("y ~ x + f", columns, ~ site + g),
    model_problem(y ~ x + f, list2env(columns), ~site),
    with(d, model_problem(y ~ x + f, NULL, ~site)),
    model_problem(y ~ x + f, unname(site_parts(d)))
  )
  for (problem in problems) {
    expect_equal(design_matrix(problem$design), expected, ignore_attr = TRUE)
    expect_identical(problem$columns, colnames(expected))
  }
  expect_identical(problems[[4]]$labels[1:3], c("a:u", "a:v", "b:u"))
  expect_identical(problems[[7]]$labels, as.character(1:6))
  sim <- simulate_sites("linear", sites = 5, rows = 20, p = 2)
  expect_equal(model_problem(y ~ . - 1, sim)$rows, rep(20, 5))
})

test_that("the master is the largest site unless it is named", {
  expect_equal(model_problem(y ~ x, d[-1, ], ~site)$master, 2)
  expect_equal(model_problem(y ~ x, site_parts(d), master = "e")$master, 5)
  expect_error(model_problem(y ~ x, d, ~site, master = "q"),
               class = "vrmom_error")
})

test_that("bad arguments are named", {
  refused <- function(expr, text, cause = "argument") {
    expect_error(expr, text, class = paste0("vrmom_error_", cause))
  }
  refused(model_problem(~x, d, 3), "`formula`")
  refused(model_problem("stop('run')", d, 3), "`formula`")
  refused(model_problem(y ~ x, d), "`sites` is missing")
  refused(model_problem(y ~ x, site_parts(d), 3), "must be left out")
  refused(model_problem(y ~ x, "rows.csv", 3), "`data`")
  refused(model_problem(y ~ x, d, y ~ site), "one-sided")
  refused(model_problem(y ~ x, d, ~clinic), "clinic")
  refused(model_problem(y ~ x, list(a = d, a = d)), "label \"a\"")
  refused(model_problem(y ~ absent, d, 3), "absent", "formula")
  refused(model_problem(y ~ ., d["y"], 3), "no column", "formula")
  refused(model_problem(y ~ 0, d, 3), "no coefficient", "formula")
  refused(model_problem(y ~ x, d[0, ], 3), "No row", "no_rows")
  refused(model_problem(y ~ x, d, 3, subset = x > 99), "No row", "no_rows")
  refused(model_problem(y ~ g, d, 3, subset = g == "u"), "only the", "column")
})
