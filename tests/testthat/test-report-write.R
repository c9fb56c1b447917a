skip_if_not(capabilities("png"))

hostile <- c("<script>alert(1)</script>", "../../up", "A\u00e9\u5317\"'&", "s4",
             "S4")
trial <- study_trial()
trial$site <- hostile[as.integer(factor(trial$site))]
trial$stage <- factor(trial$stage, labels = c("<b>", "mid", "high"))
faulty <- trial
for (site in hostile[1:2]) {
  column <- c("age", "dose")[match(site, hostile)]
  faulty[faulty$site == site, column] <- 365 * faulty[faulty$site == site,
                                                      column]
}
fit <- suppressWarnings(rcsl(y ~ arm + age + dose + stage, faulty, ~site,
                             binomial))

read_page <- function(path) {
  paste(readLines(path, encoding = "UTF-8"), collapse = "\n")
}

page_tags <- function(page) {
  unique(regmatches(page, gregexpr("(?<=<)[a-z0-9]+", page, perl = TRUE))[[1]])
}

test_that("a report has each part, with the fit's figures", {
  path <- withr::local_tempfile(fileext = ".html")
  curves <- site_survival(Surv(time, status) ~ arm, trial, ~site, exclude = fit)
  devices <- dev.list()
  expect_identical(write_report(
    fit, path, curves, Patients = site_table(~stage, trial, ~site, by = ~arm),
    average_effect(fit, "arm"), site_validation(fit), "Some <em>words</em>.",
    data.frame(`<i>` = c(1.5, NA), check.names = FALSE), title = "</title>"
  ), path)
  expect_identical(dev.list(), devices)
  page <- read_page(path)
  ratio <- exp(c(coef(fit)[["armdrug"]], confint(fit)["armdrug", ]))
  for (text in c(
    do.call(sprintf, c("%.2f (%.2f to %.2f)", as.list(unname(ratio)))),
    "Sites and rows", "all sites", "Log-rank", "Patients",
    as.character(packageVersion("vrmom")), "&lt;script&gt;", "\u5317&quot;"
  )) {
    expect_match(page, text, fixed = TRUE)
  }
  expect_false(any(c("script", "b", "i", "em") %in% page_tags(page)))
  links <- regmatches(page, gregexpr("(src|href)=\".{5}", page))[[1]]
  expect_true(all(grepl("=\"(data:|#part)", links)))
})

test_that("every kind of fit has a report, which says what it lacks", {
  path <- withr::local_tempfile(fileext = ".html")
  write_report(rcsl(age ~ arm, trial, ~site, method = "paper"), path,
               vrmom(trial$age, trial$site),
               rcsl(age ~ arm + y, trial, ~site, penalty = penalty_lasso(0.1)),
               readRDS(test_path("fits-v1", "guarded.rds"))$fit)
  expect_match(read_page(path), "Not available")
})

test_that("a report that cannot be written loses nothing", {
  path <- withr::local_tempfile(lines = "kept")
  expect_error(write_report(fit, path, lm(age ~ 1, trial)),
               class = "vrmom_error_argument")
  expect_error(write_report(fit, path, parm = "none"), class = "vrmom_error")
  expect_identical(readLines(path), "kept")
  expect_error(write_page(html("x"), file.path(path, "below")),
               class = "vrmom_error_file")
})

test_that("base64 is that of RFC 4648", {
  encoded <- vapply(c("f", "fo", "foo", "foobar"), function(text) {
    base64(charToRaw(text))
  }, "", USE.NAMES = FALSE)
  expect_identical(encoded, c("Zg==", "Zm8=", "Zm9v", "Zm9vYmFy"))
})

test_that("a query has only its own site, and stays in its folder", {
  home <- withr::local_tempdir()
  dir <- file.path(home, "a", "b")
  paths <- write_queries(fit, dir)
  found <- site_findings(fit)
  expect_setequal(names(paths), found$site)
  expect_true(all(hostile[1:2] %in% names(paths)))
  expect_setequal(list.files(home, recursive = TRUE, full.names = TRUE,
                             all.files = TRUE), paths)
  expect_true(all(dirname(paths) == dir))
  for (site in names(paths)) {
    page <- sub(".*<body>", "", read_page(paths[[site]]))
    expect_identical(vapply(escape_html(hostile), grepl, NA, page, fixed = TRUE,
                            USE.NAMES = FALSE), hostile == site)
    usual <- format_figure(na.omit(found$usual[found$site == site]))
    expect_false(any(vapply(usual, grepl, NA, page, fixed = TRUE)))
    expect_false("script" %in% page_tags(page))
  }
})

test_that("a copied site is not told whose rows it has", {
  copy <- transform(trial[trial$site == "s4", ], site = "zeta")
  fit <- suppressWarnings(rcsl(y ~ age, rbind(trial, copy), ~site, binomial))
  page <- read_page(write_queries(fit, withr::local_tempdir())[["zeta"]])
  expect_match(page, "more than once")
  expect_no_match(page, "s4")
})

test_that("labels that differ only in case or marks get their own files", {
  names <- query_names(c(hostile, "\u5317", "\u4eac", "site_1",
                         strrep("x", 999)))
  expect_false(anyDuplicated(tolower(names)) > 0)
  expect_match(names, "^query-[a-z0-9_-]{1,70}\\.html$")
})

test_that("a site with a category of its own is not told that it lacks one", {
  set.seed(1)
  rows <- data.frame(site = rep(1:6, each = 200), x = stats::rnorm(1200),
                     grade = sample(c("a", "b", "c"), 1200, TRUE))
  rows$grade[1:40] <- "local"
  fit <- suppressWarnings(rcsl(grade ~ x, rows, ~site, multinomial))
  page <- read_page(write_queries(fit, withr::local_tempdir())[["1"]])
  expect_match(page, "has a category that is not one of")
  expect_no_match(page, "never takes")
})

test_that("the intervals of random effects have the report's level", {
  mixed <- rcsl(weight ~ Time + (1 | Chick), datasets::ChickWeight)
  path <- withr::local_tempfile(fileext = ".html")
  write_report(mixed, file = path, level = 0.8)
  parts <- as.data.frame(VarCorr(mixed, level = 0.8))
  cells <- format_range(parts$sdcor, parts$conf.low, parts$conf.high)
  expect_match(read_page(path), "Estimate (80% CI)", fixed = TRUE)
  expect_match(read_page(path), cells[1], fixed = TRUE)
})

test_that("a report says at its head that a site with a finding is used", {
  path <- withr::local_tempfile(fileext = ".html")
  write_report(suppressWarnings(update(fit, keep = hostile[1:2])), path)
  expect_match(read_page(path),
               "class=\"alert\">[^<]*include 2 sites with a finding")
})

test_that("sections of one name are numbered", {
  expect_named(report_items(fit, list(fit, "Words.")),
               c("Model of y (1)", "Model of y (2)", "Notes"))
})
