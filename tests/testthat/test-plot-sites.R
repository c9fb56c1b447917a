test_that("excluded and silent sites are labelled, and no others", {
  rows <- clinic_rows(4000, sites = 80)
  rows$y[rows$site == "s07"] <- rows$y[rows$site == "s07"] * 1e30
  rows$y[rows$site == "s21"] <- rows$y[rows$site == "s21"] + 3
  fit <- suppressWarnings(
    rcsl(y ~ x, rows, sites = ~site, attack = attack_silent(liars = "s33"))
  )
  for (which in c("sites", "pull")) {
    text <- plotted_text(plot(fit, which))
    expect_setequal(grep("^s[0-9]", text, value = TRUE), c("s07", "s21", "s33"))
  }
  text <- plotted_text(drawn <- plot(fit))
  expect_true(all(c("cut-off", "off scale", "no message") %in% text))
  expect_equal(drawn, site_report(fit))
})

test_that("a master that is far from the rest is labelled", {
  rows <- clinic_rows(4000, sites = 80)
  rows$y[rows$site == "s21"] <- rows$y[rows$site == "s21"] + 3
  fit <- suppressWarnings(rcsl(y ~ x, rows, sites = ~site, master = "s21"))
  expect_equal(grep("^s[0-9]", plotted_text(plot(fit)), value = TRUE), "s21")
})

test_that("among many sites, only labels that fit are drawn", {
  local_seed(1)
  rows <- clinic_rows(20000, sites = 1000)
  expect_warning(
    fit <- rcsl(y ~ x, rows, sites = ~site, attack = attack_gaussian(0.2)),
    class = "vrmom_warning_excluded"
  )
  labels <- grep("^s[0-9]", plotted_text(plot(fit)), value = TRUE)
  report <- site_report(fit)
  expect_true(length(labels) %in% 1:40)
  expect_true(all(labels %in% report$site[report$status != "used"]))
})

test_that("a site pulls towards its own rows", {
  rows <- clinic_rows()
  own <- rows$site == "s04"
  rows$y[own] <- rows$y[own] + 2 * rows$z[own] - 1
  fit <- rcsl(y ~ x + z, rows, sites = ~site)
  plotted_text(drawn <- plot(fit, "pull", parm = "z"))
  expect_equal(drawn$site[which.max(drawn$pull)], "s04")
  expect_error(plot(fit, "pull", parm = 1:2), class = "vrmom_error_argument")
  penalised <- update(fit, penalty = penalty_lasso(0.1))
  expect_error(plot(penalised, "pull"), class = "vrmom_error_no_covariance")
})
