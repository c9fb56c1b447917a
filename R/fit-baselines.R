#' Each site's own intercept
#'
#' With `intercepts = "site"`, [rcsl()] gives each site an intercept of its own,
#' as `glm()` does with a dummy for each site. Each site solves for its own, so
#' no message grows with the number of sites, and `coef()` holds only the
#' slopes.
#'
#' * A site with no events, or only events, has an infinite intercept and says
#'   nothing of the slopes. The summary names it. It is not separation.
#' * A column that is constant within every site is aliased with the intercepts.
#' * For a binary response, sites of `n` rows make the slopes too large by about
#'   `1 / (n - 1)`, as in `glm()`. A warning of class
#'   `vrmom_warning_small_sites` says when that exceeds a quarter of a standard
#'   error.
#' * An odd intercept is a [finding][site_findings], and excludes no site. Each
#'   intercept rests on its own site's word alone.
#' * [predict()][predict.vrmom_fit] needs each row's site, which must be one of
#'   the fit's. Its standard errors add the model's variance of that site's
#'   intercept. emmeans gives equal weight to the used sites whose intercept is
#'   finite.
#'
#' `method = "paper"` and penalties are refused.
#'
#' The site can also be a term of the formula, as in `y ~ x + site`. That gives
#' the same slopes, and a coefficient and standard error for each site, but its
#' messages grow with the square of the number of sites, so it suits a few
#' dozen.
#'
#' @param fit A fit by [rcsl()] or [rcsl_fit()] with `intercepts = "site"`.
#' @return The intercepts under the fit's slopes, named by site. Excluded sites
#'   have one too; a site that was lost has `NA`. For [multinomial()] they are
#'   a matrix, with a column for each category but the first.
#' @seealso [cox()]; `vignette("study")`.
#' @examples
#' fit <- rcsl(weight ~ Time, ChickWeight, sites = ~Chick, intercepts = "site")
#' coef(fit)
#' head(site_intercepts(fit))
#' predict(fit, data.frame(Time = 10, Chick = c("1", "2")))
#' @export
site_intercepts <- function(fit) {
  if (!has_site_intercepts(check_fit(fit))) {
    abort("unsupported", "This fit has no intercept for each site.",
          hint = if (!is_cox(fit[["family"]])) {
            "Fit with `intercepts = \"site\"`."
          })
  }
  if (has_category_intercepts(fit)) {
    return(category_intercepts(fit))
  }
  own <- fit$baselines
  slopes <- fitted_theta(fit)
  stats::setNames(own$level - c(own$means %*% slopes), fit$sites$site)
}

has_site_intercepts <- function(fit) !is.null(fit[["baselines"]]$level)

has_own_baseline <- function(loss) model_of(loss)$own_baseline

site_intercepts_model <- function(loss) {
  new_model(loss, "`intercepts = \"site\"`", own_baseline = TRUE,
            finish = with_site_intercepts)
}

# What a site needs to know of the family and of `intercepts`.
model_loss <- function(family, intercepts, plan = NULL) {
  loss <- as_loss(family)
  intercepts <- check_choice(intercepts, "intercepts", c("common", "site"))
  if (intercepts == "site" && !is_cox(loss)) loss$intercepts <- "site"
  if (!is.null(plan)) check_model_plan(loss, plan)
  loss
}

fitted_loss <- function(fit) {
  model_loss(fit$family, if (has_site_intercepts(fit)) "site" else "common")
}

# The sites' baselines stand in for the intercept, which is coded and then left
# out, whether or not the formula has one.
baseline_terms <- function(terms, loss) {
  model <- model_of(loss)
  if (model$own_baseline) {
    attr(terms, "intercept") <- 1L
    attr(terms, "own_baseline") <- TRUE
  }
  model$terms(terms)
}

has_intercept_column <- function(terms) {
  attr(terms, "intercept") == 1 && is.null(attr(terms, "own_baseline"))
}

without_intercept <- function(x) {
  structure(x[, -1, drop = FALSE], assign = attr(x, "assign")[-1],
            contrasts = attr(x, "contrasts"))
}

# The core finds no curvature where the baselines explain everything.
abort_no_information <- function() {
  abort("singular", "No site says anything of the slopes: at each one, every ",
        "column is constant, or the response leaves nothing to explain.",
        hint = "Columns that describe whole sites need a common intercept.")
}

# What a fit keeps of any baselines.
with_baselines <- function(fit, state) {
  found <- state$baselines
  fit$baselines <- list(flat = found$flat, events = nan_to_na(found$events))
  fit$notes <- c(baseline_notes(fit, found$side), fit$notes)
  fit
}

nan_to_na <- function(values) replace(values, is.nan(values), NA)

# `level` is a site's linear predictor at its `means`, where it is uncorrelated
# with the slopes and has the given `variance`.
with_site_intercepts <- function(fit, state, problem, plan) {
  fit <- with_baselines(fit, state)
  found <- lapply(state$baselines, nan_to_na)
  side <- found$side
  means <- t(replace(found$means, is.na(found$means), 0))
  slopes <- fitted_theta(fit)
  dispersion <- if (plan$fixed_dispersion) 1 else state$loss_dispersion
  fit$baselines <- c(fit$baselines, list(
    level = ifelse(side == 0, found$intercept + c(means %*% slopes),
                   side * Inf),
    means = means,
    variance = ifelse(side == 0, dispersion / found$information, NA)
  ))
  if (plan$trials && found$inflation > 0) warn_of_small_sites(found$inflation)
  fit
}

baseline_notes <- function(fit, side) {
  sites_at <- function(ends, what) {
    labels <- fit$sites$site[side %in% ends & fit$sites$status == "used"]
    if (length(labels)) {
      paste0(format_count(length(labels), "site"), " with ", what, " ",
             ngettext(length(labels), "says", "say"),
             " nothing of the slopes: ", quote_sites(labels), ".")
    }
  }
  flat <- names(fit$coefficients)[fit$baselines$flat]
  c(
    if (length(flat)) {
      paste0("Not estimated, as they are constant within sites, whose own ",
             "baselines explain them: ", enumerate(flat, "`"), ".")
    },
    if (is.null(fit[["levels"]])) {
      c(sites_at(-1, "no events"), sites_at(1, "only events"))
    } else {
      sites_at(c(-1, 1), "one category")
    }
  )
}

warn_of_small_sites <- function(inflation) {
  warn(
    "small_sites", "The sites are so small that an intercept for each makes ",
    "the slopes about ", signif(100 * inflation, 2), "% too large.",
    hint = "Merge small sites, or use `intercepts = \"common\"`."
  )
}
