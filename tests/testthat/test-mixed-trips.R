by_site <- function(rows) split(rows[names(rows) != "site"], rows$site)

carried_mixed <- function(formula, parts, ..., tamper = function(...) NULL) {
  sites <- served_sites(new_exchange(), parts, tamper, min_category = 1)
  rcsl(formula, sites, ...)
}

# The helpers of the folder's tests tamper with the site "hull".
folder_parts <- function(...) {
  parts <- by_site(mixed_rows(6, 80, ...))
  names(parts)[3] <- "hull"
  parts
}

set_extra <- function(change) {
  function(path, step) {
    extra <- unlist(jsonlite::read_json(path)$result$extra)
    if (length(extra)) {
      edit_file(path, "\"extra\": \\[[^]]*]",
                paste0("\"extra\": ", json_text(change(extra))))
    }
  }
}

largest_gap <- function(fit, reference) {
  max(abs(coef(fit) - coef(reference)) / sqrt(diag(vcov(reference))))
}

expect_same_mixed <- function(fit, reference) {
  expect_equal(coef(fit), coef(reference), tolerance = 1e-6)
  expect_equal(logLik(fit), logLik(reference), tolerance = 1e-9)
  expect_equal(ranef(fit), ranef(reference), tolerance = 1e-4)
}

test_that("lists, files and databases give the fit of the data frame", {
  skip_if_not_installed("RSQLite")
  rows <- mixed_rows(6, 80)[c("site", "y", "event", "count", "g")]
  rows$y <- round(rows$y)
  rows$trials <- 3
  con <- local_sqlite()
  DBI::dbWriteTable(con, "rows", rows)
  path <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv(rows, path, row.names = FALSE)
  # A database sends identical rows once, with their count.
  forms <- list(by_site(rows), sites_files(path, site = "site"),
                sites_db(con, "rows", "site"))
  models <- list(
    gaussian = y ~ g + (1 | site), poisson = count ~ g + (1 | site),
    binomial = cbind(event, trials - event) ~ g + (1 | site)
  )
  for (family in names(models)) {
    reference <- rcsl(models[[family]], rows, family = family)
    for (data in forms) {
      expect_same_mixed(rcsl(models[[family]], data, family = family),
                        reference)
    }
  }
})

test_that("a cluster gives the fit in memory", {
  on_pool <- local_sync_pool()
  parts <- by_site(mixed_rows(6, 80))
  sites <- on_pool(lapply(parts, function(part) function() part))
  expect_same_mixed(
    rcsl(event ~ x + (x | site), sites, family = binomial),
    rcsl(event ~ x + (x | site), parts, family = binomial)
  )
})

test_that("a folder takes two trips for a Gaussian model, and is exact", {
  parts <- folder_parts()
  fit <- carried_mixed(y ~ x + g + (x | site), parts)
  expect_lte(fit$trips, 2)
  expect_same_mixed(fit, rcsl(y ~ x + g + (x | site), parts))
})

test_that("a folder takes four trips for the others", {
  parts <- folder_parts()
  models <- list(
    binomial = event ~ x + g + (1 | site),
    poisson = count ~ x + (0 + x | site) | site,
    negative_binomial = visits ~ x + (1 | site),
    proportional_odds = grade ~ x + (x | site)
  )
  for (family in names(models)) {
    fit <- carried_mixed(models[[family]], parts, family = family)
    reference <- rcsl(models[[family]], parts, family = family)
    expect_lte(fit$trips, 4)
    expect_lt(largest_gap(fit, reference), 0.05)
  }
})

test_that("a site that the screen excludes leaves no trace in shared rounds", {
  parts <- folder_parts(c(0.5, 0))
  parts$hull$x <- -30 * parts$hull$x
  formula <- count ~ x + (1 | site)
  fit <- suppressWarnings(carried_mixed(formula, parts, family = poisson))
  expect_equal(folder_status(fit), "excluded")
  expect_lt(largest_gap(fit, rcsl(formula, parts[-3], family = poisson)), 0.05)
})

test_that("a site whose mixed reply is impossible is named and left out", {
  parts <- folder_parts()
  formula <- y ~ x + (1 | site)
  changes <- list(
    function(extra) extra[-1], function(extra) replace(extra, 1, 7),
    function(extra) replace(extra, 2, 1e6),
    function(extra) replace(extra, 6, -1)
  )
  for (change in changes) {
    expect_warning(
      fit <- carried_mixed(formula, parts, tamper = set_extra(change)),
      class = "vrmom_warning_sites_lost"
    )
    expect_equal(folder_status(fit), "malformed")
    expect_equal(coef(fit), coef(rcsl(formula, parts[-3])), tolerance = 1e-6)
  }
})

test_that("a site refuses a request whose random effects do not fit", {
  design <- list(x = list(c(1, 2, 4)), y = c(0, 1, 1))
  loss <- c(model_loss(binomial(), "site"), random = "site")
  settings <- list(nodes = 1, map = cbind(1:0), blocks = 1)
  extra <- core_mixed_request(settings, c(0, 0), NULL)
  ask <- function(extra) {
    answer_request(design, loss,
                   list(task = 0, theta = 0, center = 0, extra = extra))
  }
  hessian <- mixed_hessians(list(extra = extra), loss)[[1]]
  reply <- ask(extra)$extra
  chance <- plogis(reply[5])
  expect_equal(reply[diag(hessian)], chance * (1 - chance) * c(3, 14 / 3))
  for (wrong in list(extra[-1], c(extra, 0), replace(extra, 5, 1e9),
                     replace(extra, 6, 1e9), replace(extra, 7, -1),
                     replace(extra, 8, 1e9))) {
    expect_error(ask(wrong), class = "vrmom_error_request")
  }
})
