# The trips that public studies take through a folder, as they are and with one
# faulty site, and how far each fit is from the one in memory.
# Usage: Rscript bench/trips.R
source("bench/common.R")
source("bench/studies.R")
source("bench/carry.R")

studies <- c(packaged_studies(), survival_studies(), held_out_studies())
results <- do.call(rbind, lapply(seq_along(studies), function(i) {
  message(names(studies)[i])
  set.seed(i)
  cbind(study = names(studies)[i], study_trips(studies[[i]]))
}))
save_results(results, "trips")
