trial <- study_trial()
described <- ~ age + dose + stage + I(y == 1)

test_that("every figure is that of mean(), quantile() and table()", {
  found <- site_table(described, trial, ~site, by = ~arm)
  expect_equal(nrow(found), 6 * 3 * 7)
  for (i in seq_len(nrow(found))) {
    row <- found[i, ]
    own <- trial[(is.na(row$site) | trial$site == row$site) &
                   (is.na(row$group) | trial$arm == row$group), ]
    value <- eval(str2lang(row$variable), own)
    known <- value[!is.na(value)]
    expected <- if (is.na(row$level)) {
      c(n = length(known), mean = mean(known), sd = sd(known),
        setNames(quantile(known, 1:3 / 4), c("q1", "median", "q3")))
    } else {
      c(n = sum(known == row$level), percent = 100 * mean(known == row$level))
    }
    expected <- c(expected, rows = nrow(own), missing = sum(is.na(value)))
    expect_equal(unlist(row[names(expected)]), expected)
  }
})

test_that("standardised differences follow their formula", {
  found <- site_table(~ age + stage, trial, ~site, by = ~arm)
  found <- found[is.na(found$site) & found$group %in% "drug", ]
  ages <- split(trial$age, trial$arm)
  low <- tapply(trial$stage == "low", trial$arm, mean)
  expect_equal(found$smd[1:2], unname(c(
    diff(sapply(ages, mean)) / sqrt(mean(sapply(ages, var))),
    diff(low) / sqrt(mean(low * (1 - low)))
  )))
})

test_that("quartiles are exact among many rows, of any sign and size", {
  set.seed(2)
  rows <- data.frame(x = c(rt(9000, 1), rep(0, 500), -0, 1e9 + runif(3000)))
  found <- site_table(~x, rows, sites = 3)
  expect_equal(unlist(found[1, c("q1", "median", "q3")], use.names = FALSE),
               unname(quantile(rows$x, 1:3 / 4)), tolerance = 1e-14)
})

test_that("lists, files and databases give the table in memory", {
  expected <- site_table(described, trial, ~site, by = ~arm)
  for (source in readable_sources(trial)) {
    expect_same_figures(site_table(described, source, by = ~arm), expected)
  }
  skip_if_not_installed("RSQLite")
  con <- DBI::dbConnect(RSQLite::SQLite())
  withr::defer(DBI::dbDisconnect(con))
  # These rows repeat, so the database sends each once, with its count.
  many <- study_trial(6000)[c("site", "arm", "y", "status")]
  DBI::dbWriteTable(con, "rows", many)
  model <- ~ y + factor(status)
  expect_same_figures(site_table(model, sites_db(con, "rows", "site"),
                                 by = ~arm),
                      site_table(model, many, ~site, by = ~arm))
})

test_that("levels are agreed by name, whatever a site has or spells", {
  parts <- study_parts(trial)
  parts$s2$arm <- toupper(parts$s2$arm)
  parts$s3$dose <- NA
  paths <- file.path(withr::local_tempdir(), paste0(names(parts), ".rds"))
  Map(saveRDS, parts, paths)
  trial$dose[trial$site == "s3"] <- NA
  expect_same_figures(site_table(~dose, sites_files(paths), by = ~arm),
                      site_table(~dose, trial, ~site, by = ~arm))
})

test_that("a missing group is shown, and `.` leaves out sites and groups", {
  trial$arm[1:7] <- NA
  found <- site_table(~., trial[c("site", "arm", "age")], ~site, by = ~arm)
  expect_identical(unique(found$variable), "age")
  expect_equal(found$rows[is.na(found$site) & found$group %in% "(missing)"], 7)
  expect_output(print(found), "age, mean \\(SD\\)")
  expect_output(print(found), "sites, by arm\n")
  expect_identical(format(found, site = "s2")[1, "All"],
                   as.character(sum(trial$site == "s2")))
})

test_that("`exclude` takes labels or a fit", {
  faulty <- trial
  faulty$age[faulty$site == "s2"] <- 365 * faulty$age[faulty$site == "s2"]
  fit <- suppressWarnings(rcsl(y ~ age, faulty, ~site, binomial))
  expected <- site_table(~age, trial[trial$site != "s2", ], ~site)
  expect_same_figures(site_table(~age, faulty, ~site, exclude = fit), expected)
  from_files <- site_table(~age, readable_sources(faulty)$files, exclude = "s2")
  expect_same_figures(from_files, expected)
  expect_identical(attr(from_files, "sites")$status[2], "excluded")
  expect_error(site_table(~age, trial, ~site, exclude = "s9"),
               class = "vrmom_error_argument")
})

test_that("what cannot be described is refused by name", {
  trial$seen <- Sys.Date()
  trial$id <- as.character(seq_len(nrow(trial)))
  trial$wild <- c(Inf, trial$age[-1])
  refused <- function(formula, cause, ...) {
    expect_error(site_table(formula, trial, ~site, ...),
                 class = paste0("vrmom_error_", cause))
  }
  refused(~seen, "column")
  refused(~id, "column")
  refused(~wild, "not_finite")
  refused(~absent, "formula")
  refused(y ~ age, "argument")
  refused(~arm, "argument", by = ~arm)
  refused(~age, "column", by = ~dose)
})

test_that("through a folder only the quartiles are approximate, as stated", {
  expected <- site_table(described, trial, ~site, by = ~arm)
  found <- through_folder(trial, function(sites) {
    site_table(described, sites, by = ~arm)
  })
  quartiles <- c("q1", "median", "q3")
  exact <- setdiff(names(found), c(quartiles, "quartile.error"))
  expect_equal(found[exact], expected[exact])
  expect_true(all(abs(found[quartiles] - expected[quartiles]) <=
                    found$quartile.error + 1e-9, na.rm = TRUE))
  overall <- found[is.na(found$site) & is.na(found$level), ]
  expect_true(all(overall$quartile.error < 0.25 * overall$sd))
  expect_lte(attr(found, "trips"), 2)
  expect_output(print(found), "Quartiles come from binned counts")
})

test_that("a site withholds rare levels, lone values and tiny arms", {
  first <- which(trial$site == "s1")
  trial$job <- rep_len(c("clerk", "cook", "nurse"), nrow(trial))
  trial$job[first[1]] <- "astronaut"
  trial$extra <- ifelse(trial$site == "s1", 0, trial$age)
  trial$extra[first[2]] <- 77.125
  trial$arm[first[3:4]] <- "third"
  replies <- character()
  found <- through_folder(trial, function(sites) {
    site_table(~ job + extra, sites, by = ~arm)
  }, tamper = function(path) replies <<- c(replies, readLines(path)))
  expect_false(any(grepl("astronaut|third|77\\.125", replies)))
  own <- found[found$site %in% "s1", ]
  expect_false(any(own$n %in% 1:2 | own$withheld %in% 1:2))
  expect_true(all(own$mean %in% c(0, NA)))
  expect_equal(own$rows[1], length(first) - 2)
  expect_output(print(found), "withheld")
})

test_that("a reply that does not add up costs only its site", {
  edits <- list(c("\"squares\": [^,]*", "\"squares\": -1"),
                c("\"mean\": [^,]*", "\"mean\": 1e6"),
                c("\"missing\": \\d+", "\"missing\": 50"),
                c("\"counts\": \\[\\d+", "\"counts\": [0.5"))
  for (edit in edits) {
    expect_warning(found <- through_folder(trial[1:400, ], function(sites) {
      site_table(~ age + stage, sites)
    }, tamper = function(path) edit_file(path, edit[1], edit[2])),
    "s1", class = "vrmom_warning_sites_lost")
    expect_equal(found$n[1], sum(trial$site[1:400] != "s1"))
  }
})

test_that("bins hold enough rows, and lose none", {
  set.seed(3)
  for (case in 1:200) {
    counts <- rpois(sample(300, 1), rexp(1)) * rbinom(1, 1, 0.9)
    counts[sample(length(counts), 1)] <- sample(0:40, 1)
    gaps <- case %% 2 == 0
    ends <- merged_cells(counts, 5, gaps)
    bins <- bin_counts(counts, ends)
    expect_true(!is.unsorted(ends, strictly = TRUE) &&
                  max(ends) == length(counts) &&
                  (length(bins) == 1 || all(bins >= 5 | gaps & bins == 0)))
  }
})

test_that("the bound on binned quartiles holds for any values", {
  set.seed(4)
  draws <- list(rnorm, rlnorm, function(n) rpois(n, 0.7), function(n) rt(n, 1),
                function(n) rexp(n) * rbinom(n, 1, 0.4),
                function(n) 1e9 + round(runif(n), 2))
  for (case in 1:120) {
    draw <- draws[[case %% length(draws) + 1]]
    sites <- lapply(sample(c(3:12, 50, 400), sample(4, 1)), draw)
    cells <- lapply(sites, function(values) {
      cell <- core_distributions(as.double(values), NULL, NULL, 1, 1)[[1]]
      whole <- all(values == round(values))
      binned <- bin_cell(cell, 3, whole)
      expect_true(is_valid_cell(binned, exact = FALSE))
      place_bins(binned, whole)
    })
    found <- pooled_quartiles(cells, exact = FALSE)
    expect_lte(max(abs(found[1:3] - quantile(unlist(sites), 1:3 / 4))),
               found[[4]] + 1e-6)
  }
})
