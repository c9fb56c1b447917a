# Sets each summary of three public studies, from every kind of source, beside
# the standard analysis of the pooled rows; and counts the trips of a whole
# study through a signed folder. Needs RSQLite, marginaleffects, mirai, pROC and
# sodium. Usage: Rscript bench/study-agreement.R
source("bench/common.R")
library(survival)
# marginaleffects calls base R's own, which came with R 4.4.
`%||%` <- function(value, other) if (is.null(value)) other else value

as_study <- function(site, time, status, arm, age, score) {
  stats::na.omit(data.frame(site = paste0("s", site), time, status,
                            arm = as.character(arm), age, score))
}
studies <- list(
  "lung, by institution" = with(
    subset(lung, !is.na(inst)),
    as_study(inst, time, status - 1, c("m", "f")[sex], age, ph.karno)
  ),
  "cgd, by hospital" = with(
    subset(cgd, enum == 1),
    as_study(as.integer(center), tstop, status, treat, age, height)
  ),
  "rotterdam, by year" = with(
    rotterdam,
    as_study(pmax(year, 1983), dtime, death, c("no", "yes")[chemo + 1], age,
             log1p(nodes))
  )
)
logistic <- status ~ arm + age + score
hazards <- Surv(time, status) ~ arm + age + score

# The pooled fit, so that every site is in every analysis.
fit_all <- function(formula, data, ...) {
  rcsl(formula, data, ..., aggregator = agg_mean(), variance = "model",
       control = rcsl_control(screen = FALSE, tol = 1e-9))
}

analyses <- list(
  table = function(data) {
    found <- site_table(~ age + factor(status), data, by = ~arm)
    found <- found[is.na(found$site) & !is.na(found$group), ]
    c(stats::na.omit(found$mean), found$n[!is.na(found$level)])
  },
  curves = function(data, times) {
    site_survival(Surv(time, status) ~ arm, data, times = times)$estimate
  },
  log_rank = function(data) {
    attr(site_survival(Surv(time, status) ~ arm, data), "test")$statistic
  },
  zph = function(data) {
    check_proportional(fit_all(hazards, data), "log", data = data)$statistic
  },
  effect = function(data) {
    found <- average_effect(fit_all(logistic, data, family = binomial), "arm",
                            data = data)
    c(found$estimate, found$std.error)
  },
  validation = function(data) {
    found <- site_validation(fit_all(logistic, data, family = binomial), data)
    found <- found[order(found$site, method = "radix"), ]
    c(found$expected, found$auc)
  }
)

standard <- function(rows, times) {
  counts <- table(rows$status, rows$arm)
  effect <- marginaleffects::avg_comparisons(
    stats::glm(logistic, stats::binomial, rows, epsilon = 1e-12),
    variables = "arm", newdata = rows
  )
  sites <- sort(unique(rows$site), method = "radix")
  refits <- vapply(sites, function(site) {
    own <- rows[rows$site == site, ]
    refit <- stats::glm(logistic, stats::binomial, rows[rows$site != site, ],
                        epsilon = 1e-12)
    risk <- stats::predict(refit, own, "response")
    c(sum(risk), if (length(unique(own$status)) == 2) {
      pROC::auc(own$status, risk, direction = "<", levels = 0:1)
    } else {
      NA
    })
  }, numeric(2))
  stratified <- coxph(stats::update(hazards, ~ . + strata(site)), rows,
                      x = TRUE)
  list(
    table = c(tapply(rows$age, rows$arm, mean), counts),
    curves = summary(survfit(Surv(time, status) ~ arm, rows), times,
                     extend = TRUE)$surv,
    log_rank = survdiff(Surv(time, status) ~ arm + strata(site), rows)$chisq,
    zph = cox.zph(stratified, "log")$table[, "chisq"],
    effect = c(effect$estimate, effect$std.error), validation = c(t(refits))
  )
}

# Runs `study(sites)` after each trip, until nothing in it waits.
through_folder <- function(parts, study, ..., keys = NULL) {
  dir <- tempfile()
  on.exit(unlink(dir, recursive = TRUE))
  sites <- sites_folder(dir, names(parts), wait = FALSE, resume = "always",
                        key = keys$paths[["master"]],
                        keys = keys$public[names(parts)])
  for (trip in 0:30) {
    value <- tryCatch(suppressWarnings(suppressMessages(study(sites))),
                      vrmom_error_waiting = function(error) NULL)
    if (!is.null(value)) {
      return(structure(value, trips = trip))
    }
    for (name in names(parts)) {
      suppressWarnings(suppressMessages(serve_site(
        dir, name, parts[[name]], wait = FALSE, key = keys$paths[[name]],
        master_key = keys$public[["master"]], ...
      )))
    }
  }
  stop("The study did not end.")
}

largest_gap <- function(found, expected) {
  if (length(found) != length(expected) ||
        any(is.na(found) != is.na(expected))) {
    return(NA)
  }
  max(abs(found - expected), na.rm = TRUE)
}

compare_study <- function(name) {
  rows <- studies[[name]]
  times <- seq(0, stats::quantile(rows$time, 0.9), length.out = 41)[-1]
  expected <- standard(rows, times)
  parts <- split(rows[-1], rows$site)
  paths <- file.path(tempdir(), paste0(names(parts), ".csv"))
  Map(utils::write.csv, parts, paths, row.names = FALSE)
  con <- DBI::dbConnect(RSQLite::SQLite())
  on.exit(DBI::dbDisconnect(con))
  DBI::dbWriteTable(con, "rows", rows)
  sources <- list(memory = parts, files = sites_files(paths),
                  database = sites_db(con, "rows", "site"),
                  mirai = sites_mirai(paths), folder = NULL)
  do.call(rbind, Map(function(source, data) {
    gaps <- Map(function(analysis, expected) {
      run <- function(data) {
        do.call(analysis, list(data, times)[seq_along(formals(analysis))])
      }
      # These sites are too small for the default limits.
      largest_gap(if (is.null(data)) {
        through_folder(parts, run, min_category = 1, max_parameter_share = Inf)
      } else {
        suppressWarnings(run(data))
      }, expected)
    }, analyses, expected)
    data.frame(study = name, sites = length(parts), source = source, gaps)
  }, names(sources), sources))
}

whole_study <- function(sites) {
  waits <- FALSE
  attempt <- function(expr) {
    tryCatch(expr, vrmom_error_waiting = function(error) {
      waits <<- TRUE
      NULL
    })
  }
  risk <- attempt(rcsl(logistic, sites, family = binomial))
  rate <- attempt(rcsl(status ~ arm + age + offset(log(time)), sites,
                       family = poisson))
  hazard <- attempt(rcsl(hazards, sites))
  results <- list(risk, rate, hazard)
  if (!is.null(risk)) {
    results <- c(results, list(
      attempt(site_table(~ age + score + factor(status), sites, by = ~arm,
                         exclude = risk)),
      attempt(site_survival(Surv(time, status) ~ arm, sites, exclude = risk)),
      attempt(average_effect(risk, "arm")), attempt(site_validation(risk))
    ))
  }
  results <- c(results, list(
    if (!is.null(rate)) attempt(site_validation(rate)),
    if (!is.null(hazard)) attempt(check_proportional(hazard))
  ))
  if (!waits) results
}

count_trips <- function(name, rows) {
  parts <- split(rows[-1], rows$site)
  names <- c("master", names(parts))
  paths <- stats::setNames(file.path(tempfile(), names), names)
  dir.create(dirname(paths[1]))
  keys <- list(paths = paths, public = vapply(paths, site_key, ""))
  done <- through_folder(parts, whole_study, keys = keys)
  curves <- done[[5]]
  used <- attr(curves, "sites")$site[attr(curves, "sites")$status == "used"]
  exact <- site_survival(Surv(time, status) ~ arm, parts[used],
                         times = unique(curves$time))
  table <- done[[4]][is.na(done[[4]]$site), ]
  data.frame(
    study = name, sites = length(parts), used = length(used),
    trips = attr(done, "trips"),
    curve_gap = max(abs(curves$estimate - exact$estimate)[exact$n.risk >= 20]),
    curve_error = stats::median(exact$std.error[exact$n.risk >= 20]),
    quartile_bound = max(table$quartile.error / table$sd, na.rm = TRUE)
  )
}

trips <- rbind(
  count_trips("rotterdam, by year", studies[[3]]),
  count_trips("flchain, by year", with(
    subset(flchain, futime > 0),
    as_study(sample.yr, futime, death, sex, age, log(kappa + lambda))
  ))
)
save_results(trips, "study-trips")

mirai::daemons(1)
save_results(do.call(rbind, lapply(names(studies), compare_study)),
             "study-agreement")
mirai::daemons(0)
