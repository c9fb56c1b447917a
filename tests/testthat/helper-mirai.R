# Starts `count` daemons on loopback, and returns their process ids.
local_pool <- function(count, ..., profile = "default", env = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("mirai")
  # A daemon that is killed cannot remove its own tempdir().
  withr::local_envvar(
    R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep),
    TMPDIR = withr::local_tempdir(.local_envir = env)
  )
  mirai::daemons(count, ..., .compute = profile)
  withr::defer(mirai::daemons(0, .compute = profile), env)
  found <- on_each_daemon(
    quote(if (requireNamespace("vrmom")) Sys.getpid() else 0L), profile
  )
  testthat::skip_if(any(found == 0), "vrmom is not installed for the daemons")
  found
}

on_each_daemon <- function(code, profile = "default") {
  testthat::skip_if_not_installed("mirai", "2.5.0")
  unlist(mirai::collect_mirai(
    do.call(mirai::everywhere, list(code, .compute = profile))
  ))
}

# A process that has ended stays listed until its parent asks after it.
expect_ended <- function(ids) {
  running <- function() {
    # ps hangs under the runtime that tools/sanitize.R preloads.
    states <- suppressWarnings(system2(
      "ps", c("-o", "stat=", "-p", paste(ids, collapse = ",")), stdout = TRUE,
      env = "LD_PRELOAD="
    ))
    sum(!startsWith(trimws(states), "Z"))
  }
  testthat::skip_if_not(nzchar(Sys.which("ps")), "there is no ps")
  for (look in 1:200) if (running() > 0) Sys.sleep(0.05) else break
  expect_identical(running(), 0L)
}

# The squared loss, which runs `fault` on daemon `id` part of the way through.
faulty_loss <- function(id, fault, mark) {
  value <- function(y, eta) {
    if (Sys.getpid() == id) {
      cat("x", file = mark, append = TRUE)
      if (file.size(mark) == 2) eval(fault)
    }
    (y - eta)^2
  }
  gradient <- function(y, eta) 2 * (eta - y)
  curvature <- function(y, eta) rep(2, length(y))
  home <- list2env(list(id = id, fault = fault, mark = mark), NULL, baseenv())
  environment(value) <- environment(gradient) <- environment(curvature) <- home
  loss_custom(value, gradient, curvature)
}

die <- quote(tools::pskill(Sys.getpid(), tools::SIGKILL))
