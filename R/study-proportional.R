#' Test proportional hazards or proportional odds
#'
#' Score tests, for each term and for all together, that its effect is the same
#' at all times (for [cox()]) or at all thresholds (for [proportional_odds()]).
#' A small p-value says that it is not.
#'
#' For hazards this is the test of [survival::cox.zph()], with a baseline for
#' each site. For odds, each threshold is given slopes of its own, and the test
#' uses the expected information. Both use the model's variance, treat rows as
#' independent, and cover the sites that the fit used.
#'
#' Remote sites are asked again, which through a folder takes one trip. There
#' the transforms `"km"` and `"rank"` are refused, as they need every patient's
#' time. A site with only one or two events, or rows in a category, declines and
#' is named; the test is then that of the other sites.
#'
#' @param fit A fit by [rcsl()] with [cox()] or [proportional_odds()].
#' @param transform For hazards, the function of time with which an effect may
#'   change: `"km"`, `"rank"`, `"identity"` or `"log"`, as in `cox.zph()`. The
#'   default is `"km"`, and through a folder `"identity"`.
#' @inheritParams average_effect
#' @return A data frame of `term`, `statistic`, `df` and `p.value`. The last row
#'   is `"GLOBAL"`.
#' @examplesIf requireNamespace("survival", quietly = TRUE)
#' library(survival)
#' fit <- rcsl(Surv(time, status) ~ sex + ph.karno, subset(lung, !is.na(inst)),
#'             sites = ~inst)
#' check_proportional(fit)
#' @export
check_proportional <- function(fit, transform = NULL, data = NULL,
                               exclude = NULL) {
  check_plain_fit(fit, "check_proportional()", also = "vrmom_ordinal")
  hazards <- is_cox(fit$family)
  if (!hazards && !inherits(fit, "vrmom_ordinal")) {
    abort("unsupported", "`check_proportional()` needs a fit with `cox()` or ",
          "`proportional_odds()`.")
  }
  if (!is.null(transform)) {
    if (!hazards) abort("argument", "`transform` is only for a Cox model.")
    transform <- check_choice(transform, "transform",
                              c("km", "rank", "identity", "log"))
  }
  link <- fit_link(fit, data, parent.frame(), checked_sites(fit, exclude),
                   "proportional")
  on.exit(link$close())
  found <- if (hazards) {
    hazard_scores(fit, link, transform)
  } else {
    odds_scores(fit, link)
  }
  new_study_result(
    term_tests(found, attr(fit$model$terms, "term.labels")),
    "vrmom_proportional", link, found$rows, title = found$title,
    response = variable_names(fit$model$terms)[1]
  )
}

# The `score` and `information` with the fitted parameters first. `term` is 0
# for those, the term's number for those that are tested, and NA if aliased.
hazard_scores <- function(fit, link, transform) {
  transform <- transform %||% if (link$exact) "km" else "identity"
  settings <- list(theta = fitted_theta(fit), transform = transform)
  if (transform %in% c("km", "rank")) {
    if (!link$exact) {
      abort("unsupported", "`transform = \"", transform, "\"` needs every ",
            "patient's time, which does not go through a folder.",
            hint = "Use \"identity\" or \"log\".")
    }
    settings <- c(settings, pooled_clock(link, transform))
  }
  results <- link$ask("zph", settings)
  aliased <- ifelse(is.na(fit$coefficients), NA, 0)
  c(combine_summary("zph", results, settings), list(
    term = c(aliased, aliased + fit$model$assign),
    rows = result_sums(results, "rows"),
    title = paste0("proportional hazards (transform \"", transform, "\")")
  ))
}

pooled_clock <- function(link, transform) {
  table <- combine_summary("exits", link$ask("exits", list()), list())
  exits <- table$censored + c(table$events)
  list(times = table$time, clock = if (transform == "km") {
    1 - c(1, table$estimate)[seq_along(exits)]
  } else {
    (cumsum(exits) - (exits - 1) / 2) / sum(exits)
  })
}

odds_scores <- function(fit, link) {
  cuts <- length(fit$model$ylevels) - 1
  assign <- fit$model$assign[fit$model$assign > 0]
  if (cuts < 2 || length(assign) == 0) {
    abort("unsupported", "With two categories, or no slope, the odds are ",
          "always proportional.")
  }
  theta <- fitted_theta(fit)
  slope <- seq_along(theta) > length(theta) - length(assign)
  thresholds <- c(if (has_site_intercepts(fit)) 0, theta[!slope])
  results <- link$ask("odds", list(slopes = theta[slope],
                                   thresholds = thresholds))
  sums <- combine_summary("odds", results, list())
  columns <- diag(length(assign) + 1)
  # Thresholds; common slopes; and how each later threshold's differ from those.
  map <- cbind(kronecker(diag(cuts), columns[, 1]),
               kronecker(rep(1, cuts), columns[, -1]),
               kronecker(diag(cuts)[, -1], columns[, -1]))
  aliased <- ifelse(is.na(fit$coefficients[slope]), NA, 0)
  list(score = c(crossprod(map, sums$score)),
       information = crossprod(map, sums$information %*% map),
       term = c(numeric(cuts), aliased, rep(aliased + assign, cuts - 1)),
       rows = result_sums(results, "rows"), title = "proportional odds")
}

# The fitted parameters are profiled out, so the tests hold also where the score
# in those is not quite zero: without some sites, or after few trips.
term_tests <- function(found, labels) {
  fitted <- which(found$term == 0)
  tested <- which(found$term > 0)
  information <- found$information
  across <- information[fitted, tested, drop = FALSE]
  explained <- matrix(solve_scaled(information[fitted, fitted, drop = FALSE],
                                   across), length(fitted))
  explained[is.na(explained)] <- 0
  score <- found$score[tested] - c(crossprod(explained, found$score[fitted]))
  variance <- information[tested, tested, drop = FALSE] -
    crossprod(explained, across)
  term <- found$term[tested]
  parts <- c(split(seq_along(term), term), list(seq_along(term)))
  tests <- lapply(unname(parts), function(own) {
    score_test(score[own], variance[own, own, drop = FALSE],
               diag(information)[tested][own])
  })
  data.frame(term = c(labels[sort(unique(term))], "GLOBAL"),
             do.call(rbind, tests))
}

#' @export
format.vrmom_proportional <- function(x, ...) {
  data.frame(Term = x$term, "Chi-squared" = format_like(x$statistic, 1),
             df = as.character(x$df), p = format_p(x$p.value),
             check.names = FALSE)
}

#' @export
study_title.vrmom_proportional <- function(x) { # nolint: object_name_linter.
  paste("Test of", attr(x, "title"), "for", attr(x, "response"))
}
