alike_parts <- function(sites = 12, rows = 30) {
  count <- sites * rows
  d <- data.frame(
    y = stats::rnorm(count), n = stats::rpois(count, 3),
    text = sample(c("b", "a", "c", NA), count, TRUE),
    f = factor(sample(c("u", "v", "w"), count, TRUE), c("w", "none", "u", "v")),
    o = as.ordered(sample(3, count, TRUE)), flag = stats::runif(count) < 0.5
  )
  split(d, rep(seq_len(sites), each = rows))
}

both_ways <- function(parts) {
  spec <- list(formula = y ~ ., loss = as_loss(gaussian()), guard = TRUE)
  lapply(list(quick = bind_alike, agreed = agree_list), function(bind) {
    suppressWarnings(bind(parts, spec, new_roster(names(parts), spec)))
  })
}

test_that("the quick way in gives what the agreement gives, or stands back", {
  set.seed(1)
  parts <- alike_parts()
  found <- both_ways(parts)
  expect_identical(found$quick[names(found$agreed)], found$agreed)
  changes <- list(
    function(d) transform(d, n = as.double(n)),
    function(d) transform(d, n = as.character(n)),
    function(d) transform(d, text = toupper(text)),
    function(d) transform(d, text = replace(text, 1, "A rare one")),
    function(d) transform(d, text = factor(text)),
    function(d) transform(d, text = NA_character_),
    function(d) transform(d, f = droplevels(f)),
    function(d) transform(d, flag = as.numeric(flag)),
    function(d) transform(d, y = NA_real_),
    function(d) d[0, ], function(d) d[-2], rev, as.list
  )
  quick <- vapply(changes, function(change) {
    site <- sample(12, 1)
    parts[[site]] <- change(parts[[site]])
    found <- both_ways(parts)
    if (length(found$quick)) {
      expect_equal(found$quick[names(found$agreed)], found$agreed)
    }
    length(found$quick) > 0
  }, NA)
  expect_identical(which(quick), c(1L, 6L, 9L))
})
