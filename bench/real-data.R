# The guarded method on public data, split at random, in file order and by
# natural site; clean, and with a tenth of the sites corrupted. A gap is the
# largest distance of a coefficient from glm() on the honest sites, in standard
# errors: the larger of HC0 and of those clustered by site.
# Usage: Rscript bench/real-data.R [choices of corrupted sites]
source("bench/common.R")
source("bench/studies.R")

studies <- list(
  nafld1 = list(survival::nafld1, status ~ age + male + bmi, binomial(), 20),
  Chem97 = list(load_data("Chem97", "mlmRev"), score ~ gcsescore + gender + age,
                gaussian(), 50, "lea"),
  CPS1988 = list(
    load_data("CPS1988", "AER"),
    log(wage) ~ experience + I(experience^2) + education + ethnicity + region,
    gaussian(), 50
  ),
  Fertility = list(
    load_data("Fertility", "AER"),
    morekids ~ gender1 * gender2 + age + afam + hispanic + other, binomial(), 50
  ),
  MplsStops = list(
    load_data("MplsStops", "carData"), personSearch ~ race + gender + problem,
    binomial(), 50, "neighborhood"
  )
)

gap <- function(estimate, oracle, site) {
  errors <- reference_errors(oracle, site)
  max(abs(estimate[names(errors)] - coef(oracle)[names(errors)]) / errors)
}

one_fit <- function(rows, formula, family, site, corrupted) {
  bad <- site %in% corrupted
  oracle <- glm(formula, family, rows[!bad, ])
  flip <- family$family == "binomial"
  rows$y[bad] <- if (flip) 1 - rows$y[bad] else 10 * rows$y[bad]
  fit <- rcsl(formula, rows, site, family)
  report <- site_report(fit)
  out <- report$status != "used"
  paper <- tryCatch(
    suppressWarnings(rcsl(formula, rows, site, family, method = "paper")),
    vrmom_error = function(error) list(converged = FALSE)
  )
  data.frame(
    sites = nrow(report), corrupted = length(corrupted),
    missed = sum(!out & report$site %in% corrupted),
    honest_excluded = sum(out & !report$site %in% corrupted),
    gap = gap(coef(fit), oracle, site[!bad]),
    glm_gap = gap(coef(glm(formula, family, rows)), oracle, site[!bad]),
    rounds = fit$rounds, converged = fit$converged, covariance = fit$covariance,
    paper_converged = paper$converged
  )
}

one_study <- function(name, data, formula, family, count, natural = NULL) {
  rows <- stats::na.omit(data[c(all.vars(formula), natural)])
  y <- eval(formula[[2]], rows)
  rows$y <- if (is.factor(y)) as.integer(y) - 1 else y
  formula[[2]] <- quote(y)
  in_order <- ceiling(seq_along(y) * count / length(y))
  partitions <- list(random = sample(in_order), "file order" = in_order)
  if (!is.null(natural)) partitions[[natural]] <- as.character(rows[[natural]])
  do.call(rbind, Map(function(partition, site) {
    sizes <- table(site)
    workers <- names(sizes)[-which.max(sizes)]
    choices <- replicate(runs_argument(5), simplify = FALSE,
                         sample(workers, round(length(sizes) / 10)))
    fits <- lapply(c(list(NULL), choices), function(corrupted) {
      one_fit(rows, formula, family, site, corrupted)
    })
    data.frame(data = name, partition, do.call(rbind, fits))
  }, names(partitions), partitions, USE.NAMES = FALSE))
}

set.seed(5000)
results <- do.call(rbind, lapply(names(studies), function(name) {
  do.call(one_study, c(name, studies[[name]]), quote = TRUE)
}))
save_results(results, "real-data")
