test_that("what does not fit in memory is kept on disk, and fits the same", {
  parts <- site_parts(model_data())
  spilt <- NULL
  registerS3method("open_sites", "cramped_files", function(sites) {
    link <- NextMethod()
    store <- environment(link$call)$store
    store$room <- 5000
    link$close <- function() {
      spilt <<- list.files(store$dir)
      close_store(store)
    }
    link
  }, envir = asNamespace("vrmom"))
  sites <- sites_files(local_site_files(parts))
  class(sites) <- c("cramped_files", class(sites))
  expect_same_fit(rcsl(y ~ x + g, sites), rcsl(y ~ x + g, parts))
  expect_false("data1" %in% spilt)
  expect_true(all(c("data6", "design6") %in% spilt))
})
