# Public studies for the mixed models, and their fits by other packages.
source("bench/common.R")
source("bench/studies.R")

# `bar` is the random part, in which the site is called `site`.
mixed_study <- function(name, package, formula, site, family = gaussian(),
                        bar = quote((1 | site)),
                        data = load_data(name, package)) {
  rows <- stats::na.omit(as.data.frame(data)[union(all.vars(formula), site)])
  rows$site <- as.character(rows[[site]])
  formula[[3]] <- call("+", formula[[3]], bar)
  list(rows = droplevels(rows), formula = formula, family = family)
}

trial_arms <- function(name) {
  trials <- load_data(name, "metadat")
  data.frame(trial = seq_len(nrow(trials)),
             rx = rep(c(0.5, -0.5), each = nrow(trials)),
             events = c(trials$ai, trials$ci),
             others = c(trials$n1i - trials$ai, trials$n2i - trials$ci))
}

mixed_studies <- function() {
  arms <- cbind(events, others) ~ rx
  list(
    Exam = mixed_study("Exam", "mlmRev", normexam ~ standLRT + sex, "school"),
    sleepstudy = mixed_study("sleepstudy", "lme4", Reaction ~ Days, "Subject",
                             bar = quote((Days | site))),
    Dyestuff2 = mixed_study("Dyestuff2", "lme4", Yield ~ 1, "Batch"),
    CASchools = mixed_study("CASchools", "AER", math ~ lunch + english,
                            "county"),
    cbpp = mixed_study("cbpp", "lme4",
                       cbind(incidence, size - incidence) ~ period, "herd",
                       binomial()),
    Contraception = mixed_study("Contraception", "mlmRev",
                                use ~ urban + age + livch, "district",
                                binomial(), quote((urban | site))),
    guImmun = mixed_study("guImmun", "mlmRev", immun ~ kid2p + mom25p + pcInd81,
                          "comm", binomial()),
    grouseticks = mixed_study("grouseticks", "lme4",
                              TICKS ~ YEAR + I(cHEIGHT / 100), "LOCATION",
                              poisson()),
    Insurance = mixed_study("Insurance", "MASS",
                            Claims ~ Age + offset(log(Holders)), "Group",
                            poisson()),
    Arrests = mixed_study("Arrests", "carData",
                          released ~ colour + employed + checks, "sex",
                          binomial()),
    magnesium = mixed_study(NULL, NULL, arms, "trial", binomial(),
                            quote((rx | site)), trial_arms("dat.egger2001")),
    catheters = mixed_study(NULL, NULL, arms, "trial", binomial(),
                            data = trial_arms("dat.nielweise2007")),
    Salamanders = mixed_study("Salamanders", "glmmTMB", count ~ spp + mined,
                              "site", negative_binomial()),
    Owls = mixed_study("Owls", "glmmTMB", SiblingNegotiation ~ FoodTreatment +
                         offset(log(BroodSize)), "Nest", negative_binomial(),
                       quote((FoodTreatment | site))),
    wine = mixed_study("wine", "ordinal", rating ~ temp + contact, "judge",
                       proportional_odds()),
    soup = mixed_study("soup", "ordinal", SURENESS ~ PROD, "RESP",
                       proportional_odds("probit"), quote((PROD | site)))
  )
}

fit_study <- function(study, data = study$rows, nodes = 1, ...) {
  suppressWarnings(rcsl(study$formula, data, family = study$family,
                        control = rcsl_control(nodes = nodes), ...))
}

effect_sds <- function(fit) {
  unname(attr(VarCorr(fit)$site, "stddev"))
}

# The peers' searches are tightened: their defaults stop up to 1e-3 short.
fit_peer <- function(study, rows = study$rows, nodes = 1) {
  rows$site <- factor(rows$site)
  peer <- switch(vrmom:::as_loss(study$family)$family,
    negative_binomial = peer_glmmtmb, proportional_odds = peer_clmm, peer_lme4
  )
  suppressMessages(suppressWarnings(peer(study, rows, nodes)))
}

peer_lme4 <- function(study, rows, nodes) {
  search <- list(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10))
  fit <- if (study$family$family == "gaussian") {
    lme4::lmer(study$formula, rows,
               control = do.call(lme4::lmerControl, search))
  } else {
    to_within <- function(tol) {
      lme4::glmer(study$formula, rows, study$family, nAGQ = nodes, control =
                    do.call(lme4::glmerControl, c(search, tolPwrss = tol)))
    }
    tryCatch(to_within(1e-13), error = function(error) to_within(1e-10))
  }
  # With quadrature, glmer() leaves out the saturated model's likelihood.
  left_out <- if (nodes > 1) {
    response <- fit@resp
    -study$family$aic(response$y, response$n, response$y, response$weights) / 2
  }
  list(name = class(fit)[1], coef = fixef(fit), sd = effect_sds(fit),
       se = sqrt(diag(as.matrix(vcov(fit)))),
       log_likelihood = sum(logLik(fit), left_out))
}

peer_glmmtmb <- function(study, rows, nodes) {
  fit <- glmmTMB::glmmTMB(
    study$formula, rows, family = glmmTMB::nbinom2,
    control = glmmTMB::glmmTMBControl(optCtrl = list(rel.tol = 1e-14))
  )
  list(name = "glmmTMB", coef = fixef(fit)$cond,
       sd = unname(attr(VarCorr(fit)$cond$site, "stddev")),
       se = sqrt(diag(vcov(fit)$cond)), log_likelihood = -fit$fit$objective)
}

peer_clmm <- function(study, rows, nodes) {
  fit <- ordinal::clmm(
    study$formula, data = rows, link = study$family$link, nAGQ = nodes,
    control = ordinal::clmm.control(gradTol = 1e-9, rel.tol = 1e-13)
  )
  list(name = "clmm", coef = coef(fit),
       sd = unname(attr(ordinal::VarCorr(fit)$site, "stddev")),
       se = sqrt(diag(vcov(fit)))[names(coef(fit))],
       log_likelihood = c(logLik(fit)))
}

# The largest differences from the peer's fit, with every site kept.
compare_with_peer <- function(study, nodes) {
  fit <- fit_study(study, nodes = nodes, keep = TRUE)
  peer <- fit_peer(study, nodes = nodes)
  data.frame(
    peer = peer$name, nodes, sites = nrow(fit$sites),
    smallest = min(fit$sites$rows), singular = fit$random$singular,
    coefficients = max(abs(coef(fit) - peer$coef)),
    sds = max(abs(effect_sds(fit) - peer$sd)),
    log_likelihood = abs(c(logLik(fit)) - peer$log_likelihood),
    errors = max(abs(sqrt(diag(vcov(fit))) / peer$se - 1))
  )
}

# Quadrature is compared where both sides have it.
node_counts <- function(study) {
  has_it <- vrmom:::as_loss(study$family)$family %in%
    c("binomial", "poisson", "proportional_odds")
  c(1, if (has_it && identical(study$formula[[3]][[3]], quote((1 | site)))) 9)
}

over_studies <- function(studies, compare) {
  do.call(rbind, lapply(names(studies), function(name) {
    message(name)
    results <- compare(studies[[name]])
    if (!is.null(results)) cbind(study = name, results)
  }))
}

peer_rows <- function(study) {
  do.call(rbind, lapply(node_counts(study), compare_with_peer, study = study))
}

# The default fit through a folder, beside that in memory. Needs bench/carry.R.
trip_row <- function(study) {
  rows <- study$rows
  parts <- split(rows[names(rows) != "site"],
                 sprintf("s%03d", match(rows$site, unique(rows$site))))
  memory <- fit_study(study, parts)
  carried <- carry_fit(parts, function(sites) fit_study(study, sites))
  data.frame(
    family = study$family$family, sites = length(parts), trips = carried$trips,
    gap = max(abs(coef(carried) - coef(memory)) / sqrt(diag(vcov(memory)))),
    same_sites = identical(carried$sites$status, memory$sites$status)
  )
}

# The rows with one fault at a site, or NULL if it does not suit the study.
plant_fault <- function(study, fault, site) {
  rows <- study$rows
  here <- rows$site == site
  name <- all.vars(study$formula)[1]
  if (fault == "unit") {
    name <- Find(function(name) {
      is.numeric(rows[[name]]) && length(unique(rows[[name]][here])) > 5
    }, setdiff(all.vars(study$formula[[3]]), "site"))
  }
  suits <- switch(fault, unit = !is.null(name),
                  shifted = study$family$family == "gaussian", reversed = TRUE)
  if (!suits) {
    return(NULL)
  }
  values <- rows[[name]]
  rows[[name]][here] <- switch(fault,
    unit = 12 * values[here], shifted = values[here] + 50 * stats::sd(values),
    reversed = if (is.factor(values)) {
      rev(levels(values))[values[here]]
    } else {
      sum(range(values)) - values[here]
    }
  )
  rows
}

# Each fault at the largest site and at one of middling size. Gaps are from the
# peer's fit without that site, in its standard errors.
fault_rows <- function(study) {
  sizes <- sort(table(study$rows$site), decreasing = TRUE)
  chosen <- names(sizes)[c(1, length(sizes) %/% 2)]
  do.call(rbind, lapply(chosen, function(site) {
    without <- fit_peer(study, study$rows[study$rows$site != site, ])
    gap <- function(fit) max(abs(coef(fit) - without$coef) / without$se)
    do.call(rbind, lapply(c("reversed", "unit", "shifted"), function(fault) {
      rows <- plant_fault(study, fault, site)
      if (is.null(rows)) {
        return(NULL)
      }
      fit <- fit_study(study, rows)
      found <- site_findings(fit)
      data.frame(
        fault, rows = sizes[[site]],
        excluded = fit$sites$status[fit$sites$site == site] == "excluded",
        finding = found$kind[found$site == site][1], gap = gap(fit),
        unscreened = gap(fit_study(study, rows, keep = TRUE))
      )
    }))
  }))
}
