# Halves and doubles each constant in tuning.h, on a sample of the honest cells.
# It builds one copy of the package that reads them from the environment.
# Usage: Rscript bench/constants.R [runs]
source("tools/lib/setup.R", chdir = TRUE)

sources <- copy_sources()
tuning <- file.path(sources, "src/core/tuning.h")
lines <- readLines(tuning)
pattern <- "^constexpr double (k\\w+) = (.*);$"
constants <- sub(pattern, "\\1", grep(pattern, lines, value = TRUE))
writeLines(c(
  lines[1], "#include <cstdlib>",
  "inline double times(const char* name) {",
  "  return std::getenv(name) ? std::atof(std::getenv(name)) : 1;", "}",
  sub(pattern, "inline const double \\1 = \\2 * times(\"\\1\");", lines[-1])
), tuning)
target <- new_folder("library")
run_r("CMD", "INSTALL", "--no-docs", paste0("--library=", target), sources)
use_library(target)
source("bench/common.R")

# The same seeds serve every setting, so differences are not noise.
measure_cells <- function(runs) {
  for (name in c("common", "designs",
                 "honest-cells")) source(sprintf("bench/%s.R", name))
  alike <- alike_cells()
  rare <- alike$outcome == "0.4% event"
  alike <- alike[alike$sizes == "equal" & alike$sites == ifelse(rare, 200, 50) &
                   alike$coefficients == ifelse(rare, 1, 5), ]
  differing <- all_cells(sites = 10, sizes = "uneven", times = c(1, 5),
                         differ = c("slopes", "treatment"))
  alike <- run_cells(alike, runs, 19000, alike_run, alike_summary)
  differing <- run_cells(differing, runs, 19100, differing_run,
                         differing_summary)
  data.frame(excluded = max(alike$excluded, differing$excluded),
             coverage = mean(c(alike$coverage, differing$coverage)),
             error = max(alike$error))
}

runs <- runs_argument(30)
# The constants of penalties, tolerant intervals and trips play no part here.
unused <- c("kFalseSelection", "kAssumedLiars", "kPathRatio", "kFarShare",
            "kTolerantWidth", "kSkewBias", "kUsualEffect", "kUsualBaseline",
            "kTripTolerance", "kLastStep", "kLastBend")
settings <- rbind(
  data.frame(constant = "none", factor = 1),
  expand.grid(factor = c(0.5, 2), constant = setdiff(constants, unused),
              stringsAsFactors = FALSE)
)
results <- cbind(settings, runs, do.call(rbind, Map(function(constant, factor) {
  callr::r(measure_cells, list(runs),
           env = stats::setNames(as.character(factor), constant))
}, settings$constant, settings$factor)))
change <- function(name) abs(results[[name]] - results[[name]][1])
results$matters <- change("excluded") > 0.01 | change("coverage") > 0.01 |
  change("error") > 0.02
save_results(results, "constants")
