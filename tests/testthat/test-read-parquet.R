skip_if_not_installed("nanoparquet")

# DuckDB wrote this file. `nest` is a struct with a field `y`, `tags` a list and
# `pairs` a map. `u32`, `gaps`, `clash` and `u64` are unsigned.
read_nested <- function(...) {
  read_site(test_path("files", "nested.parquet"),
            c(read_options(), list(columns = c(...))))
}

test_that("flat columns are read from a file that has nested ones", {
  data <- read_nested("y", "g", "exact", "day", "tags")
  expect_equal(
    data[c("y", "g", "exact", "day")],
    data.frame(y = c(0, 0.5, NA, 1.5), g = c("a", "b"), exact = 0:3 / 4,
               day = as.Date("2024-01-01") + 0:3)
  )
  expect_identical(column_type(data$tags), "a list")
})

test_that("unsigned integers keep their value, or are refused", {
  data <- read_nested("u32", "gaps", "u64")
  expect_identical(data$u32, 2^31 + -2:1)
  expect_identical(data$gaps, 2^32 + c(-6, NA, -4, -3))
  expect_identical(data$u64, 4096 + c(0, 0, 2^63, 2^63))
  expect_error(read_nested("clash"), "`clash` has the unsigned value",
               class = "vrmom_error_file")
})

test_that("a narrowed footer gives the columns of any number of row groups", {
  set.seed(1)
  rows <- as.data.frame(matrix(stats::rnorm(2000), 100))
  rows[] <- lapply(rows, function(value) replace(value, sample(100, 9), NA))
  path <- withr::local_tempfile()
  narrow <- withr::local_tempfile()
  nanoparquet::write_parquet(rows, path, row_groups = seq(1L, 100L, 5L))
  schema <- parquet_columns(nanoparquet::read_parquet_schema(path))
  copy_flat_columns(path, narrow, schema[c(3, 18), ])
  settings <- nanoparquet::parquet_options(class = character(),
                                           use_arrow_metadata = FALSE)
  expect_equal(nanoparquet::read_parquet(narrow, options = settings),
               rows[c(3, 18)])
  chosen <- read_site(path, c(read_options(), list(columns = c("V3", "V18"))))
  expect_equal(chosen[1:2], rows[c(3, 18)])
})
