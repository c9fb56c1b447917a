# Installs all that the tests and R CMD check can use, so that those can then
# run side by side. Each of them also installs what it needs by itself.
# Usage: Rscript tools/install.R

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
setwd(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), ".."))
source("tools/lib/setup.R", chdir = TRUE)

ensure_test_packages()
ensure_mariadb()
ensure_programs(c("ccache", "pandoc", "qpdf"), required = FALSE)
