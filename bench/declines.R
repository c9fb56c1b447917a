# The rows that public studies lose to the sites' default disclosure limits, and
# how far the coarse sums move the fit from the one in memory on the same sites.
# Given a library that holds an earlier release, it adds what that one loses.
# Usage: Rscript bench/declines.R [library]
source("bench/common.R")
source("bench/studies.R")
source("bench/carry.R")

earlier_losses <- function(library) {
  if (system.file(package = "vrmom", lib.loc = library) == "") {
    stop("vrmom is not installed in ", library, ".", call. = FALSE)
  }
  callr::r(function() {
    for (name in c("common", "studies", "carry")) {
      source(file.path("bench", paste0(name, ".R")))
    }
    studies <- c(packaged_studies(), survival_studies())
    vapply(unname(studies), function(study) study_declines(study)$lost, 0)
  }, libpath = c(library, .libPaths()))
}

given <- commandArgs(trailingOnly = TRUE)
earlier <- if (length(given)) earlier_losses(given[1])
studies <- c(packaged_studies(), survival_studies())
results <- do.call(rbind, Map(function(name, study) {
  message(name)
  cbind(study = name, study_declines(study))
}, names(studies), studies))
results$lost_earlier <- earlier
save_results(results, "declines")
