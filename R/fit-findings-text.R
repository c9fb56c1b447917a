# One sentence for each kind of finding, fit to send to the site. `found` has
# the core's fields. A "typical site" is the median over the sites, so that the
# sentence is true however much they differ.

finding_text <- function(found, labels) {
  # A mean such as 2.525 must not round by the order in which it was summed.
  found <- rapply(found, signif, "numeric", how = "replace", digits = 10)
  words <- list(
    name = paste0("`", short_label(found$label, 60), "`"),
    figure = function(field) format(found[[field]], digits = 3, big.mark = ","),
    percent = function(field) paste0(signif(100 * found[[field]], 2), "%"),
    exact = format(found$value, digits = 8), labels = labels
  )
  paste(finding_sentences[[found$kind]](found, words), collapse = "")
}

typical_range <- function(words) {
  c("at a typical site it runs from about ", words$figure("low"), " to ",
    words$figure("high"), ".")
}

finding_sentences <- list(
  constant = function(found, words) {
    c(words$name, " is ", words$exact, " in every row; ", typical_range(words))
  },
  coding = function(found, words) {
    c(words$name, " is ", words$figure("second"), " or ", words$figure("value"),
      "; at most sites it is ", words$figure("low"), " or ",
      words$figure("high"), ".")
  },
  unit = function(found, words) {
    c(words$name, " varies about ", ratio_words(found$factor),
      " what it does at a typical site (SD ", words$figure("low"),
      ", against ", words$figure("high"), "; mean ", words$figure("value"),
      ", against ", words$figure("usual"), "). Is it in another unit?")
  },
  code = function(found, words) {
    c(words$name, " is ", words$exact, " in ", words$percent("share"),
      " of rows; ", typical_range(words), " A missing-value code?")
  },
  duplicate = function(found, words) {
    if (is.na(found$other)) {
      c("Each of its rows appears ", words$figure("value"), " times.")
    } else {
      c("Its rows appear to be those of \"",
        short_label(words$labels[found$other]), "\".")
    }
  },
  reversed = function(found, words) {
    if (!is.na(found$share)) {
      c(words$percent("value"), " of its rows are events, against ",
        words$percent("usual"), " at a typical site. Is ", words$name,
        " reversed?")
    } else if (found$response) {
      c("Its rows predict ", words$name, " the other way round from a ",
        "typical site's. Is the response reversed?")
    } else {
      sign <- if (found$value > 0) "positive" else "negative"
      c("The effect of ", words$name, " is ",
        if (found$rough) sign else c("about ", signed(found$value)),
        " here and ", signed(found$usual), " at the other sites together. ",
        "Are its values swapped?")
    }
  },
  category = function(found, words) {
    level <- paste0("\"", short_label(found$category), "\"")
    if (found$value > 0) {
      return(c(words$name, " is ", level, " in ", words$percent("value"),
               " of rows here, and at no other site. Is it a local code?"))
    }
    c(words$name, " is never ", level, " here, against ",
      words$percent("usual"), " of rows at a typical site.",
      if (!is.na(found$second)) {
        c(" Its codes look one ", if (found$second > 0) "higher" else "lower",
          " than the others'. Is its scale shifted?")
      })
  },
  rate = function(found, words) {
    c(format_count(signif(found$value, 6), "event"), ", where ",
      if (found$own_baseline) {
        "a typical site's rate would give about "
      } else {
        "the fit predicts "
      }, words$figure("usual"), ".")
  },
  effect = function(found, words) {
    if (found$baseline) {
      c("It stands apart in its baseline (about ",
        signed(found$value - found$usual), " against a typical site's).")
    } else if (is.na(found$label)) {
      "Its messages do not fit with the other sites'."
    } else if (found$rough) {
      c("It stands apart, mostly in ", words$name, " (",
        if (found$value > found$usual) "above" else "below", " the ",
        words$figure("usual"), " of a typical site).")
    } else {
      c("It stands apart, mostly in ", words$name, " (about ",
        words$figure("value"), ", against ", words$figure("usual"),
        " at a typical site).")
    }
  },
  spread = function(found, words) {
    c("Its residuals are about ", ratio_words(found$value),
      " what they are at a typical site.")
  },
  missing = function(found, words) {
    c(words$name, " is missing in ", words$percent("value"),
      " of rows, against ", words$percent("usual"), " at a typical site.")
  }
)

signed <- function(value) {
  paste0(if (isTRUE(value >= 0)) "+", format(signif(value, 2), big.mark = ","))
}

ratio_words <- function(ratio) {
  times <- format(signif(max(ratio, 1 / ratio), 2), big.mark = ",")
  if (ratio >= 1) paste(times, "times") else paste0("1/", times, " of")
}
