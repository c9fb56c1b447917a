# A study's fit through a folder, beside the same fit in memory.

# One process plays every part. The master has no rows, and knows the sites'
# sizes if they are `declared`. Some sites are tiny, so none limits disclosure
# unless they are `limited`.
carry_fit <- function(parts, fit, declared = TRUE, limited = FALSE,
                      signed = FALSE) {
  dir <- tempfile()
  ends <- c("master", names(parts))
  private <- if (signed) stats::setNames(tempfile(ends), ends)
  on.exit(unlink(c(dir, private), recursive = TRUE))
  public <- if (signed) suppressMessages(vapply(private, site_key, ""))
  sites <- sites_folder(dir, names(parts), wait = FALSE,
                        rows = if (declared) vapply(parts, nrow, 0),
                        key = private[["master"]], keys = public[-1])
  limits <- if (!limited) list(max_parameter_share = Inf, min_category = 1)
  repeat {
    result <- tryCatch(fit(sites), vrmom_error_waiting = identity)
    if (!inherits(result, "vrmom_error_waiting")) {
      return(result)
    }
    for (name in result$sites) {
      suppressWarnings(suppressMessages(do.call(serve_site, c(limits, list(
        dir, name, parts[[name]], wait = FALSE, key = private[[name]],
        master_key = public[["master"]]
      )))))
    }
  }
}

# Gaps are in the standard errors of the fit in memory, at the worst
# coefficient. `same_sites` says that both fits leave out the same sites, and
# `same_findings` that both have findings at the same ones.
compare_trips <- function(study, rows = study$rows, declared = TRUE, ...) {
  parts <- split(rows, sprintf("s%03d", match(rows$site, unique(rows$site))))
  fit <- function(sites) {
    suppressWarnings(rcsl(study$formula, sites, family = study$family, ...))
  }
  memory <- fit(parts)
  carried <- carry_fit(parts, fit, declared)
  errors <- function(fit) sqrt(diag(vcov(fit)))
  left_out <- function(fit) fit$sites$site[fit$sites$status != "used"]
  data.frame(
    sites = length(parts), trips = carried$trips,
    gap = max(abs(coef(carried) - coef(memory)) / errors(memory), na.rm = TRUE),
    error_gap = max(abs(errors(carried) / errors(memory) - 1), na.rm = TRUE),
    left_out = length(left_out(memory)),
    same_sites = identical(left_out(carried), left_out(memory)),
    same_findings = setequal(site_findings(carried)$site,
                             site_findings(memory)$site)
  )
}

survival_studies <- function() {
  study <- function(data, formula, site) {
    rows <- stats::na.omit(data[c(all.vars(formula), site)])
    rows$site <- rows[[site]]
    list(rows = rows, formula = formula, family = cox())
  }
  list(
    lung = study(survival::lung, survival::Surv(time, status == 2) ~ sex + age +
                   ph.ecog, "inst"),
    cgd = study(survival::cgd, survival::Surv(tstart, tstop, status == 1) ~
                  treat + age, "center")
  )
}

# The study's rows with a fault at one site that is not tiny, or NULL if the
# fault does not suit the study.
with_fault <- function(study, fault) {
  rows <- study$rows
  sizes <- table(rows$site)
  large <- names(sizes)[sizes >= stats::median(sizes)]
  here <- rows$site == large[sample(length(large), 1)]
  measured <- Filter(function(name) {
    is.numeric(rows[[name]]) && length(unique(rows[[name]])) > 10
  }, setdiff(all.vars(study$formula[[3]]), "expected"))
  name <- if (fault == "reversed") intersect("y", names(rows)) else measured
  if (length(name) == 0 ||
        fault == "reversed" && study$family$family == "poisson") {
    return(NULL)
  }
  values <- rows[[name[1]]]
  rows[[name[1]]][here] <- switch(fault,
    unit = 12 * values[here],
    code = replace(values[here], seq(1, sum(here), by = 10), 999),
    reversed = sum(range(values)) - values[here]
  )
  rows
}

# A row for the study as it is, and one for each fault. A Cox model has a
# baseline at each site already.
study_trips <- function(study, faults = c("unit", "code", "reversed"), ...) {
  cases <- expand.grid(
    fault = c("none", faults), stringsAsFactors = FALSE,
    intercepts = c(if (study$family$family != "cox") "common", "site")
  )
  do.call(rbind, Map(function(fault, intercepts) {
    rows <- if (fault == "none") study$rows else with_fault(study, fault)
    if (!is.null(rows)) {
      cbind(intercepts, fault,
            compare_trips(study, rows, intercepts = intercepts, ...))
    }
  }, cases$fault, cases$intercepts, USE.NAMES = FALSE))
}

# The study at the default limits. A fit that loses half of its sites is an
# error, and has no gaps.
study_declines <- function(study) {
  rows <- study$rows
  parts <- split(rows, sprintf("s%03d", match(rows$site, unique(rows$site))))
  dir <- tempfile()
  on.exit(unlink(dir, recursive = TRUE))
  sizes <- vapply(parts, nrow, 0)
  sites <- sites_folder(dir, names(parts), wait = FALSE, rows = sizes)
  fit <- function(sites) {
    suppressWarnings(rcsl(study$formula, sites, family = study$family))
  }
  repeat {
    carried <- suppressMessages(tryCatch(fit(sites), vrmom_error = identity))
    if (!inherits(carried, "vrmom_error_waiting")) break
    for (name in carried$sites) {
      suppressWarnings(suppressMessages(
        serve_site(dir, name, parts[[name]], wait = FALSE)
      ))
    }
  }
  says <- function(field) {
    vapply(names(parts), function(name) {
      files <- Sys.glob(file.path(dir, paste0("from-", name), "*"))
      any(grepl(paste0("\"", field, "\":"), unlist(lapply(files, readLines))))
    }, NA)
  }
  declined <- says("refusal")
  result <- data.frame(
    sites = length(parts), rows = nrow(rows), declined = sum(declined),
    lost = sum(sizes[declined]) / sum(sizes),
    coarse = sum(sizes[says("coarse") & !declined]) / sum(sizes),
    trips = NA, gap = NA, error_gap = NA
  )
  if (!inherits(carried, "error")) {
    memory <- fit(parts[!declined])
    errors <- function(fit) sqrt(diag(vcov(fit)))
    result$trips <- carried$trips
    result$gap <- max(abs(coef(carried) - coef(memory)) / errors(memory),
                      na.rm = TRUE)
    result$error_gap <- max(abs(errors(carried) / errors(memory) - 1),
                            na.rm = TRUE)
  }
  result
}
