# The default method on honest simulated sites: those that differ in odd ways,
# those that differ normally, and those that are alike.
# Usage: Rscript bench/honest.R [runs] [studies, of shaped, differing and alike]
source("bench/common.R")
source("bench/designs.R")
source("bench/honest-cells.R")

runs <- runs_argument(400)
if (is_wanted("shaped")) {
  shaped <- run_cells(with_truth(shaped_cells()), runs, 10000, shaped_run,
                      shaped_summary)
  save_results(shaped[names(shaped) != "truth"], "shaped-sites")
}
if (is_wanted("differing")) {
  save_results(
    run_cells(differing_cells(), runs, 12000, differing_run, differing_summary),
    "differing-sites"
  )
}
if (is_wanted("alike")) {
  save_results(run_cells(alike_cells(), runs, 11000, alike_run, alike_summary),
               "alike-sites")
}
