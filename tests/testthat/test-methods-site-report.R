test_that("the report has a row a site and names the liars", {
  rows <- clinic_rows()
  rows$x[1] <- NA
  attack <- attack_gaussian(liars = c("s04", "s09"))
  local_seed(1)
  report <- site_report(screened(rcsl(y ~ x, rows, ~site, attack = attack)))
  expect_equal(
    names(report)[1:5], c("site", "rows", "status", "distance", "reason")
  )
  expect_identical(report$site, sprintf("s%02d", 1:10))
  expect_equal(report$rows, c(59, rep(60, 9)))
  expect_equal(report$dropped, c(1, rep(0, 9)))
  expect_equal(which(report$status == "excluded"), c(4, 9))
  expect_equal(which(!is.na(report$reason)), c(4, 9))
  expect_gt(min(report$distance[c(4, 9)]), max(report$distance[-c(4, 9)]))
})

test_that("a site's text is shown short and without control characters", {
  shown <- displayable(c("a\033[2Jb\n", strrep("x", 1e4), "\xff"), 20)
  expect_false(any(grepl("[[:cntrl:]]", shown)))
  expect_true(all(nchar(shown) <= 20))
})
