#' Fit a generalized linear model across sites that may lie
#'
#' `rcsl()` fits the models of [glm()] to rows that are spread over sites, of
#' which fewer than half may be broken or lying. It returns estimates with
#' confidence intervals. [site_findings()] says what is odd at each site, and
#' [site_report()] which sites it left out.
#'
#' @section Methods:
#' `method = "paper"` is Algorithm 1 of Tu, Liu, Mao and Chen (2021), robust
#' CSL. It starts at the master's fit. In each round it aggregates the sites'
#' mean gradients and minimises the master's loss, tilted to have that gradient.
#' It needs a master whose rows are like the rest, and its intervals assume that
#' liars are very few.
#'
#' `method = "guarded"` is the pooled fit with two safeguards. A screen leaves
#' out the sites that are at fault, and a leash holds the estimate back if a few
#' of the others pull it further from a fit with one vote a site than honest
#' sites could. On honest data the coefficients are nearly always those of
#' `glm()`. `vignette("method")` defines both methods.
#'
#' With `aggregator = agg_mean()` and `rcsl_control(screen = FALSE)`, the
#' guarded method bounds nothing. That is the *pooled fit*: the coefficients of
#' `glm()` on all the rows, with HC0 standard errors.
#'
#' @section Which sites are used:
#' Honest sites that differ send the same sums as liars, so `alike` says which
#' to expect. Under either answer a site is excluded for a fault whose effect
#' the fit shows (see [site_findings()]), for messages that contradict one
#' another, or for a gross distance. With `alike = TRUE` it is also excluded for
#' standing apart, alone or in a group.
#'
#' If a site is excluded or the estimate is held back there is one warning, of
#' class `vrmom_warning_excluded` or `vrmom_warning_moved` or both. `keep`
#' overrules it, and [site_sensitivity()] shows what difference it made. A site
#' that is kept by name is still on the leash.
#'
#' @section Which interval:
#' | `variance` | the interval is about | the default for |
#' |---|---|---|
#' | `"sites"` | sites like these: sampling and what sites add | guarded fits |
#' | `"rows"` | these sites: the sandwich over rows | pooled and paper fits |
#' | `"model"` | these sites, with the family's variance, as in `glm()` | |
#'
#' [vcov()], [confint()], [summary()] and [tidy()] take `variance` too, and need
#' no refit. Under `"sites"` each coefficient has its own degrees of freedom.
#' There too, a coefficient that under 30 rows inform has at
#' least the model's variance. In `binomial()`, a row whose weight and successes
#' are whole numbers stands for that many patients; for sampling weights use
#' `quasibinomial()`.
#'
#' @param formula A model formula, as for [glm()]. It can have random effects by
#'   site, such as `(1 | hospital)`, or end in `| hospital` for
#'   `intercepts = "site"`. `sites` can then be left out.
#' @param data A data frame; a list of them, one a site; or the result of
#'   [sites_files()], [sites_db()], [sites_mirai()], [sites_folder()] or
#'   [simulate_sites()].
#' @param sites Which site each row is at: a one-sided formula such as
#'   `~ hospital` (that column is left out of `.`), one label per row, or a
#'   count of sites to deal the rows to at random. Omit it if `data` comes
#'   split.
#' @param family A family as [glm()] takes it, [negative_binomial()],
#'   [multinomial()], [huber()], [loss_custom()], [proportional_odds()], which
#'   is the default for an ordered factor, or [cox()], which is the default for
#'   a `Surv()` response.
#' @param method `"guarded"` or `"paper"`; see Methods.
#' @param aggregator How messages are combined; see [agg_vrmom()]. The default
#'   is VRMOM, with `K = Inf` for the guarded method and 10 for the paper's.
#' @param master The label of a site to trust. It is never excluded, so name
#'   only one that you have checked. By default the guarded method trusts no
#'   site. The paper's method and an unscreened mean need one, and take the
#'   site with the most usable rows, the first of those that tie.
#' @param variance `"sites"`, `"rows"` or `"model"`; see "Which interval".
#' @param weights,offset,subset,na.action,contrasts As for [glm()].
#' @param penalty Optionally [penalty_lasso()], `penalty_scad()` or
#'   `penalty_mcp()`.
#' @param attack For simulations, an attack such as [attack_gaussian()].
#' @param control Settings from [rcsl_control()] or [glm.control()], or a list.
#'   `maxit` is `max_rounds`, and the root of `epsilon` is `tol`.
#' @param start Starting coefficients, as in [rcsl_control()].
#' @param intercepts `"common"`, or `"site"` for an intercept at each site; see
#'   [site_intercepts()].
#' @param alike Whether the sites draw their rows from one population, as shards
#'   or sensors do. If `TRUE`, a site or a group that stands apart is excluded.
#'   If `FALSE`, honest sites may differ: a site is excluded only for a fault or
#'   a gross distance, and one that merely stands apart is reported. The default
#'   is `TRUE` where `sites` is a count or `data` is from [simulate_sites()].
#' @param keep Labels of sites that are never excluded. `TRUE` keeps all and
#'   moves no estimate, which gives the standard analysis with findings.
#' @param exclude Labels of sites to leave out, or another fit. Every site that
#'   it did not use is then left out, so that several models share their sites.
#' @param cluster A one-sided formula such as `~ patient`. Rows of one site that
#'   share its value may be dependent. The sandwich then sums over clusters, as
#'   `sandwich::vcovCL()` and `coxph(cluster = )` do; `variance = "model"`
#'   ignores them. A missing label is an error. No label leaves its site, and a
#'   count as `sites` deals whole clusters.
#' @param ... Must be empty. Other arguments of [glm()] are refused with advice.
#' @return An object of class `rcsl`, which is saved without its rows. It has
#'   methods for [summary()], [coef()], [vcov()],
#'   [confint()][confint.vrmom_fit], [predict()], [anova()] and [plot()], among
#'   others. `$converged` and `$rounds` say how the rounds went. A fit carries a
#'   format version, and one saved with [saveRDS()] opens in later releases.
#'
#'   If half or more of the sites are lost or excluded, there is an error of
#'   class `vrmom_error_sites_lost` and no estimate.
#' @inherit vrmom-package references
#' @seealso [rcsl_fit()] for matrices; [vrmom-package] for limits on size.
#' @examples
#' set.seed(1)
#' cars <- data.frame(site = rep(1:10, each = 100), speed = runif(1000, 5, 25))
#' cars$dist <- 4 * cars$speed + rnorm(1000, sd = 10)
#' # Site 7 records its distances in the wrong unit.
#' cars$dist[cars$site == 7] <- 12 * cars$dist[cars$site == 7]
#'
#' coef(glm(dist ~ speed, data = cars))
#' fit <- rcsl(dist ~ speed, cars, sites = ~site)
#' summary(fit)
#' @export
rcsl <- function(formula, data, sites, family = gaussian(),
                 method = c("guarded", "paper"), aggregator = NULL,
                 master = NULL, weights, offset, subset,
                 na.action, # nolint: object_name_linter.
                 penalty = NULL, attack = NULL, control = rcsl_control(),
                 contrasts = NULL, variance = NULL, start = NULL,
                 intercepts = c("common", "site"), alike = NULL, keep = NULL,
                 exclude = NULL, cluster = NULL, ...) {
  control <- with_glm_arguments(environment(), match.call())
  method <- check_choice(method, "method", c("guarded", "paper"))
  plan <- new_plan(method, aggregator, control, attack, penalty,
                   variance = variance)
  fit_formula(environment(), match.call(), plan, parent.frame())
}

# `arguments` is the frame of rcsl() or byzantine_gd(), which take the same
# ones.
fit_formula <- function(arguments, call, plan, caller) {
  ask <- function(what, name) {
    eval(as.call(lapply(c(what, name), as.symbol)), arguments)
  }
  is_given <- function(name) !ask("missing", name)
  given <- function(name) if (is_given(name)) get(name, arguments)
  # An argument that came through `...` is `..1` in the call.
  extras <- lapply(
    c(weights = "weights", offset = "offset", subset = "subset"),
    function(name) if (is_given(name)) ask("substitute", name)
  )
  parts <- read_bars(given("formula"), given("data"), given("sites"),
                     arguments$intercepts %||% "common", caller)
  clusters <- read_cluster(parts$formula, arguments$cluster, caller)
  parts$formula <- clusters$formula
  extras$cluster <- clusters$code
  plan$clustered <- !is.null(clusters$code)
  # So that update() keeps a cluster() term.
  if (plan$clustered) call$cluster <- call("~", clusters$code)
  plan <- with_choice(plan, arguments$alike, arguments$keep, arguments$exclude,
                      given("data"), parts$sites)
  fit_family <- function(family) {
    prepare <- function(loss) {
      prepare_model(
        parts$formula, with_plan(given("data"), plan, family), parts$sites,
        loss, arguments$master, extras, given("na.action"),
        arguments$contrasts, caller, !plan$trusting, !is.null(plan$penalty)
      )
    }
    fit <- if (is.null(parts$random)) fit_fixed else fit_mixed
    fit(parts, prepare, family, plan, call)
  }
  family <- as_family(arguments$family, caller)
  if (has_surv_response(parts$formula, given("data"), caller)) {
    if (!is_given("family")) family <- cox()
    check_surv_family(TRUE, family)
  }
  # A second try through a folder would be a second exchange.
  if (is_given("family") || inherits(given("data"), "vrmom_sites_folder")) {
    return(fit_family(family))
  }
  tryCatch(
    fit_family(family),
    vrmom_error_surv_column = function(error) fit_family(cox()),
    vrmom_error_ordered = function(error) fit_family(proportional_odds())
  )
}

# `prepare(loss)` gives the problem.
fit_fixed <- function(parts, prepare, family, plan, call) {
  loss <- model_loss(family, parts$intercepts, plan)
  problem <- prepare(loss)
  if (!is.null(problem$close)) on.exit(problem$close())
  fit <- fit_regression(problem, family, loss, plan, call,
                        intercept = has_intercept_column(problem$model$terms))
  conclude_fit(fit, problem)
}
