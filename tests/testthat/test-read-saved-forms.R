# Files as people and spreadsheets save them.
skip_without_readers()
set.seed(1)
parts <- lapply(patient_sites(), function(part) {
  transform(part[c("sex", "age", "seen", "y")], y = y - 6,
            cost = round(stats::rlnorm(60, 8, 2.5), 2))
})
formula <- y ~ age + cost + seen

# The sites as files, with `rows`, a table of text, in place of the second.
with_second <- function(rows, format = "csv", sep = ",", env = parent.frame()) {
  paths <- local_formats(parts, format, env)
  if (format == "xlsx") {
    openxlsx::write.xlsx(rows, paths[2], colNames = FALSE)
  } else {
    utils::write.table(rows, paths[2], sep = sep, row.names = FALSE,
                       col.names = FALSE, na = "")
  }
  paths
}

as_cells <- function(part) {
  as.data.frame(rbind(names(part), vapply(part, value_text, character(60))))
}

test_that("numbers are read in each way that they are written", {
  marked <- function(big, dec) {
    function(x) formatC(x, 2, format = "f", big.mark = big, decimal.mark = dec)
  }
  styles <- list(
    marked(",", "."), marked(".", ","), marked("\u00a0", ","), marked("'", "."),
    function(x) sub("^-(.*)", "(\\1)", x), function(x) sub("^-(.*)", "\\1-", x),
    function(x) paste0("$", marked(",", ".")(x))
  )
  for (style in styles) {
    part <- parts$b
    part[c("age", "y", "cost")] <- lapply(part[c("age", "y", "cost")], style)
    for (format in c("csv", "xlsx")) {
      paths <- with_second(as_cells(part), format, ";")
      expect_silent(expect_reads_as(formula, paths, parts))
    }
  }
  cells <- c("1,23,456.5", "12,34", "1,2345", "0,123")
  expect_equal(grouped_numbers(cells, "."), c(123456.5, NA, NA, NA))
})

test_that("a mark that could be decimal or thousands is never silent", {
  paths <- local_formats(lapply(parts, function(part) {
    data.frame(n = format(1000 + 1:60, big.mark = ","), y = round(part$y))
  }))
  expect_warning(fit <- pooled_rcsl(n ~ 1, sites_files(paths)), "`n`, \",\"",
                 class = "vrmom_warning_thousands")
  expect_equal(coef(fit)[[1]], 1030.5)
  read <- function(dec) read_site(paths[1], read_options(dec = dec))$n[1]
  expect_equal(c(read("."), read(",")), c(1001, 1.001))
})

test_that("rows above and below the observations are left out, with a note", {
  cells <- as_cells(parts$b)
  above <- list(c("#Sex", "Age in years", "Visit", "Outcome", "Cost"),
                c("#1", 1, 1, 1, 1), c("Patient", NA, "Visit", "Visit", NA))
  total <- c(NA, sum(parts$b$age), NA, sum(parts$b$y), sum(parts$b$cost))
  forms <- list(
    rbind(above[[1]], above[[2]], cells), rbind(above[[3]], cells),
    units = rbind(cells[1, ], c(NA, "years", NA, "-", "EUR"), cells[-1, ]),
    totals = rbind(cells, total), totals = rbind(cells, c("Summe", total[-1])),
    remark = rbind(cells, NA, c("Source: the registry", NA, NA, NA, NA))
  )
  for (i in seq_along(forms)) {
    for (format in c("csv", "xlsx")) {
      paths <- with_second(forms[[i]], format)
      fit <- expect_silent(expect_reads_as(formula, paths, parts))
      expect_equal(sum(site_report(fit)$dropped), 0)
      if (nzchar(names(forms)[i])) {
        expect_match(fit$notes, paste0(names(forms)[i], ".*\"b\""), all = FALSE)
      }
    }
  }
  paths <- with_second(forms[[1]])
  expect_named(read_site(paths[2]), names(parts$b))
  cat("\n(60 rows affected)\n", file = paths[2], append = TRUE)
  expect_silent(expect_reads_as(formula, paths, parts))
})

test_that("a first or last patient is not taken for units or a total", {
  changed <- parts
  changed$b[1, c("age", "cost")] <- NA
  changed$b$sex[60] <- NA
  cells <- as_cells(changed$b)
  cells[2, c("age", "cost")] <- "n/a"
  fit <- expect_reads_as(y ~ seen, with_second(cells), changed)
  expect_equal(nobs(fit), 300)
})

test_that("units that differ between sites are reported", {
  paths <- local_formats(parts)
  units <- c("years", "months", "Years", "(years)", "-")
  for (i in 1:5) {
    lines <- readLines(paths[i])
    writeLines(append(lines, paste0(",", units[i], ",,,"), 1), paths[i])
  }
  expect_warning(expect_reads_as(formula, paths, parts),
                 "`age` is \"months\" at site \"b\"",
                 class = "vrmom_warning_units")
})

test_that("counts of days are dates where one origin fits the other sites", {
  for (origin in names(serial_origins)) {
    days <- with_column(parts, "seen", at = c("b", "c", "d"), function(seen) {
      as.double(seen - as.Date(serial_origins[[origin]]))
    })
    paths <- local_formats(days, c("csv", "xlsx"))
    expect_warning(expect_reads_as(formula, paths, parts),
                   serial_origins[[origin]], class = "vrmom_warning_date")
    named <- sites_files(paths, date_format = c(seen = origin))
    expect_silent(expect_reads_as(formula, named, parts))
  }
  days <- with_column(parts, "seen", function(seen) 70000 + 1:60, at = "b")
  expect_warning(expect_reads_as(formula, local_formats(days), parts[-2]),
                 "counts of days", class = "vrmom_warning_sites_lost")
})

test_that("a workbook can have a sheet for each site", {
  path <- withr::local_tempfile(fileext = ".xlsx")
  openxlsx::write.xlsx(parts, path)
  each <- stats::setNames(rep(path, 5), names(parts))
  for (sites in list(sites_files(path, sheet = "*"),
                     sites_files(path, sheet = names(parts)),
                     sites_files(each, sheet = 1:5))) {
    fit <- expect_silent(expect_reads_as(formula, sites, parts))
    expect_identical(site_report(fit)$site, names(parts))
  }
  wards <- lapply(parts, transform, ward = 1:3)
  openxlsx::write.xlsx(wards, path)
  split <- sites_files(path, sheet = "*", site = "ward")
  expect_equal(site_report(expect_reads_as(formula, split, parts))$rows,
               rep(100, 3))
  expect_warning(expect_reads_as(formula, sites_files(path, site = "ward"),
                                 parts[1]),
                 "sheet = \"[*]\"", class = "vrmom_warning_sheet")
  expect_error(sites_files(each, sheet = 1:2), "one for each",
               class = "vrmom_error_argument")
})

test_that("a flag that is set or blank is reported, with its mend", {
  flagged <- lapply(parts, transform, DTHFL = ifelse(y > 0, "Y", ""))
  for (format in c("csv", "xpt", "rds")) {
    sites <- sites_files(local_formats(flagged, format))
    said <- capture_warnings(try(rcsl(I(DTHFL == "Y") ~ age, sites), TRUE))
    expect_match(said, "`DTHFL` has one value or a blank.*%in%", all = FALSE)
    expect_silent(expect_reads_as(DTHFL %in% "Y" ~ age, sites, flagged,
                                  binomial()))
  }
  answered <- with_column(flagged, "DTHFL", function(flag) {
    replace(sub("^$", "N", flag), 1:12, NA)
  })
  expect_silent(expect_reads_as(DTHFL == "Y" ~ age, local_formats(answered),
                                answered, binomial()))
})

test_that("names match in any case, and `na` can be a number", {
  coded <- with_column(parts, "age", function(age) replace(age, 3, -9999))
  paths <- local_formats(lapply(coded, function(part) {
    stats::setNames(part, toupper(names(part)))
  }))
  expect_reads_as(formula, sites_files(paths, na = -9999),
                  lapply(parts, function(part) part[-3, ]))
})

test_that("rows that the parser skips are counted, and stop the fit", {
  path <- local_formats(parts[1])
  lines <- readLines(path)
  lines[5] <- sub("^[^,]*", "\"two\nlines\"", lines[5])
  writeLines(append(lines, c("", ",,,,"), 9), path)
  layout <- find_layout(first_lines(path, first_bytes(path)), read_options())
  expect_equal(nrow(read_site(path)), 60)
  expect_error(check_line_count(path, layout, 59), "60 rows, but 59",
               class = "vrmom_error_row_count")
})

test_that("sites with long numbers are kept apart, or refused", {
  rows <- bound_rows(parts)
  for (stem in c("900719925474098", "90071992547409931")) {
    rows$site <- paste0(stem, 1:5)
    path <- local_formats(list(all = rows))
    fit <- function(...) rcsl(y ~ age, sites_files(path, site = "site", ...))
    expect_identical(fit(text = "site")$sites$site, paste0(stem, 1:5))
    if (nchar(stem) == 15) {
      expect_identical(fit()$sites$site, paste0(stem, 1:5))
    } else {
      expect_error(fit(), "text = ", class = "vrmom_error_site_label")
    }
  }
})

test_that("patients can be numbered at some sites and named at others", {
  numbered <- lapply(parts, transform, patient = rep(1:20, 3))
  named <- with_column(numbered, "patient", at = c("b", "c"), function(id) {
    c(letters[1:10], LETTERS[1:10])[id]
  })
  fit <- function(sites) pooled_rcsl(y ~ age, sites, cluster = ~patient)
  expect_same_fit(expect_silent(fit(sites_files(local_formats(named)))),
                  fit(numbered))
})
