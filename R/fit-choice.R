# The user's say in which sites are used: `alike`, `keep` and `exclude`.

# Rows that were `dealt` at random, or simulated, are of one population.
with_choice <- function(plan, alike = NULL, keep = NULL, exclude = NULL,
                        data = NULL, sites = NULL) {
  if (!is.null(alike)) check_flag(alike, "alike")
  dealt <- is.numeric(sites) && length(sites) == 1 ||
    inherits(data, "vrmom_sites_simulated")
  keeps_all <- isTRUE(keep)
  plan$choice <- list(
    # The paper's methods assume it.
    alike = alike %||% (dealt || plan$needs_master), keeps_all = keeps_all,
    keep = if (!keeps_all && !isFALSE(keep)) as_labels(keep, "keep"),
    exclude = excluded_labels(exclude)
  )
  # The standard analysis is exact to as many digits as `glm()` is.
  if (keeps_all && plan$default_tol && plan$method == "guarded") {
    plan$tol <- default_tol(plan$method, trusting = TRUE)
  }
  plan
}

# The labels that an `exclude` argument names. Of a fit, these are all the sites
# with rows that it did not use.
excluded_labels <- function(exclude) {
  if (!inherits(exclude, "vrmom_fit")) {
    return(as_labels(exclude, "exclude"))
  }
  sites <- check_fit(exclude)$sites
  unused <- setdiff(which(sites$status != "used"), exclude[["empty"]])
  structure(sites$site[unused], from_fit = TRUE)
}

as_labels <- function(labels, name) {
  if (is.null(labels)) {
    return(character())
  }
  if (!is.atomic(labels) || is.logical(labels) || anyNA(labels)) {
    abort("argument", "`", name, "` must be labels of sites, or ",
          if (name == "keep") "TRUE." else "a fit.")
  }
  if (length(labels) == 0) {
    return(character())
  }
  # Spelt as the sites' own are. Twice, as one number would be a count of sites.
  index_sites(rep(labels, 2), 2 * length(labels))$labels
}

# The choice, by position among the problem's sites.
settle_choice <- function(plan, problem) {
  choice <- plan$choice
  kept <- find_labels(choice$keep, "keep", problem$labels)
  left_out <- find_labels(choice$exclude, "exclude", problem$labels)
  both <- intersect(c(kept, if (isTRUE(problem$named_master)) problem$master),
                    left_out)
  if (length(both)) {
    abort("argument", "`exclude` names ", quote_sites(problem$labels[both]),
          ", and so does `keep` or `master`.")
  }
  if (all(which(problem$rows > 0) %in% left_out)) {
    abort("argument", "`exclude` leaves no site with rows.")
  }
  list(alike = choice$alike, keeps_all = choice$keeps_all, kept = kept,
       left_out = left_out)
}

find_labels <- function(wanted, name, labels) {
  found <- match(wanted, labels)
  # Another model's rows may have had sites that these have not.
  if (anyNA(found) && is.null(attr(wanted, "from_fit"))) {
    abort("argument", "`", name, "` names ", quote_sites(wanted[is.na(found)]),
          ", which is no site.",
          hint = paste0("The sites are ", quote_sites(labels), "."))
  }
  sort(found)
}

# The one warning that a fit is not the pooled one. What the user left out needs
# none.
warn_of_choice <- function(fit, state, plan) {
  sites <- fit$sites
  out <- setdiff(which(sites$status == "excluded"), state$choice$left_out)
  moved <- length(fit$moved) > 0 && !isTRUE(plan$screens_only)
  if (length(out) == 0 && !moved) {
    return(invisible())
  }
  keep <- if (moved || length(out) > 5) "TRUE" else deparse1(sites$site[out])
  warn(
    c(if (length(out)) "excluded", if (moved) "moved"),
    paste(c(
      if (length(out)) {
        paste0("Excluded ", share_of_study(sites, out), ". ",
               if (length(out) > 1) {
                 paste0(quote_sites(sites$site[out[1]]), ": ")
               },
               as_sentence(displayable(sites$reason[out[1]], 200)))
      },
      if (moved) {
        paste0("The estimate of ", enumerate(short_label(fit$moved, 60), "`"),
               " is held back from the pooled one, which is pulled most by ",
               share_of_study(sites, state$pulling), ".")
      }
    ), collapse = " "),
    hint = paste0(
      "`keep = ", keep, "` overrules this",
      if (state$choice$alike) ", and `alike = FALSE` lets honest sites differ",
      ". See `site_findings()` and `site_sensitivity()`."
    )
  )
}

as_sentence <- function(text) {
  substr(text, 1, 1) <- toupper(substr(text, 1, 1))
  sub("([^.?])$", "\\1.", gsub("\\\"", "\"", text, fixed = TRUE))
}

# The sites' names, with their share of the rows and of the events.
share_of_study <- function(sites, which) {
  heard <- has_answered(sites$status)
  shares <- vapply(sites[c("rows", "events")], function(counts) {
    sum(counts[which]) / sum(counts[heard], na.rm = TRUE)
  }, 0)
  shares <- shares[is.finite(shares)]
  paste0(
    ngettext(length(which), "site ", paste(length(which), "sites: ")),
    quote_sites(sites$site[which]), " (",
    paste0(signif(100 * shares, 2), "% of the ", names(shares),
           collapse = " and "), ")"
  )
}
