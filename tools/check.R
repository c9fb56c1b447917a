# Runs R CMD check --as-cran, and fails on an error or a warning.
# Usage: Rscript tools/check.R [options of R CMD check]
# With _R_CHECK_DEPENDS_ONLY_=true, the suggested packages are hidden.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
setwd(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), ".."))
source("tools/lib/setup.R", chdir = TRUE)

ensure_test_packages()
ensure_programs(c("pandoc", "qpdf"))

# In a file, since Debian's R overrides the first of these in the environment.
# The known flags are those that this R was built with, and the one that
# tools/strict.R adds.
own_flags <- system2(file.path(R.home("bin"), "R"),
                     c("CMD", "config", "--no-user-files", "CXX17FLAGS"),
                     stdout = TRUE)
settings <- tempfile("Renviron")
writeLines(c(
  paste0("_R_CHECK_COMPILATION_FLAGS_KNOWN_='",
         Sys.getenv("_R_CHECK_COMPILATION_FLAGS_KNOWN_"), " ", own_flags,
         " -Werror'"),
  "_R_CHECK_CRAN_INCOMING_REMOTE_=false",
  "_R_CHECK_SYSTEM_CLOCK_=false",
  "_R_CHECK_FORCE_SUGGESTS_=false"
), settings)
Sys.setenv(R_CHECK_ENVIRON = settings)

folder <- new_folder("check")
try(run_r(
  "CMD", "check", "--as-cran", "--no-manual", commandArgs(trailingOnly = TRUE),
  build_tarball(vignettes = TRUE), folder = folder, quiet = FALSE
))

log <- file.path(folder, "vrmom.Rcheck", "00check.log")
status <- if (file.exists(log)) grep("^Status: ", readLines(log), value = TRUE)
if (length(status) != 1 || grepl("ERROR|WARNING", status)) {
  install_log <- file.path(dirname(log), "00install.out")
  if (file.exists(install_log)) writeLines(tail(readLines(install_log), 40))
  stop("R CMD check did not pass.", call. = FALSE)
}
