# The default method on honest simulated sites: alike, and differing.
# Usage: Rscript bench/honest.R [runs]
source("bench/common.R")
source("bench/designs.R")
source("bench/honest-cells.R")

runs <- runs_argument(400)
save_results(
  run_cells(differing_cells(), runs, 12000, differing_run, differing_summary),
  "differing-sites"
)
save_results(run_cells(alike_cells(), runs, 11000, alike_run, alike_summary),
             "alike-sites")
