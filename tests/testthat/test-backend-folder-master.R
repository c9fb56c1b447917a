fit_tampered <- function(tamper, formula = y ~ x + g, rows = folder_rows()) {
  suppressWarnings(rcsl(formula, served_sites(new_exchange(), rows, tamper)))
}

without_hull <- function(rows = folder_rows()) {
  rcsl(y ~ x + g, rows[names(rows) != "hull"], master = "york")
}

test_that("a message that is not p finite numbers makes its site malformed", {
  honest <- without_hull()
  for (value in c("[NaN, 1, 1, 1]", "[1e999, 1, 1, 1]", "[1e308, 1, 1, 1]",
                  "[null, 1, 1, 1]", "[1, 1, 1]", "[1, 1, 1, \"1\"]",
                  "[true, true, true, true]")) {
    fit <- fit_tampered(set_field("gradient", function(old) value))
    expect_identical(folder_status(fit), "malformed")
    expect_equal(coef(fit), coef(honest), tolerance = 1e-6)
  }
})

test_that("false row counts and curvatures move the fit little", {
  honest <- without_hull()
  lies <- list(
    set_field("rows", function(old) 1e12), set_field("rows", function(old) 0),
    set_field("rows", function(old) -1),
    set_field("curvature", function(old) old * 1e12),
    set_field("curvature", function(old) old * 0),
    set_field("curvature", function(old) -old)
  )
  for (lie in lies) {
    moved <- (coef(fit_tampered(lie)) - coef(honest)) / sqrt(diag(vcov(honest)))
    expect_lt(max(abs(moved)), 1.5)
  }
})

test_that("invented levels or another type leave the others' model standing", {
  honest <- without_hull()
  invent <- function(path, step) {
    reply <- jsonlite::read_json(path)
    reply$result$answers[[2]]$result$variables[[3]][c("levels", "used")] <-
      list(paste0("level", 1:10000), rep(TRUE, 10000))
    write_exchange(json_text(reply), path)
  }
  retyped <- folder_rows()
  retyped$hull$x <- ifelse(retyped$hull$x > 0, "high", "low")
  fits <- list(fit_tampered(invent),
               fit_tampered(function(path, step) NULL, rows = retyped))
  for (fit in fits) {
    expect_identical(folder_status(fit), "malformed")
    expect_equal(coef(fit), coef(honest), tolerance = 1e-6)
  }
})

test_that("a huge level cannot make the request too large for the others", {
  inflate <- function(path, step) {
    edit_file(path, "\"c\"", deparse(strrep("c", 1001)))
  }
  expect_match(site_report(fit_tampered(inflate))$reason[3], "1,000 bytes")
})

test_that("identical messages give their value", {
  rows <- list(york = 1:20, leeds = 1:20, hull = 1:20)
  expect_equal(unname(coef(vrmom(served_sites(new_exchange(), rows)))), 10.5)
})

test_that("a reply to an earlier round is ignored, and one for another site", {
  earlier <- NULL
  repeat_reply <- function(path, step) {
    if (step == 2) file.copy(earlier, path, overwrite = TRUE)
    earlier <<- path
  }
  expect_match(site_report(fit_tampered(repeat_reply))$reason[3],
               "another request")
  copy_leeds <- function(path, step) {
    file.copy(sub("from-hull", "from-leeds", path), path, overwrite = TRUE)
  }
  expect_match(site_report(fit_tampered(copy_leeds))$reason[3], "another site")
})

test_that("losing half of the sites is an error", {
  rows <- folder_rows()[1:4]
  rows[c("hull", "bath")] <- lapply(rows[c("hull", "bath")], head, 4)
  expect_error(rcsl(y ~ x, served_sites(new_exchange(), rows)),
               class = "vrmom_error_sites_lost")
})

test_that("a site that spoils its folder is reported", {
  dir <- new_exchange()
  file.create(file.path(dir, "to-hull"))
  expect_warning(fit <- rcsl(y ~ x, served_sites(dir, folder_rows())), "hull")
  expect_identical(folder_status(fit), "silent")
})

test_that("a mutated reply costs at most its own site", {
  rows <- folder_rows()[1:3]
  set.seed(1)
  statuses <- replicate(25, {
    target <- sample(2, 1)
    mutate <- function(path, step) if (step == target) mutate_file(path)
    fit <- fit_tampered(mutate, rows = rows)
    expect_true(all(is.finite(coef(fit))))
    expect_false(folder_status(fit, "leeds") %in% c("silent", "malformed"))
    folder_status(fit)
  })
  expect_gt(mean(statuses == "malformed"), 0.3)
})

test_that("a false field of a first message costs at most its own site", {
  rows <- folder_rows()[1:3]
  fit <- function(tamper) {
    sites <- served_sites(new_exchange(), rows, tamper)
    suppressWarnings(rcsl(won ~ x + g, sites, family = binomial))
  }
  honest <- fit(function(path, step) NULL)
  lies <- list(
    theta = "[1e300, 1e300, 1e300, 1e300, 1e300]", theta = "[1, 2]",
    theta = "[9, 9, 9, 9, 9]", center = "[1e140, 1e140, 0, 0, 0]",
    center = "[]", outside = "1", outside = "7", curvature = "[]",
    gradient = "[1e200, 0, 0, 0, 0]", profile = "[1]", failure = "\"a\"",
    assumed = "\"0\"", fields = "3, \"other\": {"
  )
  for (i in seq_along(lies)) {
    lied <- fit(function(path, step) {
      if (step > 1) {
        return()
      }
      field <- paste0("(?s)(.*\"", names(lies)[i], "\": )(\\[[^]]*]|[^,\n]*)")
      edit_file(path, field, paste0("\\1", lies[[i]]))
    })
    expect_identical(lied$sites$status[1:2], c("used", "used"))
    reference <- if (folder_status(lied) == "used") {
      honest
    } else {
      suppressWarnings(rcsl(won ~ x + g, rows[1:2], family = binomial))
    }
    expect_lt(max(abs(coef(lied) - coef(reference)) / sqrt(diag(vcov(honest)))),
              0.1, label = paste(names(lies)[i], lies[[i]]))
  }
})

test_that("matrices too large for a file are not asked for", {
  request <- list(theta = numeric(501), curvature = 1, spread = 0)
  expect_error(request_fields(list(), "answer", request),
               class = "vrmom_error_limit")
})

test_that("a message is checked in full, whatever it says of its loss", {
  fit <- fit_tampered(function(path, step) {
    set_field("outside", function(old) 1)(path, step)
    set_field("gradient", function(old) 1)(path, step)
  })
  expect_match(site_report(fit)$reason[3], "wrong length")
})
