# One sentence for each kind of finding, fit to send to the site. `found` has
# the core's fields; `a`, `b` and `c` are the details that its kind fills in.

finding_text <- function(found, labels) {
  # A mean such as 2.525 must not round by the order in which it was summed.
  found <- rapply(found, signif, "numeric", how = "replace", digits = 10)
  name <- paste0("`", displayable(found$label, 60), "`")
  figure <- function(field) format(found[[field]], digits = 3, big.mark = ",")
  share <- function(field) paste0(signif(100 * found[[field]], 2), "%")
  range <- paste("from", figure("a"), "to", figure("b"))
  exact <- format(found$value, digits = 8)
  switch(found$kind,
    constant = paste0(
      name, " is ", exact, " in every row; ",
      if (found$excludes) paste0("elsewhere it lies ", range, ".") else
        "it varies at every other site."
    ),
    coding = paste0(name, " is ", figure("a"), " or ", figure("value"),
                    "; elsewhere it is ", figure("b"), " or ", figure("usual"),
                    "."),
    unit = paste0(
      name, " is about ", ratio_words(found$a), " what it is elsewhere (",
      if (abs(found$usual) > found$c / 2) {
        paste0("mean ", figure("value"), ", against ", figure("usual"))
      } else {
        paste0("SD ", figure("b"), ", against ", figure("c"))
      }, ")."
    ),
    code = paste0(name, " is ", exact, " in ", share("c"),
                  " of rows; elsewhere it lies ", range,
                  ". A missing-value code?"),
    duplicate = if (is.na(found$a)) {
      paste0("Each of its rows appears ", figure("value"), " times.")
    } else {
      paste0("Its rows appear to be those of \"",
             displayable(labels[found$a + 1], 40), "\".")
    },
    reversed = if (!is.na(found$a)) {
      paste0(share("value"), " of its rows are events, against ",
             share("usual"), " elsewhere. Is ", name, " reversed?")
    } else if (found$response) {
      paste0("Its rows predict ", name, " the other way round from elsewhere. ",
             "Is the response reversed?")
    } else {
      paste0("The effect of ", name, " is ", signed(found$value), " here and ",
             signed(found$usual), " elsewhere. Are its values swapped?")
    },
    rate = paste0(format_count(signif(found$value, 6), "event"),
                  ", where its rows predict ", figure("usual"), "."),
    effect = if (is.na(found$label) && !found$baseline) {
      "Its messages do not fit with the other sites'."
    } else if (found$baseline) {
      paste0("Far from the other sites, mostly in its baseline (",
             signed(found$value - found$usual), " against theirs).")
    } else {
      paste0("Far from the other sites, mostly in ", name, " (",
             figure("value"), ", against ", figure("usual"), ").")
    },
    spread = paste0("Its residuals are about ", ratio_words(found$value),
                    " what they are elsewhere."),
    missing = paste0(name, " is missing in ", share("value"),
                     " of rows, against ",
                     share("usual"), " elsewhere.")
  )
}

signed <- function(value) sprintf("%+.2g", value)

ratio_words <- function(ratio) {
  times <- format(signif(max(ratio, 1 / ratio), 2), big.mark = ",")
  if (ratio >= 1) paste(times, "times") else paste0("1/", times, " of")
}
