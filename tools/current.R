# Makes a current R, with current builds of the packages that the tests use,
# from conda-forge. It needs micromamba. Then, for example:
#   micromamba run -p /absolute/path Rscript tools/test.R
# Usage: Rscript tools/current.R /absolute/path

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
setwd(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), ".."))
source("tools/lib/setup.R", chdir = TRUE)

# This R's settings would have the new one use, and install into, our libraries.
Sys.unsetenv(grep("^R_|^LD_LIBRARY_PATH$", names(Sys.getenv()), value = TRUE))

prefix <- commandArgs(trailingOnly = TRUE)[1]
micromamba <- function(command, ...) {
  suppressWarnings(system2("micromamba", shQuote(c(command, "-p", prefix, ...)),
                           stdout = TRUE, stderr = TRUE))
}
stop_on_failure <- function(said) {
  if (!is.null(attr(said, "status"))) {
    writeLines(utils::tail(said, 40))
    stop("micromamba failed.", call. = FALSE)
  }
}

# gt, cards and libpq are what gtsummary and RPostgres are built on.
packages <- setdiff(
  c(names(hard_dependencies()), names(declared_packages("Suggests")), "gt",
    "cards"),
  rownames(utils::installed.packages(priority = "base"))
)
create <- function(packages, ...) {
  micromamba("create", "-y", "-c", "conda-forge", ..., "r-base>=4.5", "libpq",
             "pkg-config", paste0("r-", tolower(packages)))
}

trial <- grep("does not exist", create(packages, "--dry-run"), value = TRUE)
absent <- packages[tolower(packages) %in% sub(".* r-(\\S+) .*", "\\1", trial)]
stop_on_failure(create(setdiff(packages, absent)))

# The rest are small, and come from CRAN.
absent <- setdiff(absent, c("duckdb", "gt"))
if (length(absent)) {
  choose_cran()
  install <- bquote({
    install.packages(.(absent), .Library, .(getOption("repos")))
    stopifnot(.(absent) %in% dir(.Library))
  })
  file <- tempfile(fileext = ".R")
  writeLines(deparse(install), file)
  stop_on_failure(micromamba("run", "Rscript", file))
}
writeLines(micromamba("run", "Rscript", "-e", "cat(R.version.string, '\\n')"))
