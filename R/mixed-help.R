#' Mixed models
#'
#' [rcsl()] fits random intercepts and slopes by site, written as in lme4. Each
#' site integrates out its own effects, so the model works with every kind of
#' `data` and no row leaves its site. The sites are screened first. The result
#' is the standard mixed model for the sites that were kept, and with
#' `keep = TRUE` it is that of `lmer()` or `glmer()` for all of them.
#'
#' @section Formulas:
#' * `y ~ x + (1 | site)` has a random intercept.
#' * `y ~ x + (1 + x | site)` has a random intercept and a random slope, which
#'   may be correlated. With `||` in place of `|` they are uncorrelated.
#' * `y ~ x | site` has a fixed intercept for each site, and no random effect.
#'   It is the same as `intercepts = "site"`.
#' * `y ~ x + (0 + x | site) | site` has fixed intercepts and a random slope.
#'
#' For a data frame, the name after the bar is the column that holds the site,
#' and `sites` can be left out. For data that are split already, write `site`.
#' No other group can have random effects: for repeated measures of patients,
#' use `cluster` in a model without random effects. A plain `(a | b)` in which
#' `b` is not the site is a logical "or". A term that has a random effect but no
#' fixed one has a mean of zero, and its coefficient is shown as `NA`. There can
#' be at most 12 random effects.
#'
#' With fixed intercepts and a random treatment effect, code the treatment as
#' -0.5 and 0.5. With 0 and 1, maximum likelihood underestimates the SD when the
#' response is not Gaussian.
#'
#' @section Families:
#' | family | links | equals |
#' |---|---|---|
#' | `gaussian()` | identity | `lme4::lmer()` |
#' | `binomial()` | logit, probit, cloglog | `lme4::glmer()` |
#' | `poisson()` | log | `lme4::glmer()` |
#' | `negative_binomial()` | log | `glmmTMB::glmmTMB()` with `nbinom2` |
#' | `proportional_odds()` | logit, probit, cloglog | `ordinal::clmm()` |
#'
#' Some versions of `clmm()` call the complementary log-log link `"loglog"`.
#'
#' A Gaussian model is fitted by REML, or by maximum likelihood with
#' `rcsl_control(reml = FALSE)`. The others use Laplace's approximation. For a
#' single random effect, `rcsl_control(nodes = 9)` gives adaptive quadrature,
#' which is more accurate when sites have few events each. The log likelihood
#' keeps all its constants, which `glmer()` drops when `nAGQ` is above 1.
#'
#' A variance that is estimated at zero is a valid fit, and [summary()] has a
#' note on it. Random effects cannot be combined with a `penalty`, `cluster`,
#' `start`, an `attack` or `method = "paper"`.
#'
#' @section Intervals and tests:
#' The standard errors are the model's, as lme4 gives them. Intervals and tests
#' use the t distribution, with Satterthwaite's degrees of freedom from the
#' expected information, and one fewer unless the fit is by REML. A coefficient
#' that varies by site then has about as many as there are sites, even if its
#' variance is estimated at zero. `variance = "model"` gives lme4's large-sample
#' intervals instead.
#'
#' A model with only a random intercept assumes that the slopes are the same at
#' every site, and its intervals are too narrow if they are not.
#' [site_heterogeneity()] checks that.
#'
#' `anova(small, large)` is a likelihood-ratio test. Fits by REML are compared
#' at their maximum likelihood, as lme4 does, without asking the sites again.
#' The test of a variance is conservative, since zero is on the boundary.
#'
#' @section What a bad site can do:
#' The screen is the guarded fit of the fixed terms, with an intercept for each
#' site if the intercept is random. It also excludes a site whose baseline is
#' grossly far from the others', which would otherwise inflate the variance
#' between sites.
#'
#' The screen is the only protection. **The influence of a site that is kept is
#' not bounded**, on the coefficients, the SDs, the standard errors or the
#' likelihood. A site with a fault that is too small for the screen moves the
#' fit as far as it would move lme4's. A liar that answers the screen honestly
#' and falsifies its replies to the mixed model can move the fit by any amount,
#' and is not named. Where that is a concern, rely on the fit without random
#' effects, whose estimate is bounded, or on `confint(fit, tolerate = )`. That
#' uses what the sites told the screen, so its interval is infinite for a random
#' intercept's mean, and for a column that is constant within sites.
#'
#' @section Through a folder:
#' The mixed model shares its trips with the screen. A Gaussian model is exact
#' after two trips. The others stop when the next step would be under about 0.05
#' standard errors, which usually takes three or four trips. The negative
#' binomial, and sites with hardly any events each, can take six or more.
#' Besides its usual sums, a site sends its columns' means, its log likelihood
#' with its gradient and Hessian, and its predicted effects.
#'
#' @seealso [fixef()][vrmom-effects] for the effects and their SDs,
#'   [predict.vrmom_mixed()], and `vignette("meta-analysis")`.
#' @examples
#' fit <- rcsl(weight ~ Time + (1 + Time | Chick), ChickWeight)
#' summary(fit)
#' VarCorr(fit)
#' @name vrmom-mixed
NULL
