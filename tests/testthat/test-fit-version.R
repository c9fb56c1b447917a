# Each file in fits-v<n>/ holds a fit to these rows in format version n, and the
# answers that it gave when saved. Every later release must give the same.
quake_rows <- transform(datasets::quakes, deep = factor(depth > 300),
                        band = cut(long, 4), station = rep(letters[1:8], 125))

stored_fit <- function(name, version = 1) {
  readRDS(test_path(paste0("fits-v", version), paste0(name, ".rds")))
}

questions <- list(
  coef = coef, nobs = nobs, report = site_report, confint = confint,
  predict = function(fit) predict(fit, head(quake_rows), type = "response"),
  findings = site_findings, estimates = site_estimates,
  tolerant = function(fit) confint(fit, tolerate = 2),
  rows = function(fit) vcov(fit, variance = "rows"), likelihood = logLik
)

stored_names <- list(
  c("pooled", "guarded", "paper", "penalised", "matrix", "mean"),
  c("guarded", "intercepts", "cox", "penalised", "mean"),
  c("guarded", "ordinal", "multinomial", "counts")
)

for (version in seq_along(stored_names)) {
  for (name in stored_names[[version]]) {
    test_that(paste("the", name, "fit of version", version, "is as it was"), {
      stored <- stored_fit(name, version)
      asked <- setdiff(names(stored$answers), if (version == 1) "tolerant")
      for (question in asked) {
        expect_equal(questions[[question]](stored$fit),
                     stored$answers[[question]], label = question)
      }
      expect_output(print(stored$fit), names(stored$answers$coef)[2],
                    fixed = TRUE)
      expect_output(print(summary(stored$fit)), "Estimate|coef")
    })
  }
}

test_that("what a stored fit lacks, it says to refit for", {
  fit <- stored_fit("guarded")$fit
  for (ask in list(site_findings, site_estimates,
                   function(fit) confint(fit, tolerate = 2),
                   function(fit) vcov(fit, variance = "rows"))) {
    expect_error(ask(fit), "Refit", class = "vrmom_error_refit")
  }
  expect_true("Distance" %in% plotted_text(plot(fit, 1:4)))
})

test_that("the stored pooled fit predicts as glm() does", {
  reference <- glm(stations ~ poly(mag, 2) + deep, poisson, quake_rows)
  expect_equal(predict(stored_fit("pooled")$fit, quake_rows),
               predict(reference, quake_rows), tolerance = 1e-6)
})
