local_seed(1)
parts <- patient_sites()
formula <- I(died == "yes") ~ age + sex + ward + seen

test_that("each format reads as the clean table, whatever its name", {
  for (format in names(file_writers)) {
    paths <- local_formats(parts, format)
    expect_silent(expect_reads_as(formula, paths, parts, binomial()))
    if (format != "rds") {
      file.rename(paths[1], renamed <- paste0(paths[1], ".data"))
      expect_equal(read_site(renamed)$age, parts$a$age, ignore_attr = TRUE)
    }
  }
})

test_that("the readers' own samples, saved by other programs, are read", {
  skip_without_readers()
  samples <- system.file("examples", c("iris.sav", "iris.dta", "iris.sas7bdat"),
                         package = "haven")
  for (path in samples) {
    expect_equal(as.vector(read_site(path)[[3]]), iris$Petal.Length,
                 tolerance = 1e-6)
  }
  workbook <- readxl::readxl_example("datasets.xls")
  expect_equal(read_site(workbook, read_options(sheet = "quakes"))$mag,
               quakes$mag)
})

test_that("a binary file that is cut short is refused", {
  for (format in setdiff(names(file_writers), c("csv", "parts"))) {
    path <- local_formats(parts[1], format)
    writeBin(readBin(path, "raw", file.size(path) - 333), path)
    expect_error(utils::capture.output(read_site(path)), basename(path),
                 class = "vrmom_error_file")
  }
})

test_that("a format that is not read is named", {
  refused <- function(extension, write, name) {
    path <- withr::local_tempfile(fileext = extension)
    write(path)
    expect_error(read_site(path), paste0(name, ".*not read"),
                 class = "vrmom_error_file")
  }
  refused(".RData", function(path) save(parts, file = path), "R workspace")
  refused(".csv", function(path) saveRDS(parts$a, path), "RDS")
  refused(".arrow", function(path) writeLines("ARROW1", path), "Arrow")
  refused(".json", function(path) writeLines("[{\"a\":1}]", path), "JSON")
})

test_that("a sheet may have a title, blank rows and cells of mixed types", {
  skip_without_readers()
  book <- openxlsx::createWorkbook()
  for (sheet in c("empty", "rows", "codes")) openxlsx::addWorksheet(book, sheet)
  put <- function(...) openxlsx::writeData(book, "rows", ...)
  put("Patients, 2023", startCol = 2)
  put(parts$a[1:30, ], startCol = 2, startRow = 3)
  put(parts$a[31:60, ], startCol = 2, startRow = 36, colNames = FALSE)
  put("n/a", startCol = 3, startRow = 65)
  put(format(parts$a$seen[1]), startCol = 6, startRow = 4)
  openxlsx::writeData(book, "codes", data.frame(code = 1:2))
  paths <- local_formats(parts, "xlsx")
  openxlsx::saveWorkbook(book, paths[1], overwrite = TRUE)
  parts$a$age[60] <- NA
  expect_silent(expect_reads_as(formula, paths, parts, binomial()))
  expect_equal(read_site(paths[1], read_options(sheet = "codes"))$code, 1:2)
  put(t(c("Total", "1")), startCol = 2, startRow = 66, colNames = FALSE)
  openxlsx::saveWorkbook(book, paths[1], overwrite = TRUE)
  expect_error(read_site(paths[1]), "\"Total\"", class = "vrmom_error_file")
})

test_that("the names of a partitioned folder give its columns", {
  paths <- local_formats(parts, "parts")
  unlink(file.path(paths[1], "part-*"))
  parts$a$ward[1:3] <- NA
  key <- vapply(parts$a$ward, utils::URLencode, "")
  key[1:3] <- "__HIVE_DEFAULT_PARTITION__"
  folder <- file.path(paths[1], paste0("ward=", key),
                      paste0("sex=", parts$a$sex))
  for (each in unique(folder)) {
    dir.create(each, recursive = TRUE)
    rows <- parts$a[folder == each, c("died", "age", "seen")]
    nanoparquet::write_parquet(rows, file.path(each, "part-0.parquet"))
  }
  expect_reads_as(formula, paths, parts, binomial())
})

test_that("a folder with a part that does not fit is refused whole", {
  path <- local_formats(parts[1], "parts")
  extra <- file.path(path, "part-2.parquet")
  nanoparquet::write_parquet(transform(parts$b, age = "old"), extra)
  expect_error(read_site(path), "part-2.*`age`", class = "vrmom_error_file")
  nanoparquet::write_parquet(parts$b[-2], extra)
  expect_error(read_site(path), "`age` is missing", class = "vrmom_error_file")
  writeLines("a,b", extra)
  expect_error(read_site(path), "not a Parquet", class = "vrmom_error_file")
  dir.create(file.path(path, "_delta_log"))
  expect_error(read_site(path), "Delta", class = "vrmom_error_file")
})

test_that("a line of spaces is skipped wherever it is", {
  parts <- patient_sites(200)
  paths <- local_formats(parts)
  blanks <- c("   ", "\t", " , ,", "  ", " ")
  for (i in 1:5) {
    after <- c(1, 3, 50, 170, 201)[i]
    writeLines(append(readLines(paths[i]), blanks[i], after), paths[i])
  }
  fit <- expect_silent(expect_reads_as(formula, paths, parts, binomial()))
  expect_equal(sum(site_report(fit)$dropped), 0)
})

test_that("the readers' global options change nothing", {
  parts <- with_column(parts, "sex", function(sex) chartr("FM", "NY", sex))
  parts <- with_column(parts, "ward", factor)
  paths <- local_formats(parts, c("csv", "parquet"))
  expected <- lapply(paths, read_site)
  withr::local_options(
    datatable.logicalYN = TRUE, datatable.logical01 = TRUE, OutDec = ",",
    datatable.na.strings = "N", datatable.verbose = TRUE, scipen = -9,
    nanoparquet.use_arrow_metadata = FALSE, encoding = "latin1"
  )
  expect_identical(expect_silent(lapply(paths, read_site)), expected)
})

test_that("only the model's columns are cleaned, up to a limit on all", {
  paths <- local_formats(parts)
  widen <- function(count) {
    lines <- readLines(paths[5])[1:4]
    extra <- c(paste0(",v", seq_len(count), collapse = ""), strrep(",1", count))
    writeLines(paste0(lines, extra[c(1, 2, 2, 2)]), paths[5])
  }
  widen(most_file_columns - 6)
  expect_reads_as(y ~ age, paths, c(parts[1:4], list(parts$e[1:3, ])))
  widen(1)
  expect_warning(expect_reads_as(y ~ age, paths, parts[1:4]), "50,000 columns")
  writeBin(charToRaw("y,note\n1,\xc3\xa9\xe9\n2,\x81\n"), paths[5])
  expect_equal(read_site(paths[5], c(read_options(), columns = "y"))$y, 1:2)
})
