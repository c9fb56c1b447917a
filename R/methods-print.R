#' @rdname summary.vrmom_fit
#' @export
print.vrmom_fit <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  check_fit(x)
  print_call(x$call)
  cat(estimates_heading(x), "\n", sep = "")
  print.default(
    format(x$coefficients, digits = digits),
    print.gap = 2, quote = FALSE
  )
  cat("\n")
  print_model_parts(x, digits)
  say(c(
    describe_method(x), describe_usage(x), name_left_out(x),
    describe_suspicious(x), name_down_weighted(x),
    if (!isTRUE(x$converged)) describe_rounds(x)
  ))
  say_findings(x, most = 3)
  invisible(x)
}

#' Print and summarise a fit
#'
#' The table of coefficients is that of [glm()], with two more columns under
#' `variance = "sites"`. `Site SD` is the heterogeneity: the SD, over sites, of
#' the true values of the coefficient. For the intercept, it compares the sites
#' under the common slopes. It is `NA` where sites cannot estimate the
#' coefficient alone. `df` gives the degrees of freedom of each t test, and is
#' shown where heterogeneity adds to the standard errors.
#'
#' Below the coefficients the summary says:
#'
#' * which sites were left out and why, which were down-weighted, and which were
#'   used though they look suspicious: a trusted master, or any site if the fit
#'   had no screen;
#' * the gravest of the [findings][site_findings];
#' * which coefficients were held back from their pooled value;
#' * which `variance` the standard errors have, and the `"rows"` interval of
#'   each coefficient whose default interval is over 1.5 times as wide;
#' * whether the sites differ more than sampling explains in any coefficient
#'   ([site_heterogeneity()] says in which);
#' * whether the sites' intercepts differ though the model has only one;
#' * which coefficients rest on too few sites to be protected from them;
#' * which columns were aliased and how many rows were dropped;
#' * how many rounds were run, and how many bytes remote sites sent.
#'
#' The tests assume that no liar is among the used sites. For intervals that
#' allow for some, use `confint(fit, tolerate =)`.
#'
#' @param object,x A fit by [rcsl()], [rcsl_fit()], [vrmom()] or [mom()], or
#'   its summary.
#' @param correlation Whether to add the correlations of the coefficients.
#' @inheritParams vrmom-extract
#' @param digits Significant digits to print.
#' @param ... Passed to [printCoefmat()] when a summary is printed, such as
#'   `signif.stars`.
#' @return `summary()` returns a list of class `summary.vrmom_fit`. Its
#'   `coefficients`, `aliased`, `dispersion`, `df.residual` and `cov.scaled` are
#'   as in [summary.glm()], `degrees` and `between` are the two added columns,
#'   `rows_intervals` holds those narrower intervals, and `sites` is the
#'   [site_report()]. In a fit without a covariance, `coefficients` has only the
#'   estimates. For [cox()] there are also `hazard_ratios`, with 95% intervals,
#'   and the count of `events`.
#' @examples
#' set.seed(1)
#' sim <- simulate_sites("linear", sites = 20, rows = 100, p = 3)
#' fit <- rcsl(y ~ ., sim, attack = attack_gaussian(fraction = 0.15))
#' fit
#' summary(fit)
#' @export
summary.vrmom_fit <- function(object, correlation = FALSE, variance = NULL,
                              ...) {
  object <- with_variance(object, variance)
  warn_of_dispersion(...)
  check_flag(correlation, "correlation")
  aliased <- is.na(object$coefficients)
  covariance <- if (correlation || !is.null(object[["vcov"]])) {
    vcov(object, complete = FALSE)
  }
  structure(
    list(
      call = object$call, family = object[["family"]],
      coefficients = coefficient_table(object)[!aliased, , drop = FALSE],
      hazard_ratios = hazard_ratios(object), events = count_events(object),
      aliased = aliased, dispersion = reported_dispersion(object),
      df.residual = df.residual(object), cov.scaled = covariance,
      correlation = if (correlation) stats::cov2cor(covariance),
      degrees = stats::setNames(coefficient_df(object),
                                coefficient_names(object))[!aliased],
      between = object[["between"]][!aliased], sites = site_report(object),
      rows_intervals = intervals_for_rows(object), fit = object
    ),
    class = "summary.vrmom_fit"
  )
}

#' @rdname summary.vrmom_fit
#' @export
print.summary.vrmom_fit <- function(x, digits = max(3, getOption("digits") - 3),
                                    ...) {
  fit <- check_fit(x$fit)
  print_call(fit$call)
  print_coefficients(fit, digits, ...)
  cat("\n")
  print_model_parts(fit, digits)
  if (!is.null(x$hazard_ratios)) {
    print(x$hazard_ratios, digits = digits)
    cat("\n")
  }
  say(c(describe_method(fit), describe_usage(fit)))
  say(list_left_out(fit), indent = 2)
  say(c(describe_suspicious(fit), name_down_weighted(fit, Inf)))
  say_findings(fit, most = 5)
  say(c(describe_moved(fit), describe_covariance(fit)))
  if (!is.null(x$rows_intervals)) {
    say("For these sites alone (variance = \"rows\"), intervals are narrower:")
    print(x$rows_intervals, digits = digits)
  }
  say(c(
    describe_baselines(fit), describe_unprotected(fit),
    sprintf("Note: %s", fit$notes),
    describe_rounds(fit), describe_exchange(fit)
  ))
  if (!is.null(x$correlation)) {
    cat("\nCorrelation of Coefficients:\n")
    print(round(x$correlation, 2))
  }
  cat("\n")
  invisible(x)
}

#' @export
vcov.summary.vrmom_fit <- function(object, ...) {
  vcov(object$fit, ...)
}

# What a model has beside its coefficients, such as random effects.
print_model_parts <- function(fit, digits) UseMethod("print_model_parts")

#' @export
print_model_parts.default <- function(fit, digits) invisible()

print_call <- function(call) {
  lines <- deparse(call, nlines = 9)
  # A call made by do.call() can hold whole vectors.
  if (length(lines) == 9) lines[9] <- "    ..."
  cat("\nCall:\n", paste0(lines, "\n"), "\n", sep = "")
}

estimates_heading <- function(fit) {
  if (inherits(fit, "rcsl")) {
    return("Coefficients:")
  }
  if (length(fit$coefficients) == 1) "Mean:" else "Means:"
}

print_coefficients <- function(fit, digits, ...) {
  table <- coefficient_table(fit)
  aliased <- sum(is.na(table[, 1]))
  zero <- !is.null(fit[["penalty"]]) & table[, 1] %in% 0
  writeLines(paste(c(
    estimates_heading(fit),
    if (aliased) sprintf("(%d not defined because of singularities)", aliased),
    if (any(zero)) sprintf("(%d set to zero and not shown)", sum(zero))
  ), collapse = " "))
  if (is.null(fit[["vcov"]])) {
    print(table[!zero, 1, drop = FALSE], digits = digits)
  } else {
    extra <- cbind(
      "Site SD" = if (identical(fit[["variance"]], "sites")) fit$between,
      df = if (identical(fit$covariance, "between")) {
        round(coefficient_df(fit), 1)
      }
    )
    table <- cbind(table[, 1:2, drop = FALSE], extra,
                   table[, 3:4, drop = FALSE])
    alike <- which(colnames(table) %in% c("Estimate", "Std. Error", "Site SD"))
    stats::printCoefmat(table, digits = digits, na.print = "NA", cs.ind = alike,
                        tst.ind = ncol(table) - 1, ...)
  }
}

say_findings <- function(fit, most) {
  found <- fit[["findings"]]
  if (NROW(found) == 0) {
    return(invisible())
  }
  shown <- utils::head(found, most)
  status <- fit$sites$status[match(shown$site, fit$sites$site)]
  say("Findings:")
  say(c(
    sprintf("\"%s\" (%s): %s", short_label(shown$site),
            ifelse(shown$action == "none", status, shown$action), shown$text),
    if (nrow(found) > most) {
      paste0("and ", nrow(found) - most, " more: see site_findings().")
    }
  ), indent = 2)
}

say <- function(sentences, indent = 0) {
  writeLines(strwrap(
    sentences,
    width = getOption("width"), indent = indent, exdent = indent + 2
  ))
}
