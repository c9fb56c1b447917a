# The fits whose half-done exchanges are in folder-v2/half-done.rds. That holds,
# for each, the `files` of its folder as bytes, by path, and the `coefficients`
# with which the release that wrote them finished. Each was stopped after
# `trips` trips and, in the next, after "hull" had replied.
half_done_rows <- function() {
  rows <- datasets::quakes[1:480, ]
  rows$deep <- as.numeric(rows$depth > 300)
  rows$side <- ifelse(rows$long > 181, "east", "west")
  rows <- split(rows, rep(c("york", "leeds", "hull", "bath", "ely"), 96))
  rows$ely <- rows$ely[1:5, ]
  rows[c("york", "leeds", "hull", "bath", "ely")]
}

half_done_fits <- function() {
  model <- function(trips, formula, ..., signed = FALSE) {
    list(trips = trips, signed = signed,
         fit = function(sites) rcsl(formula, sites, ...))
  }
  list(
    unopened = model(0, stations ~ mag + side),
    linear = model(1, stations ~ mag + side),
    logistic = model(1, deep ~ mag + side, family = binomial),
    signed = model(1, deep ~ mag + side, family = binomial, signed = TRUE),
    tight = model(3, stations ~ mag + lat, family = poisson,
                  control = rcsl_control(tol = 1e-9)),
    bases = model(2, stations ~ poly(mag, 2) + scale(lat)),
    intercepts = model(1, deep ~ mag + lat, family = binomial,
                       intercepts = "site"),
    cox = model(1, survival::Surv(stations, deep) ~ lat + long),
    huber = model(3, stations ~ mag + lat, family = huber()),
    paper = model(2, stations ~ mag + lat, method = "paper"),
    penalty = model(3, stations ~ mag + lat + long,
                    penalty = penalty_lasso(0.5))
  )
}

# Keys that protect nothing: each follows from its site's name.
fixed_keys <- function(names, dir) {
  paths <- stats::setNames(file.path(dir, names), names)
  for (name in names) {
    seed <- sodium::bin2hex(sodium::sha256(charToRaw(name)))
    writeLines(c(private_key_title, seed), paths[[name]])
  }
  Sys.chmod(paths, "600")
  list(paths = paths, public = vapply(paths, site_key, ""))
}
