# The standard fit of each kind of outcome, and how far a fit is from it.

peer_fit <- function(kind, formula, rows) {
  switch(kind,
    ordinal = ordinal::clm(formula, data = rows),
    multinomial = nnet::multinom(formula, rows, trace = FALSE, Hess = TRUE,
                                 reltol = 1e-16, abstol = 0, maxit = 5000),
    "negative binomial" = MASS::glm.nb(formula, rows, epsilon = 1e-13,
                                       maxit = 200),
    cox = survival::coxph(stats::update(formula, . ~ . + strata(site)), rows,
                          model = TRUE),
    stats::glm(formula, kind, rows, epsilon = 1e-13)
  )
}

own_family <- function(kind) {
  switch(kind, ordinal = proportional_odds(), multinomial = multinomial(),
         "negative binomial" = negative_binomial(), get(kind)())
}

# The greatest absolute differences. `rows` has the column `site`.
peer_gaps <- function(study, kind, formula, rows) {
  rows <- droplevels(stats::na.omit(
    as.data.frame(rows)[union(all.vars(formula), "site")]
  ))
  fit <- suppressWarnings(rcsl(formula, rows, ~site, own_family(kind),
                               keep = TRUE, variance = "model"))
  environment(formula) <- environment()
  peer <- peer_fit(kind, formula, rows)
  gap <- function(own, theirs) max(abs(own - theirs))
  data.frame(
    model = kind, study, rows = nrow(rows), sites = nrow(site_report(fit)),
    rounds = fit$rounds, coefficients = gap(coef(fit), c(t(coef(peer)))),
    errors = gap(sqrt(diag(vcov(fit))), sqrt(diag(vcov(peer)))),
    likelihood = gap(logLik(fit), logLik(peer))
  )
}
