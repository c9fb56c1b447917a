# Ordinal, multinomial, negative binomial and clustered models on real data,
# through a signed folder: the trips, and the gap from the fit in memory to the
# sites that answered. Each runs without disclosure limits and at the default.
# Usage: Rscript bench/outcomes-trips.R
source("bench/common.R")
source("bench/studies.R")
source("bench/carry.R")

trip_rows <- function(model, name, package, site, formula, family,
                      cluster = NULL) {
  message(name)
  columns <- unique(c(all.vars(formula), all.vars(cluster), site))
  rows <- stats::na.omit(as.data.frame(load_data(name, package))[columns])
  parts <- split(droplevels(rows),
                 sprintf("s%03d", match(rows[[site]], unique(rows[[site]]))))
  fit <- function(sites) {
    suppressWarnings(rcsl(formula, sites, family = family, cluster = cluster))
  }
  errors <- function(fit) sqrt(diag(vcov(fit)))
  do.call(rbind, lapply(c(FALSE, TRUE), function(limited) {
    row <- data.frame(model, study = name, sites = length(parts), limited,
                      declined = NA, trips = NA, gap = NA, error_gap = NA,
                      same_sites = NA)
    carried <- tryCatch(carry_fit(parts, fit, limited = limited, signed = TRUE),
                        vrmom_error_sites_lost = function(error) NULL)
    if (is.null(carried)) {
      return(row)
    }
    answered <- carried$sites$status != "declined"
    memory <- fit(parts[answered])
    transform(
      row, declined = sum(!answered), trips = carried$trips,
      gap = max(abs(coef(carried) - coef(memory)) / errors(memory)),
      error_gap = max(abs(errors(carried) / errors(memory) - 1)),
      same_sites = identical(carried$sites$status[answered],
                             memory$sites$status)
    )
  }))
}

results <- rbind(
  trip_rows("ordinal", "WVS", "carData", "country",
            poverty ~ religion + degree + age + gender, proportional_odds()),
  trip_rows("ordinal", "soup", "ordinal", "LOCATION",
            SURENESS ~ PROD + DAY + GENDER, proportional_odds()),
  trip_rows("ordinal", "Chile", "carData", "region",
            ordered(education, c("P", "S", "PS")) ~ sex + age + log(income),
            proportional_odds()),
  trip_rows("multinomial", "BEPS", "carData", "political.knowledge",
            vote ~ age + Blair + Europe + gender, multinomial()),
  trip_rows("multinomial", "Chile", "carData", "region",
            vote ~ sex + education + statusquo, multinomial()),
  trip_rows("multinomial", "Womenlf", "carData", "region",
            partic ~ hincome + children, multinomial()),
  trip_rows("negative binomial", "NMES1988", "AER", "region",
            visits ~ health + chronic + gender + school + insurance,
            negative_binomial()),
  trip_rows("negative binomial", "quine", "MASS", "Age",
            Days ~ Eth + Sex + Lrn, negative_binomial()),
  trip_rows("negative binomial", "grouseticks", "lme4", "YEAR",
            TICKS ~ cHEIGHT, negative_binomial()),
  trip_rows("clustered ordinal", "soup", "ordinal", "LOCATION",
            SURENESS ~ PROD + DAY + GENDER, proportional_odds(), ~RESP),
  trip_rows("clustered Poisson", "Mmmec", "mlmRev", "nation",
            deaths ~ uvb + offset(log(expected)), poisson(), ~region),
  trip_rows("clustered Cox", "cgd", "survival", "hos.cat",
            survival::Surv(tstart, tstop, status) ~ treat + age, cox(), ~id)
)
save_results(results, "outcomes-trips")
