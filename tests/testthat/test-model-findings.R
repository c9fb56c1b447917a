# Eight hospitals, whose response is coded 1 to 4 but for `recode` at "c".
miscoded_rows <- function(recode) {
  rows <- graded_rows(sites = 8, patients = 400, between = 0.15)
  rows$code <- as.integer(rows$grade)
  rows$code[rows$site == "c"] <- recode(rows$code[rows$site == "c"])
  rows
}

fit_codes <- function(rows, family = proportional_odds(), ...) {
  suppressWarnings(rcsl(code ~ rx + age, rows, ~site, family, ...),
                   classes = paste0("vrmom_warning_",
                                    c("excluded", "empty_category")))
}

expect_fit_without_c <- function(fit, rows, pattern) {
  expect_equal(site_report(fit)$status == "used", letters[1:8] != "c")
  expect_match(site_report(fit)$reason[3], pattern)
  expect_match(site_findings(fit)$text[1], pattern)
  others <- rcsl(code ~ rx + age, rows[rows$site != "c", ], ~site, fit$family,
                 keep = TRUE)
  expect_equal(coef(fit), coef(others), tolerance = 1e-3)
}

test_that("a reversed scale is named and excluded", {
  set.seed(1)
  rows <- miscoded_rows(function(code) 5 - code)
  expect_fit_without_c(fit_codes(rows), rows, "reversed")
  attacked <- fit_codes(miscoded_rows(identity),
                        attack = attack_label_flip(liars = "c"))
  expect_equal(site_report(attacked)$status[3], "excluded")
})

test_that("a shifted scale is excluded, and its extra category goes with it", {
  set.seed(2)
  for (shift in c(-1, 1)) {
    rows <- miscoded_rows(function(code) code + shift)
    for (family in list(proportional_odds(), multinomial())) {
      fit <- fit_codes(rows, family)
      expect_fit_without_c(fit, rows, if (shift > 0) "higher" else "lower")
      expect_equal(fit$levels, c("1", "2", "3", "4"))
    }
    expect_equal(as.numeric(as.character(fit$y)), rows$code)
  }
})

test_that("a category that one site never uses, or alone uses, is reported", {
  set.seed(3)
  rows <- miscoded_rows(function(code) replace(code, code == 2, 3))
  found <- site_findings(fit_codes(rows))
  found <- found[found$kind == "category", ]
  expect_equal(found$site, "c")
  expect_equal(found$usual, median(tapply(rows$code == 2, rows$site, mean)))
  expect_match(found$text, "never \"2\"")

  rows <- miscoded_rows(function(code) replace(code, 1:60, 9))
  expect_match(site_findings(fit_codes(rows))$text, "\"9\" in 15%", all = FALSE)
})

test_that("small sites that lack a category by chance have no such finding", {
  set.seed(4)
  rows <- graded_rows(patients = 300, between = 0.3)
  rows$site <- paste0(rows$site, rows$patient %% 150)
  fit <- rcsl(grade ~ rx + age, rows, ~site, keep = TRUE)
  expect_gt(sum(fit$categories == 0), 10)
  expect_false("category" %in% site_findings(fit)$kind)
})

test_that("remote sites refit without a left-out site's own category", {
  set.seed(5)
  rows <- miscoded_rows(function(code) replace(code, 1:5, 9))
  con <- local_sqlite(codes = rows[c("site", "code", "rx", "age")])
  expect_warning(
    fit <- rcsl(code ~ rx + age, sites_db(con, "codes", "site"),
                family = proportional_odds(), exclude = "c"),
    "Only \"c\"", class = "vrmom_warning_empty_category"
  )
  expect_equal(coef(fit), coef(fit_codes(rows[rows$site != "c", ])),
               tolerance = 1e-3)
})
