local_seed(1)
parts <- patient_sites()
written <- function(format, sites = parts, at = names(sites)) {
  with_column(sites, "seen", function(x) format_in_english(x, format), at)
}
timed <- with_column(parts, "seen", function(day) {
  .POSIXct(86400 * as.double(day) + 60 * sample(0:1439, length(day)), "UTC")
})

test_that("dates with one reading are read, as text in any format", {
  formats <- c("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%d%b%Y",
               "%d-%b-%y", "%d %B %Y", "%b %d, %Y", "%d-%m-%Y")
  for (format in formats) {
    paths <- local_formats(written(format), c("csv", "rds", "dta", "xlsx"))
    expect_silent(expect_reads_as(y ~ seen, paths, parts))
  }
})

test_that("timestamps are read as R, SQL, SAS and ISO 8601 write them", {
  formats <- c("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M",
               "%Y-%m-%d %H:%M:%S.000", "%Y-%m-%d %H:%M:%S UTC",
               "%Y%m%dT%H%M%SZ", "%d%b%Y:%H:%M:%S", "%m/%d/%Y %I:%M %p")
  for (format in formats) {
    expect_reads_as(y ~ seen, local_formats(written(format, timed)), timed)
  }
  expect_reads_as(y ~ seen, local_formats(timed, names(file_writers)[1:5]),
                  timed)
  expect_reads_as(y ~ seen, local_formats(timed, names(file_writers)[6:9]),
                  timed)
})

test_that("offsets, fractions and midnight give the right instant", {
  cells <- c("2024-03-01T01:30:00+01:30", "2024-02-29 19:00:00-05",
             "2024-03-01",
             "2024-02-29 20:30:00.25 -0330", "2024-03-01 12:00 AM", NA)
  expect_equal(read_dates(cells)$value,
               as.POSIXct("2024-03-01", "UTC") + c(0, 0, 0, 0.25, 0, NA))
})

test_that("a site whose dates fit two readings takes the others'", {
  early <- with_column(parts, "seen", function(day) {
    as.Date(sprintf("2023-%02d-%02d", sample(12, 60, TRUE),
                    sample(12, 60, TRUE)))
  }, "b")
  for (format in c("%d/%m/%Y", "%m/%d/%Y")) {
    fit <- expect_reads_as(y ~ seen, local_formats(written(format, early)),
                           early)
    expect_match(fit$notes, format, fixed = TRUE)
  }
  alone <- written("%d/%m/%Y", early, "b")
  split <- written("%m/%d/%Y", written("%d/%m/%Y", early, c("a", "b")), "c")
  for (sites in list(alone, split)) {
    expect_error(rcsl(y ~ seen, sites_files(local_formats(sites))),
                 "`seen` of file .*b.csv.*date_format",
                 class = "vrmom_error_date_format")
  }
  named <- sites_files(local_formats(alone), date_format = "%d/%m/%Y")
  expect_reads_as(y ~ seen, named, early)
})

test_that("14-12-23 needs its format, and is never the year 14", {
  paths <- local_formats(written("%d-%m-%y"))
  expect_error(rcsl(y ~ seen, sites_files(paths)), "date_format",
               class = "vrmom_error_date_format")
  expect_reads_as(y ~ seen,
                  sites_files(paths, date_format = c(Seen = "%d-%m-%y")),
                  parts)
  expect_error(rcsl(y ~ seen, sites_files(paths, date_format = "%Y-%m-%d")),
               "date_format", class = "vrmom_error_sites_lost")
  expect_reads_as(y ~ age, paths, parts)
  folders <- local_formats(written("%d-%m-%y", at = "b"), "parts")
  expect_error(rcsl(y ~ seen, sites_files(folders)), "b.parts",
               class = "vrmom_error_date_format")
})

test_that("a two-digit year is not put in the future in silence", {
  born <- with_column(parts, "seen", function(day) day - round(56 * 365.25))
  paths <- local_formats(written("%d/%m/%y", born))
  expect_error(rcsl(y ~ seen, sites_files(paths)), "either century",
               class = "vrmom_error_date_format")
  expect_warning(rcsl(y ~ seen, sites_files(paths, date_format = "%d/%m/%y")),
                 "future", class = "vrmom_warning_date")
})

test_that("what looks like dates and cannot be read is never a factor", {
  formats <- c("%d. Dez. %Y", "%d d\u00e9c. %Y", "%Y-%m-%d 08:30 CET",
               "%A, %B %d, %Y", "%a %b %d 08:30:00 %Y")
  for (format in formats) {
    for (type in c("csv", "rds")) {
      expect_error(rcsl(y ~ seen,
                        sites_files(local_formats(written(format), type))),
                   "`seen`.*date_format", class = "vrmom_error_sites_lost")
    }
  }
  typo <- written("%d/%m/%Y")
  typo$c$seen[9] <- "31/02/2023"
  expect_warning(rcsl(y ~ seen, sites_files(local_formats(typo))),
                 "`seen`.*c.csv.*\"31/02/2023\", row 9")
})

test_that("a named format reads digits, and whole timestamps", {
  digits <- sites_files(local_formats(written("%Y%m%d")),
                        date_format = "%Y%m%d")
  expect_reads_as(y ~ seen + age, digits, parts)
  odd <- "%Hh%M on %d.%m.%Y"
  paths <- local_formats(written(odd, timed))
  expect_reads_as(y ~ seen, sites_files(paths, date_format = odd), timed)
  for (format in list("%d/%m", c("%F", "%D"), 1)) {
    expect_error(sites_files(paths, date_format = format),
                 class = "vrmom_error_argument")
  }
})

test_that("dates at one site go with times at the others", {
  timed$b <- parts$b
  pooled <- with_column(timed, "seen", function(day) {
    as.POSIXct(format(day), "UTC")
  }, "b")
  expect_reads_as(y ~ seen, timed, pooled)
  expect_reads_as(y ~ seen, local_formats(timed), pooled)
})

test_that("all sites see the hour in one zone; a lost zone is pointed out", {
  tokyo <- with_column(timed, "seen",
                       function(time) .POSIXct(time, "Asia/Tokyo"))
  mixed <- c(timed[1], tokyo[-1])
  formula <- y ~ as.numeric(format(seen, "%H"))
  expect_reads_as(formula, mixed, tokyo)
  expect_reads_as(formula, local_formats(mixed, "rds"), tokyo)
  paths <- local_formats(tokyo, c("csv", rep("rds", 4)))
  expect_warning(rcsl(y ~ seen, sites_files(paths)), "no zone at site \"a\"",
                 class = "vrmom_warning_time_zone")
})
