# Mixed models on public studies: beside lme4, glmmTMB and ordinal; with a fault
# at one site; and through a folder.
# Usage: Rscript bench/mixed-real.R [peers] [faults] [trips]
source("bench/mixed-studies.R")
source("bench/carry.R")

parts <- commandArgs(trailingOnly = TRUE)
if (length(parts) == 0) parts <- c("peers", "faults", "trips")
studies <- mixed_studies()
if ("peers" %in% parts) {
  save_results(over_studies(studies, peer_rows), "mixed-peers")
}
if ("faults" %in% parts) {
  large <- list(
    Exam = studies$Exam, sleepstudy = studies$sleepstudy,
    bdf = mixed_study("bdf", "mlmRev", langPOST ~ IQ.verb + ses, "schoolNR"),
    Arrests = mixed_study("Arrests", "carData",
                          released ~ colour + employed + checks, "year",
                          binomial()),
    mlc_churn = mixed_study("mlc_churn", "modeldata",
                            churn ~ total_day_minutes + international_plan,
                            "state", binomial())
  )
  save_results(over_studies(large, fault_rows), "mixed-faults")
}
if ("trips" %in% parts) {
  # One process plays every site, which is slow with many.
  few <- Filter(function(study) length(unique(study$rows$site)) <= 25, studies)
  save_results(over_studies(few, trip_row), "mixed-trips")
}
