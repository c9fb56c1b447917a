# Public multi-site studies, each with its standard analysis.

load_data <- function(name, package) {
  get(utils::data(list = name, package = package, envir = environment()))
}

# The rows that the model uses, with the response as a number `y`.
new_study <- function(data, formula, site, family = gaussian()) {
  rows <- stats::na.omit(as.data.frame(data)[union(all.vars(formula), site)])
  y <- eval(formula[[2]], rows)
  rows$y <- if (is.factor(y)) as.integer(y) - 1 else as.numeric(y)
  rows$site <- as.character(rows[[site]])
  formula[[2]] <- quote(y)
  list(rows = droplevels(rows), formula = formula, family = family)
}

magnesium_patients <- function() {
  trials <- load_data("dat.egger2001", "metadat")
  counts <- c(trials$ai, trials$ci, trials$n1i - trials$ai,
              trials$n2i - trials$ci)
  cells <- data.frame(
    trial = paste(trials$study, trials$year),
    rx = rep(c(1, 0, 1, 0), each = nrow(trials)),
    died = rep(c(1, 1, 0, 0), each = nrow(trials))
  )
  cells[rep(seq_along(counts), counts), ]
}

packaged_studies <- function() {
  opt <- load_data("opt", "medicaldata")
  opt$rx <- as.numeric(opt$Group == "T")
  indo <- load_data("indo_rct", "medicaldata")
  indo$rx <- as.integer(indo$rx) - 1
  list(
    indo_rct = new_study(indo, outcome ~ rx + risk + age, "site", binomial()),
    "opt, depth" = new_study(opt, V5.PD.avg ~ rx + BL.PD.avg, "Clinic"),
    "opt, weight" = new_study(opt, Birthweight ~ rx + Age, "Clinic"),
    magnesium = new_study(magnesium_patients(), died ~ rx, "trial", binomial()),
    Mmmec = new_study(load_data("Mmmec", "mlmRev"),
                      deaths ~ uvb + offset(log(expected)), "nation",
                      poisson()),
    Exam = new_study(load_data("Exam", "mlmRev"), normexam ~ standLRT + sex,
                     "school"),
    guImmun = new_study(load_data("guImmun", "mlmRev"),
                        immun ~ kid2p + mom25p + momEd + rural + pcInd81,
                        "comm", binomial()),
    Chem97 = new_study(load_data("Chem97", "mlmRev"),
                       score ~ gcsescore + gender + age, "lea"),
    MplsStops = new_study(load_data("MplsStops", "carData"),
                          personSearch ~ race + gender + problem,
                          "neighborhood", binomial())
  )
}

# The findings' rules are not tuned on these.
held_out_studies <- function() {
  list(
    Hsb82 = new_study(load_data("Hsb82", "mlmRev"), mAch ~ ses + minrty + sx,
                      "school"),
    Contraception = new_study(load_data("Contraception", "mlmRev"),
                              use ~ age + urban, "district", binomial()),
    CPS1988 = new_study(load_data("CPS1988", "AER"),
                        log(wage) ~ experience + education, "region"),
    WVS = new_study(load_data("WVS", "carData"), degree ~ age + gender,
                    "country", binomial()),
    Gcsemv = new_study(load_data("Gcsemv", "mlmRev"), written ~ course + gender,
                       "school"),
    Arrests = new_study(load_data("Arrests", "carData"),
                        released ~ age + checks + employed, "year", binomial())
  )
}

fit_real <- function(study, rows = study$rows, ...) {
  suppressWarnings(rcsl(study$formula, rows, rows$site, study$family, ...))
}

# The larger of the HC0 standard error and the one clustered by site.
reference_errors <- function(reference, site) {
  sqrt(pmax(diag(sandwich::vcovHC(reference, type = "HC0")),
            diag(sandwich::vcovCL(reference, cluster = site))))
}
