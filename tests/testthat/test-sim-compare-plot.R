study <- structure(
  data.frame(
    method = c("a", "b"), attack = rep(c("none", "x", "y"), each = 2),
    fraction = rep(c(0, 0.1, 0.1), each = 2), error = c(1, 1, 2, 1e9, 3, NA),
    coverage = c(0.95, NA), width = NA, rounds = 1:6
  ),
  class = c("vrmom_comparison", "data.frame")
)

# The strings that a plot writes.
drawn_text <- function(...) {
  path <- tempfile(fileext = ".pdf")
  on.exit(unlink(path))
  pdf(path, compress = FALSE, useKerning = FALSE)
  tryCatch(plot(...), finally = dev.off())
  lines <- grep(") Tj$", readLines(path), value = TRUE, useBytes = TRUE)
  sub(".* Tm \\((.*)\\) Tj$", "\\1", lines)
}

test_that("there is a panel for each attack, and each method in the legend", {
  text <- drawn_text(study)
  expect_true(all(c("x", "y", "a", "b", "1e+06") %in% text))
  expect_equal(sum(text == "Mean error"), 2)
  expect_true("Coverage" %in% drawn_text(study, "coverage"))
  expect_true("none" %in% drawn_text(study[1:2, ], "rounds"))
  expect_true("Mine" %in% drawn_text(study, ylab = "Mine"))
})

test_that("the graphics settings are put back", {
  pdf(NULL)
  on.exit(dev.off())
  par(cex = 1.3)
  before <- par("mfrow", "mar", "oma", "cex")
  plot(study)
  expect_equal(par(names(before)), before)
})

test_that("a figure that cannot be drawn is refused", {
  expect_error(plot(study, "width"), "`width`", class = "vrmom_error_argument")
  expect_error(plot(study, "bias"), "`figure`", class = "vrmom_error_argument")
  expect_error(plot(study[-1]), "`method`", class = "vrmom_error_argument")
})
