# How a mixed fit differs from other fits in what it prints and reports.

#' @export
formula.vrmom_mixed <- function(x, fixed.only = FALSE, ...) {
  formula <- NextMethod()
  formula[[3]] <- x$random$fixed %||% formula[[3]]
  if (!check_flag(fixed.only, "fixed.only")) {
    for (bar in x$random$bars) {
      formula[[3]] <- call("+", formula[[3]], call("(", bar))
    }
  }
  formula
}

# nolint start: object_name_linter, object_length_linter.

# The covariance is the model's either way; "sites" adds degrees of freedom.
#' @export
choose_variance.vrmom_mixed <- function(fit, variance) {
  if (variance == "rows") {
    abort("unsupported", "A mixed model has no `variance = \"rows\"`.",
          hint = "Use \"sites\", or \"model\" for lme4's large-sample tests.")
  }
  kept <- fit$variances
  small <- variance == "sites"
  degrees <- if (small) kept$degrees else kept$residual_df
  fit[c("variance", "covariance", "df", "degrees")] <- list(
    variance, if (small) "between" else "within", min(degrees),
    if (small) degrees
  )
  fit
}

#' @export
describe_covariance.vrmom_mixed <- function(fit) {
  paste0("Standard errors are the mixed model's",
         if (fit$variance == "sites") {
           ", with degrees of freedom that allow for the number of sites"
         }, ".")
}

#' @export
print_model_parts.vrmom_mixed <- function(fit, digits) {
  cat("\n")
  print(effect_spreads(fit), digits = digits)
  say(paste0("Fitted by ", mixed_criterion(fit$random), "; log likelihood ",
             format(round(fit$likelihood$value, 2), nsmall = 2), "."))
}

# nolint end

mixed_criterion <- function(random) {
  if (random$reml) {
    "REML"
  } else if (random$carried$gaussian) {
    "maximum likelihood"
  } else if (random$nodes == 1) {
    "Laplace's approximation"
  } else {
    paste("adaptive quadrature with", random$nodes, "nodes")
  }
}

#' @method tidy vrmom_mixed
#' @export
tidy.vrmom_mixed <- function(x, conf.int = FALSE, conf.level = 0.95,
                             effects = "fixed", ...) {
  effects <- vapply(effects, check_choice, "", "effects",
                    c("fixed", "ran_pars", "ran_vals"), USE.NAMES = FALSE)
  fixed <- NextMethod()
  if (identical(effects, "fixed")) {
    return(fixed)
  }
  tables <- lapply(effects, function(effect) {
    table <- switch(effect,
      fixed = as.data.frame(fixed),
      ran_pars = tidy_spreads(x, conf.int, conf.level),
      ran_vals = tidy_modes(x, conf.level)
    )
    columns <- c("group", if ("ran_vals" %in% effects) "level", names(fixed))
    table[setdiff(columns, names(table))] <- NA
    cbind(effect = effect, table[columns])
  })
  as_tidy_table(do.call(rbind, tables))
}

# Under broom.mixed's names.
tidy_spreads <- function(fit, intervals, level) {
  table <- as.data.frame(
    if (intervals) nlme::VarCorr(fit, level = level) else effect_spreads(fit)
  )
  first <- replace(table$var1, is.na(table$var1), "Observation")
  data.frame(
    group = table$grp,
    term = ifelse(is.na(table$var2), paste0("sd__", first),
                  paste0("cor__", first, ".", table$var2)),
    estimate = table$sdcor, table[c("conf.low", "conf.high")]
  )
}

tidy_modes <- function(fit, level) {
  effects <- as.data.frame(nlme::ranef(fit, level = level))
  data.frame(group = fit$random$group, level = effects$site, effects[-1])
}
