# The parts of a report that describe one fit.

# Refits look in `env` for whatever the fit's call names.
report_fit <- function(fit, parm, level, env) {
  chosen <- reported_coefficients(fit, parm)
  list(
    html_paragraph(describe_model(fit), describe_usage(fit)),
    html_paragraph(report_alerts(fit), class = "alert"),
    tag("h3", "Estimates"), report_estimates(fit, level),
    tag("h3", "Sites and rows"), report_sites(fit),
    report_part("Findings", report_findings(fit)),
    report_part("Sensitivity to the choice of sites", report_item(
      do.call(site_sensitivity, list(fit, chosen, level), envir = env),
      fit, level
    )),
    report_part("Site by site", lapply(chosen, report_forest, fit, level)),
    tag("h3", "Methods"), html_paragraph(describe_methods(fit, level))
  )
}

# A part that this fit cannot have says why, so that none is silently absent.
report_part <- function(heading, content) {
  list(tag("h3", heading), tryCatch(content, vrmom_error = function(error) {
    html_paragraph("Not available:", sub("\n.*", "", conditionMessage(error)),
                   class = "note")
  }))
}

# By default, those of the first term, which in a trial is the treatment.
reported_coefficients <- function(fit, parm) {
  if (!is.null(parm)) {
    return(vapply(choose_coefficients(fit, parm), choose_one_coefficient, 0,
                  fit = fit))
  }
  shown <- default_coefficients(fit)
  column <- fit[["parameters"]]$column[shown] %||% shown
  term <- fit[["model"]]$assign[pmax(column, 1)] %||% column
  unname(utils::head(shown[term %in% term[1]], 3))
}

describe_model <- function(fit) {
  if (!is.null(fit[["model"]])) {
    paste0("Model: `", gsub("`", "", deparse1(formula(fit))), "`.")
  }
}

report_alerts <- function(fit) {
  sites <- fit$sites
  out <- setdiff(which(sites$status != "used"), fit$empty)
  kept <- intersect(sites$site[sites$status == "used"], fit[["findings"]]$site)
  c(
    if (!isTRUE(fit$converged)) describe_rounds(fit),
    if (length(out)) {
      paste0("The estimates are without ", format_count(length(out), "site"),
             ": ", enumerate(whole_label(sites$site[out])), ".")
    },
    if (length(kept)) {
      paste0("The estimates include ", format_count(length(kept), "site"),
             " with a finding: ", enumerate(whole_label(kept)), ".")
    },
    describe_moved(fit)
  )
}

report_estimates <- function(fit, level) {
  table <- coefficient_table(fit)
  ends <- plain_interval(fit, level)
  interval <- paste0(" (", 100 * level, "% CI)")
  size <- ifelse(is.finite(table[, 2]), 10 * table[, 2], table[, 1])
  cells <- data.frame(Term = coefficient_names(fit))
  ratios <- lapply(seq_len(nrow(table)), ratio_name, fit = fit)
  ratio <- unlist(ratios)[1]
  if (!is.null(ratio)) {
    cells[[paste0(ratio, interval)]] <- ifelse(
      lengths(ratios) > 0,
      format_effect(table[, 1], ends[, 1], ends[, 2], ratio),
      ""
    )
  }
  cells[[paste0("Coefficient", interval)]] <- ifelse(
    is.na(table[, 1]), "not estimable",
    format_range(table[, 1], ends[, 1], ends[, 2], size, null = 0)
  )
  cells$SE <- format_like(table[, 2], size)
  cells$p <- format_p(table[, 4])
  list(
    html_table(cells), report_random_effects(fit, level),
    html_paragraph(describe_direction(fit, ratio), describe_interval(fit),
                   describe_few_degrees(fit), describe_unprotected(fit),
                   fit$notes, class = "note")
  )
}

describe_few_degrees <- function(fit) {
  least <- min(fit[["df"]], Inf, na.rm = TRUE)
  if (identical(fit[["variance"]], "sites") && least < 3) {
    sprintf(paste("They are wide because they rest on few sites, with as few",
                  "as %.1f degrees of freedom."), least)
  }
}

report_random_effects <- function(fit, level) {
  if (!inherits(fit, "vrmom_mixed")) {
    return(NULL)
  }
  parts <- as.data.frame(VarCorr(fit, level = level))
  what <- ifelse(is.na(parts$var2), paste("SD of", parts$var1),
                 paste("Correlation of", parts$var1, "and", parts$var2))
  what[is.na(parts$var1)] <- "SD within sites"
  cells <- data.frame("Random effect" = what, check.names = FALSE)
  cells[[paste0("Estimate (", 100 * level, "% CI)")]] <-
    format_range(parts$sdcor, parts$conf.low, parts$conf.high,
                 null = ifelse(is.na(parts$var2), NA, 0))
  html_table(cells)
}

describe_interval <- function(fit) {
  if (is.null(fit[["vcov"]])) {
    return(fit[["no_vcov"]])
  }
  if (inherits(fit, "vrmom_mixed")) {
    return(describe_covariance(fit))
  }
  switch(fit[["variance"]] %||% "rows",
    sites = paste("The intervals are about sites like these: they allow for",
                  "sampling and for heterogeneity between sites."),
    rows = paste("The intervals are about these sites, with sandwich (robust)",
                 "standard errors."),
    model = "The intervals are about these sites, with the model's variance."
  )
}

# Beyond this many, the sites of which there is nothing to say share a row.
most_listed_sites <- 60

report_sites <- function(fit) {
  sites <- site_report(fit)
  sites$reason[is.na(sites$reason)] <- ""
  sites$events <- sites[["events"]] %||% NA_real_
  sites$dropped <- sites[["dropped"]] %||% 0
  sites$status <- site_status_words(fit)
  marked <- sites$status != "used"
  found <- sites$site %in% fit[["findings"]]$site & !nzchar(sites$reason)
  sites$reason[found] <- "It has a finding, below."
  plain <- !marked & !nzchar(sites$reason) & nrow(sites) > most_listed_sites
  sites$total <- fit[["totals"]][match(sites$site, fit$sites$site)] %||%
    sites$rows
  figures <- c("rows", "events", "total", "dropped")
  total <- function(label, chosen, status) {
    data.frame(site = label, status = status, reason = "",
               as.list(colSums(sites[chosen, figures])))
  }
  rows <- rbind(
    sites[!plain, c("site", "status", "reason", figures)],
    if (any(plain) && !all(plain)) {
      total(paste(format_whole(sum(plain)), "other sites"), plain, "used")
    },
    total(paste0("All used sites (", format_whole(sum(!marked)), ")"), !marked,
          "")
  )
  count <- function(values) {
    ifelse(is.na(values), "", format_whole(round(values)))
  }
  cells <- data.frame(Site = rows$site, Rows = count(rows$rows))
  if (!all(is.na(sites$events))) cells$Events <- count(rows$events)
  if (any(sites$total != sites$rows, na.rm = TRUE)) {
    cells$`Out of` <- count(rows$total)
  }
  cells$`Incomplete rows` <- count(rows$dropped)
  if (any(nzchar(rows$status))) cells$Status <- rows$status
  list(
    html_table(cells, which(names(cells) %in% c("Site", "Status")),
               marked = !rows$status %in% c("used", ""), remarks = rows$reason),
    html_paragraph("Incomplete rows lack a variable of the model. They were",
                   "dropped, and are not counted among the rows.",
                   class = "note")
  )
}

report_findings <- function(fit) {
  found <- site_findings(fit)
  if (nrow(found) == 0) {
    return(html_paragraph("The checks found nothing unusual at any site that",
                          "answered."))
  }
  unheard <- sum(!has_answered(fit$sites$status))
  rows <- nrow(fit$sites)
  if (rows > 12) rows <- min(length(unique(found$site)) + unheard, 40)
  status <- site_status_words(fit)[match(found$site, fit$sites$site)]
  list(
    html_table(data.frame(Site = found$site, Finding = found$text,
                          Status = ifelse(found$action == "none", status,
                                          found$action)),
               words = 1:3, marked = found$action == "excluded"),
    html_figure(function() plot(fit, "findings", every = 12),
                "The kind of each finding, by site and variable.",
                height = 1.5 + rows * if (rows <= 12) 0.36 else 0.19)
  )
}

report_forest <- function(chosen, fit, level) {
  term <- coefficient_names(fit)[chosen]
  sites <- nrow(fit$sites)
  height <- if (sites > most_listed_sites) {
    6.5
  } else {
    # Long names take two lines.
    roomy <- sites <= 20 || sites <= 40 && max(nchar(fit$sites$site)) > 45
    1.5 + (sites + 4) * if (roomy) 0.24 + 0.05 * (sites <= 20) else 0.17
  }
  list(
    html_figure(function() plot(fit, "forest", chosen, level), height = height,
                paste0(
                  "Each site's own estimate of ", term, ". ",
                  if (!inherits(fit, "vrmom_mixed")) {
                    "A square's area is the site's weight. "
                  },
                  "The filled diamond is the fit, and the ",
                  "open one a random-effects meta-analysis of the used sites. ",
                  "The bar is where the effect at a new site is likely to lie.",
                  if (!is.null(ratio_name(fit, chosen))) {
                    " A site's estimate is one Newton step from the fit."
                  }
                )),
    if (sum(!is.na(own_estimates(fit, chosen, level)$estimate)) >= 10) {
      html_figure(function() plot(fit, "funnel", chosen, level), paste0(
        "Each site's estimate of ", term,
        " against its standard error. A site ",
        "outside the lighter funnel differs from the fit by more than chance."
      ))
    }
  )
}

describe_methods <- function(fit, level) {
  c(
    paste0("The model was fitted from sums over each site's rows, with the R ",
           "package vrmom (this report: version ",
           utils::packageVersion("vrmom"), ", under R ", getRversion(), ")."),
    describe_method(fit),
    if (isTRUE(fit$screened)) {
      paste("Each site's sums and summaries were checked against the others'",
            "before they were pooled.")
    },
    describe_interval(fit),
    paste0("The confidence level is ", 100 * level, "%."),
    describe_rounds(fit), describe_exchange(fit),
    paste("The robust aggregation is that of Tu, Liu, Mao and Chen (2021),",
          "Journal of Machine Learning Research 22(84), as extended in the",
          "package."),
    paste0("The call was `", clip_text(gsub("`", "", deparse1(fit$call)), 1000),
           "`.")
  )
}
