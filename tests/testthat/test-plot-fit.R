test_that("plots are chosen by name or number, and take a title", {
  fit <- rcsl(y ~ x + z, clinic_rows(), sites = ~site)
  expect_true("Distance" %in% plotted_text(plot(fit)))
  expect_equal(plotted_text(plot(fit, 3)), plotted_text(plot(fit, "pull")))
  all_four <- plotted_text(plot(fit, 1:4, main = "Mine"))
  expect_equal(sum(all_four == "Mine"), 4)
  for (which in list(8, "residuals", NULL)) {
    expect_error(plot(fit, which), "which", class = "vrmom_error_argument")
  }
})

test_that("plots leave the graphical settings as they were", {
  fit <- rcsl(y ~ x + z, clinic_rows(), sites = ~site)
  settings <- c("mar", "mfrow", "las", "xpd", "ask")
  plotted_text({
    before <- par(settings)
    plot(fit, 1:4)
    expect_equal(par(settings), before)
  })
})

test_that("means are plotted too", {
  rows <- clinic_rows()
  fit <- vrmom(rows[c("x", "y")], rows$site, screen = TRUE)
  text <- plotted_text(plot(fit, 1:3))
  expect_true(all(c("Distance", "Means", "Pull of each site on x") %in% text))
  expect_error(plot(fit, 4), "is a mean", class = "vrmom_error_unsupported")
})
