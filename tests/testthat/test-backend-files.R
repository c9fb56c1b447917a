d <- model_data()[c("y", "x", "z", "k", "g", "site")]
parts <- site_parts(d)

local_csv <- function(parts, env = parent.frame()) {
  skip_if_not_installed("data.table")
  local_site_files(parts, "csv", write_site_csv, env)
}

test_that("text, RDS and Parquet files give the fit of the rows in memory", {
  skip_if_not_installed("nanoparquet")
  paths <- c(
    local_csv(parts[1:2]), local_site_files(parts[3:4]),
    local_site_files(parts[5:6], "parquet", nanoparquet::write_parquet)
  )
  before <- list.files(tempdir())
  fit <- rcsl(y ~ ., sites_files(paths))
  expected <- rcsl(y ~ ., parts)
  expect_equal(coef(fit), coef(expected), tolerance = 1e-8)
  expect_equal(vcov(fit), vcov(expected), tolerance = 1e-8)
  expect_identical(site_report(fit)$site, letters[1:6])
  expect_true(all(site_report(fit)$bytes > 0))
  for (estimate in c(vrmom, mom)) {
    expect_warning(means <- estimate(sites_files(paths)), "`g`")
    expect_equal(coef(means), coef(estimate(d[1:4], d$site)))
    expect_equal(vcov(means), vcov(estimate(d[1:4], d$site)))
  }
  expect_error(rcsl(y ~ absent, sites_files(paths)), "`absent`")
  expect_identical(list.files(tempdir()), before)
})

test_that("a penalised fit to files is that of the rows in memory", {
  files <- sites_files(local_site_files(parts))
  for (method in c("guarded", "paper")) {
    fit_to <- function(data) {
      rcsl(y ~ x + z + k, data, method = method, penalty = penalty_mcp(0.05))
    }
    expect_equal(coef(fit_to(files)), coef(fit_to(parts)), tolerance = 1e-8)
  }
})

test_that("each file is parsed once", {
  paths <- local_csv(parts)
  link <- open_sites(sites_files(paths))
  withr::defer(link$close())
  first <- link$call("describe", list(step = "columns"), 1:6)
  unlink(paths)
  expect_identical(link$call("describe", list(step = "columns"), 1:6), first)
})

test_that("columns may come in any order and case, with extra ones", {
  parts$a <- rev(parts$a)
  names(parts$b) <- toupper(names(parts$b))
  parts$c$note <- "seen"
  fit <- pooled_rcsl(y ~ ., sites_files(local_csv(parts)))
  expect_glm_coef(fit, lm(y ~ . - site, d))
})

test_that("a column has one type across files", {
  d$code <- rep(c("01", "02", "10"), 120)
  d$code[d$site == "b"] <- "10"
  d$x[d$site == "c"] <- round(d$x[d$site == "c"])
  d$z[d$site == "d"] <- NA
  d$k[250] <- NA
  parts <- site_parts(d)
  parts$e$k[10] <- "n/a"
  paths <- local_site_files(parts, "csv", function(data, path) {
    utils::write.csv(data, path, quote = FALSE, na = "")
  })
  skip_if_not_installed("data.table")
  fit <- suppressWarnings(pooled_rcsl(y ~ ., sites_files(paths)))
  expect_glm_coef(fit, lm(y ~ . - site, d))
  expect_equal(site_report(fit)$dropped, c(0, 0, 0, 60, 1, 0))
})

test_that("an ambiguous type is reported by file, column and value", {
  parts$b$x[7] <- "<0.1"
  parts$c$k[3] <- "07"
  paths <- local_csv(parts)
  result <- collect_warnings(rcsl(y ~ x + k, sites_files(paths)))
  expect_match(toString(result$warnings), "\"b\"")
  reasons <- site_report(result$value)$reason
  expect_match(reasons[2], "`x`.*\"<0.1\", row 7.*`na`")
  expect_match(reasons[3], "`k`.*\"07\", row 3.*`text`")
  fit <- rcsl(y ~ x + k, sites_files(paths, na = "<0.1", text = "k"))
  expect_true("k07" %in% names(coef(fit)))
  parts <- lapply(parts, transform, z = sprintf("%.0f%%", z))
  expect_error(rcsl(y ~ z, sites_files(local_csv(parts))), "`z`.*%",
               class = "vrmom_error_sites_lost")
})

test_that("a missing, empty or cut file is reported by name", {
  honest <- lm(y ~ x + g, d, subset = site != "b")
  cut <- function(path) writeBin(readBin(path, "raw", 2000), path)
  for (spoil in c(unlink, file.create, cut)) {
    paths <- local_csv(parts)
    spoil(paths[2])
    expect_warning(fit <- pooled_rcsl(y ~ x + g, sites_files(paths)), "\"b\"",
                   class = "vrmom_warning")
    expect_match(site_report(fit)$reason[2], "b.csv")
    expect_glm_coef(fit, honest)
  }
})

test_that("a file cut inside its last field is pointed out", {
  paths <- local_csv(lapply(parts, `[`, c("y", "x")))
  writeBin(readBin(paths[4], "raw", file.size(paths[4]) - 5), paths[4])
  expect_warning(rcsl(y ~ x, sites_files(paths)), "\"d\" may be cut short",
                 class = "vrmom_warning_file")
})

test_that("Inf in a file makes that site malformed", {
  parts$e$x[2] <- Inf
  problem <- model_problem(y ~ x, sites_files(local_site_files(parts)))
  problem$close()
  expect_match(problem$reason[5], "`x` is infinite in row 2")
})

test_that("sites are labelled by name or by file", {
  sites <- sites_files(c("in/a.csv.gz", "b.v2.tsv", north = "c.rds"))
  expect_output(print(sites), "3 sites in files: \"a\", \"b.v2\", \"north\"")
  expect_error(sites_files(c("x/a.csv", "y/a.csv")), "\"a\"",
               class = "vrmom_error_argument")
  expect_error(sites_files(character()), class = "vrmom_error_argument")
})
