# A row a site: the core's verdict, joined to what was known before the rounds.
site_verdicts <- function(problem, state) {
  count <- length(problem$labels)
  per_site <- function(values) {
    if (length(values) == count) nan_to_na(values) else NA_real_
  }
  empty <- state$status == "empty"
  status <- replace(state$status, empty, "silent")
  Encoding(state$reason) <- "UTF-8"
  reason <- ifelse(nzchar(state$reason), state$reason, problem$reason)
  reason[empty] <- "it has no usable rows"
  reason[intersect(state$choice$left_out, which(status == "excluded"))] <-
    "it is named in `exclude`"
  answered <- has_answered(status)
  sites <- list2DF(lapply(list(
    site = problem$labels,
    rows = ifelse(answered & is.null(problem$design), state$rows, problem$rows),
    status = status,
    distance = ifelse(answered, per_site(state$distance), NA_real_),
    reason = as.character(reason),
    suspicious = seq_len(count) %in% state$suspicious,
    weight = ifelse(status == "used", per_site(state$weight), 0),
    dropped = problem$dropped,
    bytes = if (is.null(problem$bytes)) NA_real_ else problem$bytes(),
    events = ifelse(answered, signif(per_site(state$events), 10), NA_real_)
  ), rep_len, count))
  capped <- which(status == "used" & sites$weight < 1)
  sites$reason[capped] <- paste0(
    "counted at ", pmin(signif(100 * sites$weight[capped], 2), 99),
    "% of its weight, as the size that it claims is far above the others'"
  )
  sites
}

# What each site's events are out of, where a row can stand for many patients.
binomial_totals <- function(family, state) {
  totals <- state$tallies$weight
  if (isTRUE(family$family %in% c("binomial", "quasibinomial")) &&
        length(totals) == length(state$status)) {
    ifelse(has_answered(state$status), signif(totals, 10), NA_real_)
  }
}

has_answered <- function(status) status %in% c("used", "excluded")

sites_with_reasons <- function(sites, which) {
  shown <- utils::head(which, 3)
  paste0(
    paste0("\"", sites$site[shown], "\" (", sites$status[shown], ": ",
           sub("\\.$", "", sites$reason[shown]), ")", collapse = ", "),
    if (length(which) > 3) paste(" and", length(which) - 3, "more")
  )
}

warn_of_lost_sites <- function(sites, lost) {
  warn("sites_lost", "The fit went on without ",
       sites_with_reasons(sites, lost), ".",
       hint = "`site_report()` lists every site.")
}

# Stops if too few sites are left; warns of what the user should look into.
check_sites <- function(sites, state, master) {
  wanted <- !seq_len(nrow(sites)) %in% state$choice$left_out
  present <- wanted & state$status != "empty"
  if (state$outcome == "too_few_sites") {
    out <- which(present & sites$status != "used")
    abort(
      "sites_lost", length(out), " of ", sum(present), " sites were lost or ",
      "excluded, so the rest are no majority: ", sites_with_reasons(sites, out),
      ".",
      hint = paste0("Repair those sites, or leave them out with `exclude`.",
                    if (any(sites$status[out] == "excluded")) {
                      " `keep = TRUE` keeps every site that answered."
                    })
    )
  }
  lost <- which(present &
                  state$status %in% c("declined", "silent", "malformed"))
  if (length(lost)) warn_of_lost_sites(sites, lost)
  # A site that `subset` alone has emptied is out by the user's own choice.
  incomplete <- which(wanted & !present & sites$dropped > 0)
  if (length(incomplete)) {
    warn("sites_lost", "The fit went on without ",
         quote_sites(sites$site[incomplete]), ", where no usable row is left ",
         "once those with a missing value are dropped.",
         hint = "Look for a variable of the model that is empty there.")
  }
  if (sum(present) <= 2) {
    warn("few_sites", "With ", c("one site", "two sites")[sum(present)],
         " no liar can be outvoted.",
         hint = "The fit is right only if every site is.")
  }
  if (isTRUE(sites$distance[master] > 2 * state$cutoff)) {
    warn(
      "master_far", "The master, \"", sites$site[master], "\", is far from ",
      "most other sites: either it is at fault, or most of them are.",
      hint = "Check its rows, or choose another `master`."
    )
  }
}
