# Real analyses with their own sites and no known fault. analyses.csv names the
# R package and the data set of each. The method was tuned on the first 40. The
# other 40 were held out; vignette("evidence") says what they then changed.

load_table <- function(name, package) {
  items <- utils::data(package = package)$results[, "Item"]
  # An item such as "apipop (api)" is in the file "api".
  file <- sub(".*[(](.*)[)]", "\\1", grep(paste0("^", name, "( |$)"), items,
                                          value = TRUE))
  place <- new.env()
  suppressMessages(utils::data(list = file, package = package, envir = place))
  as.data.frame(place[[name]])
}

real_analyses <- function(sets) {
  listed <- utils::read.csv("bench/analyses.csv")
  listed <- listed[listed$set %in% sets, ]
  Map(function(package, data, formula, site, family, set) {
    formula <- stats::as.formula(formula)
    rows <- load_table(data, package)[union(all.vars(formula), site)]
    rows <- droplevels(stats::na.omit(rows))
    list(name = paste0(data, ", ", all.vars(formula)[1]), set = set,
         formula = formula, rows = rows, site = as.character(rows[[site]]),
         family = match.fun(family)())
  }, listed$package, listed$data, listed$formula, listed$site, listed$family,
  listed$set, USE.NAMES = FALSE)
}

# The gap is the largest distance from the pooled fit, in its sandwich errors.
beside_pooled <- function(analysis, intercepts) {
  fit_with <- function(...) {
    suppressWarnings(rcsl(analysis$formula, analysis$rows, analysis$site,
                          analysis$family, intercepts = intercepts, ...))
  }
  fit <- fit_with()
  pooled <- fit_with(aggregator = agg_mean(),
                     control = rcsl_control(screen = FALSE))
  data.frame(
    set = analysis$set, analysis = analysis$name, intercepts,
    sites = nrow(fit$sites), excluded = sum(fit$sites$status != "used"),
    gap = max(abs(coef(fit) - coef(pooled)) / sqrt(diag(vcov(pooled))),
              na.rm = TRUE),
    findings = nrow(site_findings(fit))
  )
}

with_both_intercepts <- function(analyses) {
  do.call(rbind, lapply(analyses, function(analysis) {
    rbind(beside_pooled(analysis, "common"), beside_pooled(analysis, "site"))
  }))
}
