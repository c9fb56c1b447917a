# What the methods of a fit do otherwise for Cox's model.

# predict()'s `type`, which also goes by the names that coxph() has for it.
prediction_type <- function(fit, type, name = "type",
                            choices = c("link", "response", "terms")) {
  if (is_cox(fit$family) && is.character(type) && length(type) == 1) {
    if (type %in% c("expected", "survival")) {
      refuse_hazard(fit, paste0("`", name, " = \"", type, "\"`"))
    }
    type <- switch(type, lp = "link", risk = "response", type)
  }
  check_choice(type, name, choices)
}

refuse_hazard <- function(fit, what) {
  if (is_cox(fit$family)) {
    abort("unsupported", what, " would need the baseline hazards of this Cox ",
          "model, which a fit does not hold.",
          hint = "`predict()` gives \"lp\", \"risk\" and \"absolute\".")
  }
}

# A risk relative to a row of zeros changes with the origin of every column, and
# so would differences of it. marginaleffects calls its default "response".

# nolint start: object_name_linter.

#' @exportS3Method marginaleffects::get_predict
get_predict.rcsl <- function(model, newdata, type = "response", mfx = NULL,
                             ...) {
  if (!is_cox(model$family) || !isTRUE(type %in% c("response", "risk"))) {
    return(NextMethod())
  }
  if (type == "risk") {
    abort("unsupported", "A Cox model's relative risk depends on where each ",
          "column's zero is, so its differences mean nothing.",
          hint = "Use `type = \"lp\"`, \"survival\" or \"absolute\".")
  }
  marginaleffects::get_predict(model, newdata, type = "link", mfx = mfx, ...)
}

# nolint end

hazard_ratios <- function(fit) {
  if (is_cox(fit[["family"]])) {
    ratio_table(fit, "Hazard ratio", !is.na(fit$coefficients))
  }
}

# emmeans takes Surv() for a transformation of the response.
label_hazards <- function(grid, ...) {
  attr(grid, "misc")$tran2 <- NULL
  attr(grid, "misc")$inv.lbl <- "hazard"
  grid
}

count_events <- function(fit) {
  if (is_cox(fit[["family"]])) {
    sum(fit$baselines$events[fit$sites$status == "used"], na.rm = TRUE)
  }
}

describe_cox <- function(fit) {
  paste0("Cox model, stratified by site, with ",
         c(efron = "Efron", breslow = "Breslow")[[fit$family$ties]],
         "'s rule for ties: ", format_count(count_events(fit), "event"), ".")
}
