# Findings: faults planted in public studies, and false alarms on honest sites.
# Usage: Rscript bench/faults.R [runs on honest sites]
source("bench/common.R")
source("bench/designs.R")
source("bench/studies.R")

some_rows <- function(values, share, code) {
  replace(values, sample(length(values), ceiling(share * length(values))), code)
}

is_binary <- function(values) is.numeric(values) && all(values %in% 0:1)
is_measured <- function(values) is.numeric(values) && length(unique(values)) > 2

# Each says which variables it suits, what it does, and the kinds that name it.
fault <- function(suits, plant, kinds) {
  list(suits = suits, plant = plant, kinds = kinds)
}
predictor <- function(test) {
  function(values, name, study) name != "y" && test(values)
}
response <- function(families) {
  function(values, name, study) name == "y" && study$family$family %in% families
}
faults <- list(
  "times 12" = fault(predictor(is_measured), function(x, ...) 12 * x, "unit"),
  "over 10" = fault(predictor(is_measured), function(x, ...) x / 10, "unit"),
  "999 in 10%" = fault(predictor(is_measured),
                       function(x, ...) some_rows(x, 0.1, 999), "code"),
  "0 in 30%" = fault(predictor(is_measured),
                     function(x, ...) some_rows(x, 0.3, 0), "code"),
  "outcome reversed" = fault(response(c("binomial", "gaussian")),
                             function(x, all, ...) sum(range(all)) - x,
                             "reversed"),
  "arms swapped" = fault(predictor(is_binary), function(x, ...) 1 - x,
                         "reversed"),
  "coded 1 and 2" = fault(predictor(is_binary), function(x, ...) x + 1,
                          c("coding", "constant")),
  "no events" = fault(response(c("binomial", "poisson")),
                      function(x, ...) 0 * x, "rate"),
  "residuals shrunk" = fault(response("gaussian"),
                             function(x, all, fitted) {
                               fitted + (x - fitted) / 10
                             }, "spread")
)

# Factors of two levels become 0 and 1, so that they can be miscoded.
as_numbers <- function(study) {
  study$rows[] <- lapply(study$rows, function(values) {
    if (is.factor(values) && nlevels(values) == 2) as.integer(values) -
      1 else values
  })
  study
}

plant <- function(study, clean, name, variable, site) {
  rows <- study$rows
  here <- rows$site == site
  rows[[variable]][here] <- faults[[name]]$plant(rows[[variable]][here],
                                                 rows[[variable]],
                                                 fitted(clean)[here])
  naive <- suppressWarnings(glm(study$formula, study$family, rows))
  if (max(abs(coef(naive) - coef(clean)) / sqrt(diag(vcov(clean)))) <= 2) {
    return(NULL)
  }
  fit <- tryCatch(fit_real(study, rows), vrmom_error = function(error) {
    message(name, " in ", variable, " at ", site, ": ", conditionMessage(error))
  })
  if (is.null(fit)) {
    return(data.frame(fault = name, named = FALSE, explained = FALSE,
                      excluded = FALSE, gap = 0))
  }
  found <- site_findings(fit)
  found <- found[found$site == site, ]
  excluded <- any(found$action == "excluded")
  rest <- if (excluded) fit_real(study, rows[!here, ])
  data.frame(
    fault = name, named = nrow(found) > 0,
    explained = any(found$kind %in% faults[[name]]$kinds & found$variable %in%
                      variable),
    excluded, gap = if (excluded) max(abs(coef(fit) - coef(rest)) /
                                        sqrt(diag(vcov(rest)))) else 0
  )
}

plant_all <- function(study) {
  study <- as_numbers(study)
  clean <- glm(study$formula, study$family, study$rows)
  sizes <- sort(table(study$rows$site), decreasing = TRUE)
  sites <- c(names(sizes)[1], sample(names(sizes)[-1], 3))
  variables <- intersect(c("y", labels(terms(study$formula))),
                         names(study$rows))
  cases <- all_cells(name = names(faults), variable = variables, site = sites)
  planted <- do.call(rbind, Map(function(name, variable, site) {
    if (faults[[name]]$suits(study$rows[[variable]], variable, study)) {
      plant(study, clean, name, variable, site)
    }
  }, cases$name, cases$variable, cases$site))
  if (!is.null(planted)) cbind(sites = length(sizes), planted)
}

# The smallest and the largest site, sent again or with each row doubled.
copies_named <- function(study) {
  sizes <- sort(table(study$rows$site))
  chosen <- names(sizes)[c(which.max(sizes >= 10), length(sizes))]
  mean(outer(chosen, c(TRUE, FALSE), Vectorize(function(site, renamed) {
    again <- study$rows[study$rows$site == site, ]
    if (renamed) again$site <- "copy"
    found <- site_findings(fit_real(study, rbind(study$rows,
                                                 again[sample(nrow(again)), ])))
    any(found$kind == "duplicate" & found$site %in% c(site, "copy"))
  })))
}

# Sites with their own baselines, means, SDs and prevalences.
honest_run <- function(cell) {
  site <- rep(seq_len(cell$sites), site_sizes(cell$sites, "uneven"))
  own <- function(sd) stats::rnorm(cell$sites, sd = sd)[site]
  rows <- data.frame(
    site, arm = stats::rbinom(length(site), 1, 0.5),
    male = stats::rbinom(length(site), 1, stats::plogis(own(0.5))),
    age = round(60 + own(5) + 10 * exp(own(0.2)) * stats::rnorm(length(site))),
    marker = stats::rlnorm(length(site), own(0.3), 0.7)
  )
  eta <- own(0.5) - 1 + 0.4 * rows$arm + 0.2 * rows$male
  if (!cell$discrete) eta <- eta + 0.03 * (rows$age - 60) + 0.1 * rows$marker
  rows$y <- if (cell$family == "binomial") {
    stats::rbinom(length(eta), 1, stats::plogis(eta))
  } else {
    eta + exp(own(0.15)) * stats::rnorm(length(eta))
  }
  formula <- if (cell$discrete) y ~ arm + male else y ~ arm + male + age +
    marker
  found <- site_findings(suppressWarnings(rcsl(formula, rows, ~site,
                                               cell$family)))
  c(excluding = any(found$action == "excluded"), any = nrow(found) > 0,
    duplicate = any(found$kind == "duplicate"))
}

set.seed(13000)
studies <- c(packaged_studies(), held_out_studies())
planted <- do.call(rbind, Map(function(name, study) {
  found <- plant_all(study)
  if (!is.null(found)) {
    cbind(study = name, held_out = name %in% names(held_out_studies()), found)
  }
}, names(studies), studies))
save_results(planted, "planted-faults")
save_results(data.frame(study = names(studies),
                        named = vapply(studies, copies_named, 0)),
             "copied-rows")
cells <- all_cells(sites = c(4, 10, 40), family = c("gaussian", "binomial"),
                   discrete = c(FALSE, TRUE))
save_results(run_cells(cells, runs_argument(400), 13000, honest_run,
                       function(runs) t(colMeans(runs))),
             "false-findings")
