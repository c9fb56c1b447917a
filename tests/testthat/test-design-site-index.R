test_that("a count deals rows evenly, at random, under the seed", {
  deal <- function(seed) {
    set.seed(seed)
    vrmom:::index_sites(7, 7003)$index
  }
  expect_identical(deal(1), deal(1))
  expect_false(identical(deal(1), deal(2)))
  expect_identical(tabulate(deal(1)), rep(c(1001L, 1000L), c(3, 4)))
  position <- ceiling(seq_len(7003) / 701)
  expect_gt(stats::chisq.test(table(deal(3), position))$p.value, 0.001)
})

test_that("labels of any type give factor()'s sites", {
  set.seed(1)
  codes <- sample(3, 50, replace = TRUE)
  forms <- list(
    codes, codes + 0.5, letters[codes], codes > 1,
    as.Date("2020-01-01") + codes,
    factor(codes, 4:1)
  )
  for (labels in forms) {
    expected <- factor(labels)
    expect_identical(vrmom:::index_sites(labels, 50),
                     list(index = as.integer(expected),
                          labels = levels(expected)))
  }
  expect_identical(vrmom:::index_sites(c(1e5, 2), 2)$labels, c("2", "100000"))
  encoded <- c("\u00e9", iconv("\u00e9", "UTF-8", "latin1"))
  expect_identical(vrmom:::index_sites(encoded, 2)$index, c(1L, 1L))
})

test_that("missing labels and impossible counts are errors", {
  expect_error(vrmom(1:4, c(1, NA, 2, NA)), "rows 2, 4",
               class = "vrmom_error_site_label")
  expect_error(vrmom(1:4, addNA(factor(c(1, NA, 2, 2)))), "row 2")
  for (sites in list(5, 0, 1.5, 1:3)) {
    expect_error(vrmom(1:4, sites), class = "vrmom_error_argument")
  }
})

test_that("accented site names are the same however they were read", {
  skip_if_not(l10n_info()[["UTF-8"]])
  names <- c("Bern", "Gen\u00e8ve", "Z\u00fcrich")
  latin <- iconv(names, "UTF-8", "latin1")
  unmarked <- function(text) `Encoding<-`(text, "unknown")
  sites <- c(names, latin, unmarked(names), unmarked(latin))
  expect_identical(index_sites(sites, 12),
                   list(index = rep(1:3, 4), labels = names))
})

test_that("value labels name the sites, in memory and in files", {
  skip_if_not_installed("haven")
  d <- model_data()[c("y", "x", "site")]
  codes <- stats::setNames(1:6, paste("St", LETTERS[1:6]))
  d$site <- haven::labelled(as.integer(factor(d$site)), codes)
  fit <- rcsl(y ~ x, d, ~site, master = 3, intercepts = "site")
  expect_identical(c(fit$sites$site, fit$master), c(names(codes), "St C"))
  expect_equal(predict(fit, d), predict(fit))
  files <- sites_files(local_formats(list(all = d), "sav"), site = "site")
  expect_identical(rcsl(y ~ x, files)$sites$site, names(codes))
})

test_that("a row needs no site if `subset` removes it", {
  d <- model_data()[c("y", "x", "g", "k", "site")]
  d$site[d$k == 0] <- NA
  reference <- rcsl(y ~ x + g, d[d$k > 0, ], ~site)
  fit <- rcsl(y ~ x + g, d, ~site, subset = !is.na(site))
  expect_same_fit(fit, reference)
  expect_equal(fitted(fit), fitted(reference))
  for (sites in list(sites_files(local_formats(list(all = d)), site = "site"),
                     sites_db(local_sqlite(d = d), "d", "site"))) {
    expect_same_fit(rcsl(y ~ x + g, sites, subset = !is.na(site)), reference)
    expect_same_fit(rcsl(y ~ x + g, sites, subset = k > 0), reference)
    expect_error(rcsl(y ~ x, sites, subset = k < 3),
                 class = "vrmom_error_site_label")
  }
  expect_error(rcsl(y ~ x, d, ~site, subset = k < 3),
               class = "vrmom_error_site_label")
})
