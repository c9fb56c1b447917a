clean <- data.frame(
  y = c(1.5, -2.25, 1003), n = 1:3, town = c("Z\u00fcrich", "a, \"b\"", NA),
  code = c("007", "12", "120"), day = .Date(19000 + 0:2)
)
lines <- c("y,n,town,code,day", "1.5,1,Z\u00fcrich,007,2022-01-08",
           "-2.25,2,\"a, \"\"b\"\"\",12,2022-01-09", "1003,3,,120,2022-01-10")

as_bytes <- function(lines, end = "\n", encoding = "UTF-8") {
  iconv(paste0(lines, end, collapse = ""), "UTF-8", encoding, toRaw = TRUE)[[1]]
}

read_bytes <- function(bytes, ..., extension = ".csv") {
  skip_if_not_installed("data.table")
  if (is.character(bytes)) bytes <- as_bytes(bytes)
  path <- withr::local_tempfile(fileext = extension)
  writeBin(bytes, path)
  data <- read_site(path, read_options(...))
  data[names(data) != ""]
}

gzip_bytes <- function(lines) {
  path <- withr::local_tempfile()
  output <- gzfile(path, "wb")
  writeBin(as_bytes(lines), output)
  close(output)
  readBin(path, "raw", 1e6)
}

test_that("every usual way to save a table reads as the clean file", {
  with_sep <- function(sep) gsub(",(?! )", sep, lines, perl = TRUE)
  variants <- list(
    lines, as_bytes(lines, "\r\n"), as_bytes(lines, "\r"),
    as_bytes(c(paste0("\ufeff", lines[1]), lines[-1])),
    c(as.raw(c(255, 254)), as_bytes(lines, "\r\n", "UTF-16LE")),
    as_bytes(lines, encoding = "UTF-16BE"), as_bytes(lines, "\n", "latin1"),
    with_sep("\t"), with_sep("|"), chartr(".", ",", with_sep(";")),
    c("sep=;", with_sep(";")), c("Results, 2022", "", lines),
    c("Results,,,,", ",,,,", lines), c(lines[1:2], "", ",,,,", lines[3:4], ""),
    c(lines[1], paste0(lines[-1], ",")), paste0(c("", "1,", "2,", "3,"), lines),
    gzip_bytes(lines), c(gzip_bytes(lines[1:2]), gzip_bytes(lines[3:4]))
  )
  for (variant in variants) expect_identical(read_bytes(variant), clean)
  expect_identical(read_bytes(gzip_bytes(lines), extension = ".csv.gz"), clean)
})

test_that("marks of a missing value are NA in a column of any type", {
  data <- read_bytes(c("x,g,ok,day", "n/a,n/a,TRUE,.", "2.5,b,N/A,2024-02-29"))
  expect_identical(data, data.frame(
    x = c(NA, 2.5), g = c(NA, "b"), ok = c(TRUE, NA),
    day = as.Date(c(NA, "2024-02-29"))
  ))
})

test_that("options say what a file cannot", {
  rows <- c("x;zip", "1.234;10", "-99;7", "2;?")
  expect_error(read_bytes(rows), "\"1.234\".*`dec`", class = "vrmom_error_file")
  data <- read_bytes(rows, dec = ".", na = c("-99", "?"), text = "zip")
  expect_identical(data, data.frame(x = c(1.234, NA, 2), zip = c(10, "7", NA)))
  polish <- as_bytes(c("x town", "1 \u0141\u00f3d\u017a"), encoding = "CP1250")
  expect_identical(read_bytes(polish, sep = " ", encoding = "CP1250")$town,
                   "\u0141\u00f3d\u017a")
  expect_error(read_options(encoding = "runes"), class = "vrmom_error_argument")
  expect_error(read_options(na = TRUE), class = "vrmom_error_argument")
})

test_that("a file that is not a whole table is refused, with the cause", {
  refused <- function(bytes, text, ...) {
    expect_error(read_bytes(bytes, ...), text, class = "vrmom_error_file")
  }
  long <- c("x,z", paste0(1:3000, ",", 1:3000 / 8))
  refused(raw(), "empty")
  refused(c("", " "), "empty")
  refused(lines[1], "no rows")
  refused(long[-1], "no line of column names")
  refused(c(lines, "4,4"), "Line 5 does not have 5 fields but 2")
  refused(c("id,x", "1,2", "2,5", "Total,8"), "\"Total\"")
  refused(c(as_bytes(c("x", "\u00e9"), c("\n", "")), as.raw(233)), "`encoding`")
  refused(as_bytes(c("x", "\u041c\u0438\u043d\u0441\u043a"), "\n", "CP1251"),
          "`encoding`")
  refused(c(long, "3001"), "cut short")
  refused(append(long, "1,2,3", 2000), "2001")
  refused(utils::head(gzip_bytes(long), 5000), "cut short|incomplete")
  refused(as.raw(c(0x50, 0x4b, 3, 4, 0)), "spreadsheet")
  refused(as.raw(c(65:90, 0)), "not a text file")
  refused(lines, "cannot be read", extension = ".rds")
  expect_error(read_site(tempfile()), "missing", class = "vrmom_error_file")
})

test_that("a cut or altered file gives its rows or a classed error", {
  local_seed(5)
  whole <- as_bytes(c(lines, lines[-1]))
  for (run in 1:60) {
    bytes <- utils::head(whole, sample(length(whole), 1))
    bytes[sample(length(bytes), 1)] <- sample(charToRaw("\",;\n\xe9 0"), 1)
    result <- tryCatch(read_bytes(bytes), vrmom_error_file = identity)
    expect_true(inherits(result, "error") || nrow(result) %in% 1:7)
  }
})

test_that("zero bytes that fill up a field are dropped, and others refused", {
  bytes <- as_bytes(c(lines, rep(lines[2], 40), lines[-1]))
  with_zeros <- function(text, count) {
    end <- max(grepRaw(text, bytes, fixed = TRUE, all = TRUE)) + nchar(text) - 1
    append(bytes, raw(count), end)
  }
  for (text in c("rich", "1003,3,", "2022-01-09")) {
    expect_identical(read_bytes(with_zeros(text, 3)), read_bytes(bytes))
  }
  for (damaged in list(with_zeros("100", 1), with_zeros("rich", 512))) {
    expect_error(read_bytes(damaged), "not a text", class = "vrmom_error_file")
  }
})
