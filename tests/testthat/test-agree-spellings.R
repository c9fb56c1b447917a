local_seed(1)
parts <- patient_sites()
as_table <- function(parts) {
  cbind(bound_rows(parts), site = rep(names(parts), each = 60))
}

test_that("another spelling at a site is the same level, with a note", {
  skip_if_not_installed("utf8")
  changes <- list(toupper, function(text) paste0(" ", text),
                  function(text) gsub("\u00e9", "e\u0301", text),
                  function(text) factor(tolower(text)))
  reference <- lm(y ~ ward, bound_rows(parts))
  for (change in changes) {
    odd <- with_column(parts, "ward", change, "b")
    fits <- c(lapply(split_forms(odd),
                     function(data) pooled_rcsl(y ~ ward, data)),
              list(pooled_rcsl(y ~ ward, as_table(odd), ~site)))
    for (fit in fits) {
      expect_glm_coef(fit, reference)
      expect_match(fit$notes, "`ward`.*at site \"b\"")
      expect_near(predict(fit, odd$b), predict(reference, parts$b))
    }
    expect_near(unname(fitted(fit)), unname(fitted(reference)))
  }
})

test_that("spellings are settled before the formula sees them", {
  odd <- with_column(parts, "sex", tolower, c("a", "c", "d"))
  rows <- bound_rows(parts)
  for (data in split_forms(odd)) {
    expect_reads_as(y ~ I(sex == "F"), data, rows)
  }
  for (data in split_forms(odd)) {
    expect_glm_coef(pooled_rcsl(y ~ age, data, subset = sex == "M"),
                    lm(y ~ age, rows, sex == "M"))
  }
})

test_that("no mix of spellings turns an outcome round", {
  odd <- with_column(parts, "died", tools::toTitleCase, c("b", "d"))
  odd$b$died <- sub("no", "No", odd$b$died)
  odd$d$died <- sub("no", "No", odd$d$died)
  odd$e$died <- "Yes"
  rows <- transform(as_table(odd), died = factor(tolower(died)))
  withr::local_collate("C")
  expect_reads_as(died ~ age, odd, rows, binomial())
  odd$e$died <- sub("yes", "Yes", parts$e$died)
  table <- transform(as_table(c(parts[1:4], odd[5])), died = factor(died))
  expect_glm_coef(pooled_rcsl(died ~ age, table, ~site, binomial),
                  exact_glm(factor(tolower(died)) ~ age, binomial, table))
})

test_that("spellings that one site tells apart stay apart", {
  odd <- with_column(parts, "sex", tolower, "b")
  odd$c$sex[1:20] <- tolower(odd$c$sex[1:20])
  odd$c$sex[21:40] <- c("F", "M")
  for (data in split_forms(odd)) {
    expect_match(expect_reads_as(y ~ sex, data, odd)$notes, "kept apart")
  }
})

test_that("sites that share no level with the rest are named", {
  words <- function(sex) unname(c(F = "female", M = "male")[sex])
  odd <- with_column(parts, "sex", words, c("b", "e"))
  said <- '`sex` is "female", "male" at sites "b", "e", but "F", "M"'
  for (formula in c(y ~ sex, y ~ I(sex == "F"))) {
    for (data in split_forms(odd)) {
      expect_warning(pooled_rcsl(formula, data), said,
                     class = "vrmom_warning_levels")
    }
    expect_warning(pooled_rcsl(formula, as_table(odd), ~site), said)
  }
  nested <- Map(function(data, site) transform(data, sex = paste(sex, site)),
                parts, names(parts))
  expect_silent(pooled_rcsl(y ~ sex, nested))
})

test_that("a site that serves a folder withholds the values of few rows", {
  parts$a$sex[1:2] <- "X"
  described <- describe_values(parts$a, list(name = "sex", type = "text"), 3)
  expect_setequal(described$values, c("F", "M"))
})

test_that("a no-break space is a space, even beside plain ones at its site", {
  wards <- lapply(parts, transform, ward = paste("ward", sex))
  odd <- wards
  # Enough of each value for a site that serves a folder to name it.
  some <- order(odd$b$sex)[26:35]
  odd$b$ward[some] <- sub(" ", "\u00a0", odd$b$ward[some])
  for (data in split_forms(odd)) {
    fit <- pooled_rcsl(y ~ ward, data)
    expect_glm_coef(fit, lm(y ~ ward, bound_rows(wards)))
    expect_match(fit$notes, "`ward`.*at site \"b\"")
  }
})

test_that("a site's own spacing and dashes make no levels of their own", {
  wards <- lapply(parts, transform, ward = paste("day-case ward", sex))
  for (spelt in c("day\u2013case ward", "day-case  ward", "day-case\nward")) {
    odd <- wards
    odd$b$ward <- paste(spelt, odd$b$sex)
    expect_glm_coef(pooled_rcsl(y ~ ward, odd), lm(y ~ ward, bound_rows(wards)))
  }
})
