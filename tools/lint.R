# Lints the R and C++ code, and checks that man/ and NAMESPACE match roxygen.
# Usage: Rscript tools/lint.R [lintr] [roxygen] [format] [tidy]

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
setwd(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), ".."))
source("tools/lib/setup.R", chdir = TRUE)

code_files <- function(folders, pattern) {
  files <- list.files(folders, pattern, recursive = TRUE, full.names = TRUE)
  files[!startsWith(basename(files), "RcppExports")]
}

# lintr and roxygen2 need the package's functions, but not its compiled code.
ensure_r_code <- function(tool) {
  ensure_packages(c(hard_dependencies(), any_version(tool)))
  if (!startsWith(system.file(package = "vrmom"), normalizePath(tempdir()))) {
    install_checkout("--fake")
  }
}

assigned_names <- function(file) {
  assignments <- Filter(function(line) {
    is.call(line) && identical(line[[1]], quote(`<-`)) && is.name(line[[2]])
  }, as.list(parse(file)))
  vapply(assignments, function(line) as.character(line[[2]]), "")
}

check_lintr <- function() {
  ensure_r_code(c("lintr", "testthat"))
  loadNamespace("lintr")
  lint_files <- function(files) {
    found <- parallel::mclapply(files, lintr::lint, mc.cores = cores())
    lapply(unlist(found, recursive = FALSE), print)
    all(lengths(found) == 0)
  }
  package_clean <- lint_files(code_files("R", "\\.R$"))
  # Scripts and tests see testthat, their helpers and the files they source.
  scripts <- code_files(c("tests", "tools", "bench"), "\\.R$")
  library(testthat)
  shared <- attach(NULL, name = "scripts")
  for (name in unlist(lapply(scripts, assigned_names))) {
    if (!exists(name)) assign(name, function(...) NULL, shared)
  }
  lint_files(scripts) && package_clean
}

check_roxygen <- function() {
  ensure_r_code("roxygen2")
  copy <- copy_sources()
  generated <- function(root) {
    pages <- list.files(file.path(root, "man"), "\\.Rd$")
    files <- c("NAMESPACE", file.path("man", pages))
    paste(files, tools::md5sum(file.path(root, files)))
  }
  suppressMessages(
    roxygen2::roxygenise(copy, load_code = "installed", clean = TRUE)
  )
  stale <- c(setdiff(generated("."), generated(copy)),
             setdiff(generated(copy), generated(".")))
  if (length(stale)) {
    message("Run roxygen2::roxygenise(). Out of date: ",
            toString(unique(sub(" .*", "", stale))))
  }
  !length(stale)
}

check_format <- function() {
  ensure_programs("clang-format")
  files <- code_files("src", "\\.(cpp|h)$")
  system2("clang-format", c("--dry-run", "--Werror", files)) == 0
}

# Files and headers are checked through the units that include them.
check_tidy <- function() {
  ensure_programs("clang-tidy")
  ensure_packages(hard_dependencies())
  headers <- system_headers()
  settings <- readLines("src/Makevars")
  own <- grep("^PKG_CPPFLAGS *=", settings, value = TRUE)
  units <- regmatches(settings, regexpr("\\S+/\\w+\\.o", settings))
  previous <- setwd("src")
  on.exit(setwd(previous))
  complaints <- function(unit) {
    output <- suppressWarnings(system2("clang-tidy", c(
      "--quiet", "--warnings-as-errors='*'", "--header-filter='.*'",
      sub("o$", "cpp", unit), "--checks=-bugprone-suspicious-include", "--",
      "-std=c++17", "-DNDEBUG", sub("^[^=]*=", "", own), headers
    ), stdout = TRUE, stderr = TRUE))
    if (!is.null(attr(output, "status"))) output
  }
  found <- unlist(parallel::mclapply(units, complaints, mc.cores = cores(),
                                     mc.preschedule = FALSE))
  writeLines(as.character(found))
  length(found) == 0
}

checks <- list(
  lintr = check_lintr, roxygen = check_roxygen,
  format = check_format, tidy = check_tidy
)
asked <- commandArgs(trailingOnly = TRUE)
if (length(asked)) checks <- checks[match.arg(asked, names(checks), TRUE)]
clean <- vapply(names(checks), function(name) {
  seconds <- system.time(passed <- checks[[name]]())[["elapsed"]]
  message(name, if (passed) ": clean" else ": FAILED",
          " (", round(seconds), " s)")
  passed
}, logical(1))
quit(status = as.integer(!all(clean)))
