local_seed(1)
rows <- bound_rows(patient_sites())[sample(300), ]
rows$hospital <- sample(c(2, 10, 31, 4, 1e5), 300, TRUE)
years <- split(rows, rep(c("first", "second", "third"), each = 100))

test_that("files split by a column give the fit of the table", {
  expected <- rcsl(died ~ ., rows, ~hospital, binomial)
  before <- list.files(tempdir())
  for (formats in list("csv", c("sav", "parts", "xlsx"))) {
    local({
      sites <- sites_files(local_formats(years, formats), site = "hospital")
      fit <- rcsl(died ~ ., sites, family = binomial)
      expect_same_fit(fit, expected, 1e-6)
      expect_equal(site_report(fit)[1:3], site_report(expected)[1:3])
    })
  }
  expect_identical(list.files(tempdir()), before)
})

test_that("the site's column can be in the model, and means work too", {
  sites <- sites_files(local_formats(years), site = "Hospital")
  expect_output(print(sites), "Sites by `Hospital` in files")
  expect_reads_as(y ~ age + factor(hospital > 5), sites, rows)
  expect_warning(means <- vrmom(sites), "`died`")
  expect_equal(coef(means),
               coef(vrmom(rows[c("age", "seen", "y")], rows$hospital)))
})

test_that("a stray word costs its own site only", {
  years$second$age[match(31, years$second$hospital)] <- "old"
  sites <- sites_files(local_formats(years), site = "hospital")
  expect_warning(expect_reads_as(y ~ age, sites, rows[rows$hospital != 31, ]),
                 "\"31\".*second.csv.*\"old\"")
})

test_that("rows that cannot be given a site are an error", {
  fit <- function(paths, site = "hospital") {
    rcsl(y ~ age, sites_files(paths, site = site))
  }
  years$third$hospital[c(4, 9)] <- NA
  paths <- local_formats(years)
  expect_error(fit(paths), "rows 4, 9 of file .*third.csv",
               class = "vrmom_error_site_label")
  expect_error(fit(paths, "clinic"), "`clinic`", class = "vrmom_error_argument")
  expect_error(fit(c(paths[1], "gone.csv")), "gone.csv",
               class = "vrmom_error_file")
  expect_error(fit(paths[c(1, 1)]), "twice", class = "vrmom_error_argument")
  expect_error(fit(paths, ~hospital), class = "vrmom_error_argument")
})
