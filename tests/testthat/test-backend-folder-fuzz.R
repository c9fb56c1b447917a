# VRMOM_FUZZ_CASES sets the cases, over all models and operations. With it, the
# outcomes are also printed.
test_that("no reply crashes a fit, or raises an error that is not classed", {
  skip_on_cran()
  skip_if_not_installed("jsonlite")
  skip_if_not_installed("survival")
  asked <- as.numeric(Sys.getenv("VRMOM_FUZZ_CASES", NA))
  calls <- fuzz_calls()
  # Of all the cases, those of one call at each depth. The quickest get most.
  shares <- c(core = 0.05, message = 0.002, result = 0.006, file = 0.0005)
  counts <- ceiling(shares * if (is.na(asked)) 1500 else asked)
  cases <- do.call(rbind, Map(function(call, name) {
    target <- fuzz_target(call, name)
    cbind(name, do.call(rbind, lapply(target$depths, function(depth) {
      fuzz_cases(target, depth, seq_len(counts[[depth]]))
    })))
  }, calls, names(calls)))
  if (!is.na(asked)) {
    print(stats::addmargins(table(cases$name, cases$depth)))
    print(table(cases$outcome, cases$depth))
    print(cases[which.max(cases$seconds), ])
  }
  odd <- cases[startsWith(cases$outcome, "unclassed"), ]
  expect_identical(with(odd, paste(name, depth, seed, outcome)), character())
  expect_gt(mean(cases$outcome == "result"), 0.9)
})
