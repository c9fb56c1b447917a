skip_if_not_installed("jsonlite")

parse_value <- function(json) {
  text <- paste0("{\"format\": \"vrmom\", \"version\": 1, \"a\": ", json, "}")
  parse_exchange(charToRaw(text))$a
}

test_that("every double comes back bit for bit", {
  set.seed(1)
  random <- readBin(as.raw(sample(0:255, 8e4, TRUE)), "double", 1e4)
  values <- c(
    random[is.finite(random)], rnorm(1000), round(runif(1000) * 1e17), 0.1, 0,
    2^53 + 2, -2^31, 2^63, 5e-324, .Machine$double.xmax, .Machine$double.xmin
  )
  sent <- list(many = values, one = pi, none = numeric())
  back <- parse_exchange(charToRaw(exchange_text(list(round = sent))))
  expect_identical(number_fields(back$round, "round"), sent)
})

test_that("any text comes back, and none of it counts as nesting", {
  set.seed(2)
  pieces <- c("\\", "\"", "[[[[[[", "{", "/*", "//", "\n", "\u00e9", "\u4e2d")
  texts <- replicate(300, paste(sample(pieces, 8, TRUE), collapse = ""))
  back <- parse_exchange(charToRaw(exchange_text(list(a = texts))))
  expect_identical(unlist(back$a), texts)
})

test_that("values that JSON cannot hold are not written", {
  for (value in list(NaN, Inf, NA, NA_character_, factor("a"), sum)) {
    expect_error(json_text(list(a = value)), class = "vrmom_error_not_finite")
  }
})

test_that("files past a limit are refused, and those at it are read", {
  nested <- function(depth) paste0(strrep("[", depth), strrep("]", depth))
  expect_type(parse_value(nested(9)), "list")
  expect_error(parse_value(nested(10)), "nested more than 10")
  expect_error(parse_value(nested(5e5)), class = "vrmom_error_exchange_file")
  expect_error(parse_value(nested(2e6)), "too many")
  expect_error(parse_value(paste0("[", strrep("1,", 7e5), "1]")), "too many")
  expect_error(parse_value(paste0("[", strrep("{},", 6e4), "1]")), "too many")
})

test_that("nesting cannot hide behind a comment or an escape", {
  deep <- paste0(strrep("[", 1e5), strrep("]", 1e5))
  expect_error(parse_value(paste0("/* \" */", deep)), "not JSON")
  expect_error(parse_value(paste0("[\"\\\\\", ", deep, "]")), "nested")
  expect_error(parse_value(paste0("[\"\\\"\", ", deep, "]")), "nested")
})

test_that("other formats and versions are named", {
  read <- function(text) parse_exchange(charToRaw(text))
  expect_error(read("{\"format\": \"vrmom\", \"version\": 4}"),
               "version 4.*Upgrade")
  expect_error(read("{\"format\": \"vrmom\"}"), "no format version")
  expect_error(read("3"), "not one of vrmom's")
  expect_error(read("{\"format\": \"vr"), "cut short")
  expect_error(parse_exchange(serialize(1, NULL)), "not UTF-8")
  marked <- c(as.raw(c(239, 187, 191)), charToRaw(exchange_text(list(a = 1))))
  expect_equal(parse_exchange(marked)$a, 1)
})
