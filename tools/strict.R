# Writes make settings under which a warning in our C++ stops the build, and
# repeated builds share their work and leave out debugging symbols. Point
# R_MAKEVARS_USER at the file.
# Usage: Rscript tools/strict.R /absolute/path

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
setwd(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), ".."))
source("tools/lib/setup.R", chdir = TRUE)

ensure_packages(hard_dependencies())
cached <- ensure_programs("ccache", required = FALSE)

# Packages from CRAN are built under these settings too, and must not feel them.
writeLines(c(
  "ifneq ($(wildcard bind_fit.cpp),)",
  "STRICT = -Wall -Wextra -Werror",
  "RcppExports.o: STRICT =",
  "CXX17FLAGS += -g0",
  paste(c("CPPFLAGS += $(STRICT)", system_headers()), collapse = " "),
  if (cached) {
    c("export CCACHE_NOHASHDIR = true", "CXX17 := ccache $(CXX17)")
  },
  "endif"
), commandArgs(trailingOnly = TRUE)[1])
