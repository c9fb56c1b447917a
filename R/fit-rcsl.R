#' Fit a regression model across sites that may lie
#'
#' `rcsl()` fits one model to rows that are spread over sites, of which fewer
#' than half may be broken or lying. It fits the models of [glm()], as well as
#' [Cox][cox], [ordinal][proportional_odds] and [mixed][vrmom-mixed] models, and
#' returns estimates with confidence intervals. [site_findings()] says what is
#' odd at each site, and [site_report()] which sites it left out.
#'
#' @section Methods:
#' `method = "paper"` is Algorithm 1 of Tu, Liu, Mao and Chen (2021), the robust
#' communication-efficient surrogate likelihood (RCSL). It starts at the fit of
#' one trusted site, the master. In each round it aggregates the sites' mean
#' gradients and minimises the master's loss, tilted to have that gradient. It
#' needs a master whose rows are like the rest, and its intervals assume that
#' liars are very few.
#'
#' `method = "guarded"` is the pooled fit with two safeguards. A *screen* leaves
#' out the sites that are at fault. A *leash* then compares the pooled estimate
#' with a robust one, in which each site has one vote, and holds it back if the
#' two are further apart than honest sites would explain. On honest data the
#' coefficients are nearly always those of `glm()`. `vignette("method")` defines
#' both methods.
#'
#' With `aggregator = agg_mean()` and `rcsl_control(screen = FALSE)`, the
#' guarded method has neither safeguard. That is the *pooled fit*: the
#' coefficients of `glm()` on all the rows, with sandwich (HC0) standard errors.
#'
#' @section Which sites are used:
#' Heterogeneity between honest sites looks the same as a lie, so `alike` says
#' whether to expect any. In either case a site is excluded for a data error
#' that affects the fit (see [site_findings()]), for messages that contradict
#' one another, or for a distance from the other sites that even heavy-tailed
#' heterogeneity would not explain. With `alike = TRUE` a smaller distance is
#' enough, whether the site stands apart alone or in a group.
#'
#' If a site is excluded or the estimate is held back there is one warning, of
#' class `vrmom_warning_excluded` or `vrmom_warning_moved` or both. `keep`
#' overrules it, and [site_sensitivity()] shows what difference it made. If you
#' keep a site by name, the leash still limits its influence.
#'
#' @section Which interval:
#' * `"sites"` treats the sites as a sample from a population of sites. It is
#'   the sandwich variance, widened for the heterogeneity between them, and is
#'   the default for the guarded method.
#' * `"rows"` is about these sites alone. It is the sandwich (robust) variance,
#'   and is the default for the pooled fit and the paper's method.
#' * `"model"` is also about these sites alone, and trusts the family's variance
#'   function, as `glm()` does.
#'
#' [vcov()], [confint()], [summary()] and [tidy()] take `variance` too, and need
#' no refit. Under `"sites"`, each coefficient has its own degrees of freedom,
#' and one that rests on fewer than about 30 rows has at least the model's
#' variance. `vignette("intervals")` helps you to choose. In `binomial()`, a row
#' whose weight and successes are whole numbers stands for that many patients;
#' for sampling weights use `quasibinomial()`.
#'
#' @param formula A model formula, as for [glm()]. It can have random effects by
#'   site, such as `(1 | hospital)` (see [vrmom-mixed]), or end in `| hospital`
#'   for `intercepts = "site"`. `sites` can then be left out.
#' @param data A data frame; a list with one for each site; or the result of
#'   [sites_files()], [sites_db()], [sites_mirai()], [sites_folder()] or
#'   [simulate_sites()].
#' @param sites Which site each row is at: a one-sided formula such as
#'   `~ hospital` (that column is left out of `.`), one label per row, or a
#'   count of sites to deal the rows to at random. Omit it if the data are
#'   already split by site.
#' @param family A family as [glm()] takes it, [negative_binomial()],
#'   [multinomial()], [huber()], [loss_custom()], [proportional_odds()], which
#'   is the default for an ordered factor, or [cox()], which is the default for
#'   a `Surv()` response.
#' @param method `"guarded"` or `"paper"`; see Methods.
#' @param aggregator How the sites' gradients are combined; see [aggregators].
#'   The default is VRMOM, with `K = Inf` for the guarded method and 10 for the
#'   paper's.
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
#'   Of the second, `maxit` is taken as `max_rounds`, and the square root of
#'   `epsilon` as `tol`.
#' @param start Starting coefficients, as in [rcsl_control()].
#' @param intercepts `"common"`, or `"site"` for an intercept at each site; see
#'   [site_intercepts()].
#' @param alike Whether the sites draw their rows from one population, as shards
#'   or sensors do. If `TRUE`, a site or a group that stands apart is excluded.
#'   If `FALSE`, honest sites may differ: a site is excluded only for a data
#'   error or an extreme distance, and one that merely stands apart is reported.
#'   The default is `TRUE` where `sites` is a count or `data` is from
#'   [simulate_sites()].
#' @param keep Labels of sites that are never excluded. `TRUE` keeps all sites
#'   and never holds the estimate back, which gives the standard analysis with
#'   the findings beside it.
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
#' @seealso `vignette("vrmom")` for an introduction, [rcsl_fit()] for matrices,
#'   and [vrmom-package] for limits on size.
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
