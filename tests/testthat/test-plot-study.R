trial <- study_trial()
long <- "University Hospital of the Northern Region, Vascular Neurology"
trial$site[trial$site == "s5"] <- long
fit <- rcsl(y ~ arm + age, trial, ~site, binomial)

test_that("the forest has ratios, counts, weights and whole labels", {
  text <- plotted_text(drawn <- plot(fit, "forest"))
  ratio <- exp(c(coef(fit)[["armdrug"]], confint(fit)["armdrug", ]))
  expect_true(all(c(
    "Odds ratio", "Prediction interval", sprintf("%.1f%%", 100 * drawn$weight),
    do.call(sprintf, c("%.2f (%.2f to %.2f)", as.list(unname(ratio))))
  ) %in% text))
  expect_match(paste(text, collapse = " "), long, fixed = TRUE)
  expect_equal(drawn$weight, prop.table(1 / drawn$std.error^2))
  expect_true("Estimate" %in% plotted_text(plot(rcsl(age ~ y, trial, ~site),
                                                "forest")))
})

test_that("a site that did not answer is shown as such", {
  silent <- suppressWarnings(update(fit, attack = attack_silent(liars = "s2")))
  for (which in c("findings", "forest")) {
    expect_true("no answer" %in% plotted_text(plot(silent, which)))
  }
})

test_that("the plots hold on small devices, with many sites or one", {
  many <- suppressWarnings(rcsl(y ~ arm, trial, rep_len(1:150, 900), binomial))
  one <- suppressWarnings(rcsl(y ~ arm, trial, 1, binomial))
  withr::local_pdf(NULL, width = 4, height = 3)
  before <- par("mai")
  for (which in c("forest", "funnel", "findings")) {
    for (each in list(fit, many, one)) expect_s3_class(plot(each, which),
                                                       "data.frame")
  }
  expect_identical(par("mai"), before)
})

test_that("the funnel names the sites that chance does not explain", {
  set.seed(4)
  rows <- data.frame(site = rep(sprintf("c%02d", 1:20), 100), x = rnorm(2000))
  rows$y <- rows$x * (1 + 0.6 * (rows$site == "c07")) + rnorm(2000)
  text <- plotted_text(plot(suppressWarnings(rcsl(y ~ x, rows, ~site)),
                            "funnel"))
  expect_true("c07" %in% text)
  expect_lte(sum(grepl("^c[0-9]", text)), 3)
})

test_that("curves are drawn over their numbers at risk", {
  text <- plotted_text(plot(site_survival(Surv(time, status) ~ arm, trial,
                                          ~site)))
  expect_true(all(c("arm=drug", table(trial$arm[trial$time >= 40])) %in% text))
  causes <- site_survival(Surv(time, cause) ~ arm, trial, ~site,
                          times = c(30, 60))
  expect_true(all(c("relapse", "Cumulative incidence") %in%
                    plotted_text(plot(causes))))
})

test_that("calibration is drawn where there are predictions", {
  expect_true("Observed risk" %in% plotted_text(plot(site_validation(fit))))
  expect_error(plot(site_validation(update(fit, intercepts = "site"))),
               class = "vrmom_error_unsupported")
})

test_that("the events of grouped rows are out of their patients", {
  arms <- data.frame(site = rep(letters[1:4], 2), rx = rep(0:1, each = 4),
                     ill = c(30, 41, 52, 300, 21, 33, 40, 250))
  arms$well <- c(100, 150, 200, 1000) - arms$ill
  fit <- rcsl(cbind(ill, well) ~ rx | site, arms, family = binomial)
  mixed <- rcsl(cbind(ill, well) ~ rx + (1 | site), arms, family = binomial)
  for (each in list(fit, mixed)) {
    expect_true(all(c("Events/total", "51/200", "767/2,900") %in%
                      plotted_text(plot(each, "forest", "rx"))))
  }
  report <- readLines(write_report(fit, tempfile(fileext = ".html")))
  expect_match(paste(report, collapse = ""), "Out of.*>2,900<")
  counts <- rcsl(ill ~ rx | site, arms, family = poisson, weights = rx + 1)
  expect_true("Events/rows" %in% plotted_text(plot(counts, "forest")))
})
