test_that("every operation has the parts that the ends rely on", {
  for (step in names(site_operations())) {
    operation <- find_operation(step)
    expect_type(operation$compute, "closure")
    expect_type(operation$shape, "list")
    if (operation$verb == "summarise") {
      for (part in c("discloses", "valid", "combine")) {
        expect_type(operation[[part]], "closure")
      }
    }
  }
})

test_that("a step is refused under another verb, or without a name", {
  expect_error(find_operation("prepare", "describe"),
               class = "vrmom_error_protocol")
  expect_error(find_operation(""), class = "vrmom_error_protocol")
  expect_error(find_operation(c("columns", "units")),
               class = "vrmom_error_protocol")
})
