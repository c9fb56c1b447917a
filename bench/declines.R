# The rows that public studies lose to the sites' default disclosure limits, and
# how far the coarse sums move the fit from the one in memory on the same sites.
# Usage: Rscript bench/declines.R
source("bench/common.R")
source("bench/studies.R")
source("bench/carry.R")

studies <- c(packaged_studies(), survival_studies())
results <- do.call(rbind, Map(function(name, study) {
  message(name)
  cbind(study = name, study_declines(study))
}, names(studies), studies))
save_results(results, "declines")
