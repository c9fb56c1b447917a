# What the master tells its user of the sites' disclosure limits.

# The change that would bring a site back, by the cause that it gives.
declined_advice <- c(
  size = "A model with fewer terms would bring it back.",
  column = paste("To bring it back, merge that term's rare values with others,",
                 "or leave the term out."),
  outcome = paste("To bring it back, use a commoner outcome, or merge or",
                  "transform its rare values."),
  earlier = paste("To bring it back, leave out the column whose few missing",
                  "values make the difference, or use the earlier `subset`."),
  withheld = "Leave that column out, or ask its operator.",
  summary = "Fewer or larger groups would bring it back."
)

# The failure of a site that gave this `reason`, and maybe a `cause`.
refusal_failure <- function(reason, cause) {
  # A site on format version 1 or 2 gives only the reason.
  if (length(cause) == 0 && startsWith(reason, "The site refuses the model")) {
    cause <- c("column", "size", "outcome")[
      1 + grepl("parameters", reason) + 2 * grepl("`response`", reason)
    ]
  }
  advice <- declined_advice[intersect(cause[1], names(declined_advice))]
  if (length(advice) == 0) {
    return(site_failure("malformed", clip_text(reason)))
  }
  failure <- site_failure("declined", paste(clip_text(reason, 240), advice))
  failure$cause <- names(advice)
  failure
}

read_limits <- function(reply) {
  conform(reply[["limits"]], list(coarse = "strings", left_out = "flags"),
          "limits")
}

warn_of_limits <- function(link) {
  causes <- unlist(lapply(link$lost, `[[`, "cause"))
  selected <- names(causes)[causes == "outcome"]
  if (length(selected)) {
    warn("declined", "The outcome is why ", quote_sites(selected),
         " declined. Sites with a few events or a wild value are out while ",
         "the others stay in, which can bias the fit.",
         hint = declined_advice[["outcome"]])
  }
  limits <- link$limits[setdiff(names(link$limits), names(link$lost))]
  reasons <- unlist(lapply(limits, function(site) utils::head(site$coarse, 1)))
  if (length(reasons)) {
    shown <- utils::head(reasons[!duplicated(reasons)], 3)
    warn("coarse", "To protect a few patients, ", quote_sites(names(reasons)),
         " sent coarse sums. The estimate is unaffected, but the standard ",
         "errors take the model's word for the variance there.",
         hint = paste0("Site \"", names(shown), "\": ", clip_text(shown, 240),
                       "."))
  }
  short <- names(Filter(function(site) isTRUE(site$left_out), limits))
  if (length(short)) {
    warn("left_out", "A few patients were left out at ", quote_sites(short),
         ". These sums and earlier ones would otherwise differ by one or two ",
         "patients, and so give their values.", hint = paste(
           "They are counted as dropped. Fewest are lost if the model with the",
           "most columns is asked for first, or with the others."
         ))
  }
}
