local_seed(1)
parts <- patient_sites()
blanked <- function(name, mark, sites = parts) {
  with_column(sites, name, function(value) replace(value, 1:5, mark))
}

test_that("a blank is missing in every format, whatever `na` says", {
  for (format in names(file_writers)) {
    paths <- local_formats(blanked("died", c("", " ", "", "", "  ")), format)
    for (na in list(c("", "NA"), "-99")) {
      fit <- expect_reads_as(died ~ age, sites_files(paths, na = na),
                             blanked("died", NA) |> with_column("died", factor),
                             binomial())
      expect_equal(site_report(fit)$dropped, rep(5, 5))
    }
  }
})

test_that("`na` applies to numbers, text, factors and dates in every format", {
  coded <- blanked("age", -99.9)
  coded$a$ward[6] <- coded$b$ward[6] <- "refused"
  coded$a$seen[7] <- coded$b$seen[7] <- as.Date("1900-03-01")
  coded <- with_column(coded, "ward", factor, "b")
  clean <- blanked("age", NA)
  clean$a$y[6:7] <- clean$b$y[6:7] <- NA
  for (format in setdiff(names(file_writers), c("xpt", "sas7bdat"))) {
    sites <- sites_files(local_formats(coded, format),
                         na = c("-99.9", "refused", "1900-03-01"))
    expect_silent(expect_reads_as(y ~ age + ward + seen, sites, clean))
  }
})

test_that("a mark in a text column is missing, with a warning that names it", {
  clean <- with_column(blanked("died", NA), "died", factor)
  for (mark in c(".", "NULL", "n/a", "#N/A", "#REF!", "\\N", ".a")) {
    paths <- local_formats(blanked("died", mark),
                           c("csv", "xlsx", "sav", "parquet", "rds"))
    warning <- expect_warning(
      expect_reads_as(died ~ age, paths, clean, binomial()),
      class = "vrmom_warning_missing_mark"
    )
    expect_match(conditionMessage(warning), paste0("`died`, \"", mark, "\""),
                 fixed = TRUE)
  }
  expect_silent(rcsl(died ~ age, sites_files(paths, na = mark),
                     family = binomial))
  expect_silent(rcsl(y ~ age, sites_files(paths)))
})

test_that("a spreadsheet's error is missing in a column of any type", {
  rows <- with_column(parts, "age", function(age) round(100 * age))
  rows <- with_column(rows, "sex", function(sex) sex == "F")
  cells <- data.frame(
    age = formatC(rows$b$age, 2, format = "f", big.mark = ","),
    lapply(rows$b[c("seen", "sex", "y")], as.character)
  )
  failed <- cbind(1:4, 1:4)
  paths <- local_formats(rows)
  rows$b$y[1:4] <- NA
  errors <- c("#DIV/0!", "#VALUE!", "#NAME?", "#NV", "#WERT!",
              if (l10n_info()[["UTF-8"]]) "#\u00a1VALOR!")
  for (error in errors) {
    write_site_csv(replace(cells, failed, error), paths[2])
    fit <- expect_silent(expect_reads_as(y ~ age + seen + sex, paths, rows))
    expect_equal(site_report(fit)$dropped, c(0, 4, 0, 0, 0))
  }
})

test_that("a mark that stays a level is pointed out", {
  marked <- blanked("sex", "null")
  kept <- list(marked, sites_files(local_formats(marked), text = "sex"),
               blanked("sex", ""),
               sites_files(local_formats(blanked("sex", "?"))))
  for (data in kept) {
    expect_warning(fit <- rcsl(y ~ sex, data), "`sex` has the level",
                   class = "vrmom_warning_missing_mark")
    expect_equal(nobs(fit), 300)
  }
  expect_warning(rcsl(y ~ sex, bound_rows(marked), 5), "\"null\"")
  signs <- with_column(parts, "sex", function(sex) chartr("FM", "+-", sex))
  expect_silent(expect_reads_as(y ~ sex, local_formats(signs), signs))
})

test_that("words that look like marks can be kept", {
  ions <- blanked("sex", "Na")
  expect_silent(expect_reads_as(y ~ sex, local_formats(ions), ions))
  namibia <- blanked("sex", "NA")
  sites <- sites_files(local_formats(namibia), na = "")
  expect_warning(expect_reads_as(y ~ sex, sites, namibia), "\"NA\"")
})

test_that("a site that serves a folder reads as files do", {
  paths <- local_formats(blanked("age", 999), c("csv", "dta"))
  dir <- new_exchange()
  sites <- sites_folder(dir, letters[2:5], list(a = paths[1]), wait = FALSE,
                        na = "999")
  fit <- carry_by_hand(function() pooled_rcsl(y ~ age, sites), function(names) {
    for (name in names) {
      suppressMessages(serve_site(dir, name, paths[match(name, letters)],
                                  wait = FALSE, na = "999"))
    }
  })
  expect_glm_coef(fit, lm(y ~ age, bound_rows(blanked("age", NA))))
  expect_error(serve_site(dir, "b", paths[2], nas = "9"), "`nas`",
               class = "vrmom_error_argument")
})
