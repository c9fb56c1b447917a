test_that("a site runs no function that is off the list", {
  data <- folder_rows()$hull
  witness <- file.path(new_exchange(), "ran")
  path <- deparse(witness)
  calls <- c(
    "file.create(%s)", "base::file.create(%s)", "base:::file.create(%s)",
    "\"file.create\"(%s)", "(file.create)(%s)", "(\\() file.create(%s))()",
    "I(%s |> file.create())", "log(x, base = file.create(%s))",
    "I({file.create(%s)})", "I(log <- file.create(%s))", "tools::log(%s)",
    "x^file.create(%s)", "I(x ~ file.create(%s))", "I(x[file.create(%s)])"
  )
  for (call in sprintf(calls, path)) {
    replies <- list(
      ask_by_hand(data, paste("y ~", call)),
      ask_by_hand(data, paste(call, "~ x")),
      ask_by_hand(data, "y ~ x", extras = list(weights = call))
    )
    for (reply in replies) expect_match(reply$refusal, "cannot|`formula`")
  }
  for (text in c(sprintf("y ~ x; file.create(%s)", path), "~ x", "y", "")) {
    expect_match(ask_by_hand(data, text)$refusal, "field `formula`")
  }
  expect_false(file.exists(witness))
})

test_that("a site's workspace is out of a formula's reach", {
  data <- folder_rows()$hull
  assign("folder_secret", data$x, globalenv())
  on.exit(rm("folder_secret", envir = globalenv()))
  expect_type(ask_by_hand(data, "y ~ folder_secret")$refusal, "character")
  expect_null(ask_by_hand(data, "y ~ I(pi * x)")$refusal)
})

test_that("formulas that would exhaust a site are refused", {
  data <- folder_rows()$hull
  sum_of <- function(count, sign) paste0("x", seq_len(count), collapse = sign)
  refusals <- c(
    "1000 terms" = sum_of(15, "*"), "1000 terms" = sum_of(5000, "+"),
    "1000 terms" = paste0("(", sum_of(30, "+"), ")^15"),
    "power" = "(x + z)^1e9", "deeply" = sum_of(3000, ":"),
    "deeply" = paste0("I(", strrep("-", 1000), "x)"),
    "longer" = strrep("x+", 3e4), "empty" = "log(x, )"
  )
  for (i in seq_along(refusals)) {
    expect_match(ask_by_hand(data, paste("y ~", refusals[i]))$refusal,
                 names(refusals)[i])
  }
})

test_that("the count of terms is never below that of terms()", {
  set.seed(1)
  random_terms <- function(depth) {
    if (depth == 0) {
      return(as.name(sample(letters[1:9], 1)))
    }
    operator <- sample(c("+", "+", "-", ":", "*", "/", "%in%", "^"), 1)
    right <- if (operator == "^") 2 else random_terms(sample(depth, 1) - 1)
    call("(", call(operator, random_terms(depth - 1), right))
  }
  for (run in 1:100) {
    code <- random_terms(3)
    terms <- terms(eval(call("~", code)))
    expect_gte(count_terms(code, NULL), length(attr(terms, "term.labels")))
  }
  wide <- reformulate(paste0("x", 1:500), "y")
  expect_equal(count_terms(wide[[3]], NULL), 500)
})
