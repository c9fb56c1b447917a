local_seed(1)
# Only site "c" has a stay of under a day.
parts <- Map(function(data, least) {
  data$start <- as.POSIXct("2024-01-01", "UTC") + 3600 * sample(999, 60)
  data$end <- data$start + 3600 * c(least, sample(30:200, 59))
  data$stay <- difftime(data$end, data$start, units = "days")
  data
}, patient_sites(), c(30, 30, 2, 30, 30))

in_hours <- function(stay) `units<-`(stay, "hours")

test_that("durations in other units are converted, as by rbind()", {
  for (at in list("a", c("b", "d"))) {
    odd <- with_column(parts, "stay", in_hours, at)
    for (data in split_forms(odd)) {
      expect_match(expect_reads_as(y ~ stay, data, odd)$notes, "`stay`")
    }
  }
})

test_that("new rows are predicted in the fitted unit", {
  new <- with_column(parts, "stay", in_hours)$a
  fits <- c(lapply(split_forms(parts), rcsl, formula = y ~ stay),
            list(rcsl(y ~ stay, bound_rows(parts), 5)))
  for (fit in fits) expect_equal(predict(fit, new), predict(fit, parts$a))
})

test_that("with the guard, the first site cannot change the unit", {
  odd <- with_column(parts, "stay", in_hours, "a")
  expect_same_fit(rcsl(y ~ stay, odd), rcsl(y ~ stay, parts))
})

test_that("a difference of times has the unit of the pooled rows", {
  formulas <- c(y ~ as.numeric(end - start), y ~ I(end - start > 50),
                y ~ poly(as.numeric(end - start), 2), y ~ I(end - 3600),
                y ~ age + offset(log(as.numeric(end - start))))
  for (formula in formulas) {
    reference <- lm(formula, bound_rows(parts))
    for (data in split_forms(parts)) {
      # Through a folder, site "c" hides its one short stay in coarse sums.
      fit <- suppressWarnings(expect_reads_as(formula, data, parts),
                              "vrmom_warning_coarse")
      # On their own these rows would be in days.
      expect_near(predict(fit, parts$a), fitted(reference)[1:60])
    }
  }
  expect_reads_as(y ~ difftime(end, start), local_formats(parts), parts)
})

test_that("a sheet's durations are durations, also over a day", {
  skip_without_readers()
  days <- c(0, 3725 / 86400, 1.5, 59.25, 60.5, 61.75, 400)
  expect_equal(read_durations(c("0:00:00", "01:02:05", "36:00:00")),
               as.difftime(86400 * days[1:3], units = "secs"))
  path <- withr::local_tempfile(fileext = ".xlsx")
  book <- openxlsx::buildWorkbook(data.frame(stay = days, gaps = days))
  openxlsx::addStyle(book, 1, openxlsx::createStyle(numFmt = "[h]:mm:ss"), 2:8,
                     1:2, gridExpand = TRUE)
  openxlsx::writeData(book, 1, "n/a", startCol = 2, startRow = 2)
  openxlsx::saveWorkbook(book, path)
  data <- read_site(path)
  expect_equal(data$stay, as.difftime(86400 * days, units = "secs"))
  expect_equal(data$gaps, replace(data$stay, 1, NA))
})
