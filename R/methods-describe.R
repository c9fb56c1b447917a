# The sentences of print() and summary(). Each function returns nothing when it
# has nothing to say.

describe_method <- function(fit) {
  name <- c(
    guarded = "guarded", paper = "the paper's", gd = "gradient descent"
  )[[fit$method]]
  c(
    describe_family(fit), describe_penalty(fit[["penalty"]]),
    paste0(
      "Method: ", name, describe_aggregator(fit),
      if (!fit$screened) " and no screen", describe_choice(fit), "."
    )
  )
}

# A screened mean is the same from vrmom(), whatever `K`, and from mom().
describe_aggregator <- function(fit) {
  if (!(inherits(fit, "vrmom") && fit$screened)) {
    paste(", with", fit$aggregator$label)
  }
}

describe_choice <- function(fit) {
  if (isTRUE(fit[["keeps_all"]])) {
    "; every site is kept"
  } else if (fit$screened && !is.null(fit[["alike"]])) {
    if (fit$alike) "; sites should be alike" else "; sites may differ"
  }
}

describe_family <- function(fit) {
  family <- fit[["family"]]
  if (is.null(family)) {
    return(NULL)
  }
  if (is_cox(family)) {
    return(describe_cox(fit))
  }
  spread <- c(scale = fit[["scale"]], dispersion = fit[["dispersion"]])
  shown <- is.finite(spread) & spread > 0 & has_free_dispersion(family)
  spread <- utils::head(spread[shown], 1)
  paste0(
    "Family: ", family$family, ", ", family$link, " link",
    sprintf(", %s %s", names(spread), format_figure(spread)),
    if (!is.null(fit[["theta"]])) paste(", theta", format_figure(fit$theta)),
    if (has_site_intercepts(fit)) ", with an intercept for each site", "."
  )
}

describe_penalty <- function(penalty) {
  if (!is.null(penalty)) {
    paste0(
      "Penalty: ", penalty$name, " at lambda = ", format_figure(penalty$lambda),
      if (isTRUE(penalty$chosen)) ", chosen from the data", "."
    )
  }
}

describe_usage <- function(fit) {
  counts <- table(factor(
    fit$sites$status, c("used", "excluded", "declined", "silent", "malformed")
  ))
  lost <- counts[-1][counts[-1] > 0]
  paste0(
    "Sites: ", format_whole(counts[["used"]]), " of ",
    format_whole(nrow(fit$sites)), " used (",
    format_count(fit$nobs, "row"),
    if (!is.null(fit[["clusters"]])) {
      paste(" in", format_count(fit$clusters, "cluster"))
    }, ")",
    paste(sprintf(", %d %s", lost, names(lost)), collapse = ""),
    if (!isFALSE(fit[["trusted"]])) {
      paste(". The master is", quote_sites(fit$master))
    },
    "."
  )
}

farthest_first <- function(sites) sites[order(-sites$distance), ]

name_left_out <- function(fit) {
  out <- farthest_first(fit$sites[fit$sites$status != "used", ])
  if (nrow(out)) {
    paste0("Left out: ", quote_sites(out$site), ". See site_report().")
  }
}

list_left_out <- function(fit, most = 5) {
  out <- farthest_first(fit$sites[fit$sites$status != "used", ])
  # The findings say what is wrong at the sites that have one.
  out <- out[!out$reason %in% utils::head(fit[["findings"]]$text, most), ]
  # Every status gets a line before any gets a second.
  turn <- stats::ave(seq_len(nrow(out)), out$status, FUN = seq_along)
  shown <- out[sort(utils::head(order(turn), most)), ]
  distance <- sprintf(" (distance %s)", format_figure(shown$distance))
  reason <- sprintf(": %s", displayable(shown$reason, 200))
  c(
    sprintf(
      "\"%s\" %s%s%s", short_label(shown$site), shown$status,
      ifelse(is.na(shown$distance), "", distance),
      ifelse(is.na(shown$reason), "", reason)
    ),
    if (nrow(out) > most) {
      paste0("and ", nrow(out) - most, " more: see site_report().")
    }
  )
}

# No screen excludes the master, so it gets other advice.
describe_suspicious <- function(fit) {
  flagged <- fit$sites$suspicious & fit$sites$status == "used"
  is_master <- fit$sites$site == fit$master
  sites <- farthest_first(fit$sites[which(flagged & !is_master), ])
  screen <- if (fit$method != "guarded" && inherits(fit, "rcsl")) {
    "rcsl() with method = \"guarded\""
  } else {
    "screen = TRUE"
  }
  c(
    if (any(flagged & is_master)) {
      paste("The master is suspicious, but is always used. Check its rows, or",
            "choose another.")
    },
    if (nrow(sites)) {
      paste0("Suspicious, but used: ", quote_sites(sites$site), ". ",
             if (fit$screened) "Without `keep`, the screen" else
               paste0("A screen (", screen, ")"),
             " would exclude ", ngettext(nrow(sites), "it.", "them."))
    }
  )
}

name_down_weighted <- function(fit, most = 5) {
  sites <- fit$sites[which(fit$sites$status == "used" & fit$sites$weight < 1), ]
  if (nrow(sites)) {
    shares <- sprintf("\"%s\" (%s%%)", short_label(sites$site),
                      pmin(signif(100 * sites$weight, 2), 99))
    paste0("Counted at less than their weight: ", enumerate(shares, "", most),
           ". See site_report().")
  }
}

describe_moved <- function(fit) {
  if (length(fit[["moved"]])) {
    paste0(
      "Held back from the pooled value, as a minority of sites pull one way: ",
      enumerate(short_label(fit$moved, 60), quote = "`"),
      ". See site_sensitivity()."
    )
  }
}

describe_covariance <- function(fit) UseMethod("describe_covariance")

#' @export
describe_covariance.default <- function(fit) {
  if (is.null(fit[["vcov"]])) {
    return(paste("No standard errors.", fit[["no_vcov"]]))
  }
  variance <- fit[["variance"]] %||%
    if (identical(fit$covariance, "between")) "sites" else "rows"
  differ <- isTRUE(fit$heterogeneous)
  paste0(
    if (differ) {
      paste0("Sites differ more than sampling explains",
             if (fit$rank > 1) ", in at least one coefficient", ". ")
    },
    "Standard errors are ",
    switch(variance,
      sites = "for sites like these: sampling, plus what sites add",
      rows = "from sampling within sites",
      model = "from the family's variance, as in glm()"
    ),
    if (differ && variance != "sites") {
      ", so intervals are about these sites alone"
    },
    "."
  )
}

# The coefficients whose interval is half as wide again for sites like these as
# for these sites, with the latter.
intervals_for_rows <- function(fit) {
  if (!identical(fit[["variance"]], "sites") ||
        is.null(fit[["variances"]]$rows)) {
    return(NULL)
  }
  rows <- confint(fit, variance = "rows")
  wide <- confint(fit) %*% c(-1, 1) > 1.5 * rows %*% c(-1, 1)
  if (any(wide, na.rm = TRUE)) rows[which(wide), , drop = FALSE]
}

# A common intercept compares the sites' baselines, which confounds any slope
# whose column differs between them.
describe_baselines <- function(fit) {
  baseline <- which(fit[["parameters"]]$role %in% "baseline" |
                      coefficient_names(fit) == "(Intercept)")
  sites <- sum(fit$sites$status == "used")
  # The chance that baselines which are the same scatter this much.
  chance <- stats::pchisq((sites - 1) * fit[["spread_ratio"]][baseline]^2,
                          sites - 1, lower.tail = FALSE)
  if (inherits(fit, "rcsl") && length(baseline) < length(fit$coefficients) &&
        !inherits(fit, "vrmom_mixed") && any(chance < 0.01, na.rm = TRUE)) {
    paste("The sites' baselines differ, but the model gives them one",
          "intercept. Consider `intercepts = \"site\"`, or a random intercept",
          "such as `(1 | site)`.")
  }
}

describe_unprotected <- function(fit) {
  if (length(fit$unprotected)) {
    paste0(
      "Most of the information comes from too few sites to outvote a faulty ",
      "one, for: ",
      enumerate(short_label(fit$unprotected, 60), quote = "`"), "."
    )
  }
}

describe_outcome <- function(fit) {
  outcome <- if (!inherits(fit, "rcsl")) {
    "Done in"
  } else if (isTRUE(fit$converged)) {
    "Converged in"
  } else {
    "Not converged after"
  }
  paste(outcome, format_count(fit$rounds, "round"))
}

describe_rounds <- function(fit) {
  bytes <- fit$sites$bytes[is.finite(fit$sites$bytes) & fit$sites$bytes > 0]
  paste0(
    describe_outcome(fit), ".",
    if (length(bytes)) {
      paste0(
        " Sites sent ", format_bytes(stats::median(bytes)), " each (median), ",
        format_bytes(max(bytes)), " at most."
      )
    }
  )
}
