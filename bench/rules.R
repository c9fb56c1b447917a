# What each rule of the guarded method buys. One copy of the package is built in
# which an environment variable switches a rule off, and the same honest
# studies, planted faults and lies are then fitted without each in turn.
# Usage: Rscript bench/rules.R [runs]
source("tools/lib/setup.R", chdir = TRUE)

sources <- copy_sources()
header <- file.path(sources, "src/core/screen/rules.h")
lines <- readLines(header)
rules <- sub("^  k(\\w+),?$", "\\1", grep("^  k", lines, value = TRUE))
writeLines(c(lines[1], "#include <cstdlib>", sub(
  "^constexpr bool applies.*",
  paste("inline bool applies(Rule rule) { return static_cast<int>(rule) + 1 !=",
        "std::atoi(std::getenv(\"VRMOM_RULE_OFF\")); }"),
  lines[-1]
)), header)
target <- new_folder("library")
run_r("CMD", "INSTALL", "--no-docs", "--no-test-load",
      paste0("--library=", target), sources)
use_library(target)
for (name in c("common", "designs", "honest-cells", "adversary", "analyses")) {
  source(sprintf("bench/%s.R", name))
}

runs <- runs_argument(200)
# Large tables add only time.
analyses <- Filter(function(analysis) nrow(analysis$rows) < 10000,
                   real_analyses("tuning"))

# The share of fits that are not the pooled one, and their mean rounds.
honest_figures <- function() {
  site <- rep(1:30, each = 100)
  clumps <- list(sites = 30, shape = "two clumps", model = "gaussian")
  studies <- list(
    skewed = function() {
      c(outcomes[["5% claims"]](numeric(3000), site),
        list(x = normal_columns(3000, 3), site = site))
    },
    clumps = function() shaped_study(clumps, 100)
  )
  figures <- lapply(studies, function(draw) {
    rowMeans(replicate(runs, {
      fit <- fit_study(draw())
      c(any_excluded(fit) || length(fit$moved) > 0, fit$rounds)
    }))
  })
  real <- with_both_intercepts(analyses)
  c(real = mean(real$excluded > 0 | real$gap > 0.25),
    skewed = figures$skewed[1], clumps = figures$clumps[1],
    rounds = figures$skewed[2])
}

# Each gives a study of 21 sites, of which the last lie, and the fit's
# arguments.
lies <- local({
  cell <- function(liars, model = "linear") {
    list(model = model, coefficients = 3, sites = 21, liars = liars,
         sizes = "equal", differ = 0)
  }
  rows <- function(liars, alike, ...) {
    function() list(lied_study(cell(liars), plain_lie(...), 100), alike = alike)
  }
  spoiled <- function(spoil) {
    function() {
      study <- lied_study(cell(1), plain_lie(), 100)
      study$y <- study$y + 0.4 * study$x[, 2]
      study$x[study$lying, 2] <- spoil(study$x[study$lying, 2])
      list(c(study, truth = 0.4))
    }
  }
  attacked <- function(attack) {
    function() list(lied_study(cell(4), plain_lie(), 100), attack = attack)
  }
  list(
    far = rows(4, FALSE, shift = 100), group = rows(7, TRUE, shift = 4),
    large = rows(1, TRUE, shift = 3, size = 1000),
    wide = rows(3, TRUE, shift = 3, column = 1000),
    unit = spoiled(function(x) 5 * x), reversed = spoiled(function(x) -x),
    flipped = attacked(attack_bit_flip(liars = 18:21, coordinates = 2)),
    spread = attacked(claim_spread(cell(4), plain_lie(spread = 1e4)))
  )
})

# The root mean squared error, in the oracle's standard errors. A false spread
# shows in the standard error instead.
lied_figures <- function() {
  vapply(names(lies), function(name) {
    errors <- replicate(runs / 4, {
      arguments <- lies[[name]]()
      fit <- do.call(fit_study, arguments)
      study <- arguments[[1]]
      sqrt(sum(!study$lying)) * if (name == "spread") sqrt(vcov(fit)[2, 2]) else
        coef(fit)[[2]] - sum(study$truth)
    })
    sqrt(mean(errors^2))
  }, 0)
}

# The same seeds serve every setting, so differences are not noise.
results <- parallel::mclapply(c(0, seq_along(rules)), function(off) {
  Sys.setenv(VRMOM_RULE_OFF = off)
  set.seed(19000)
  c(honest_figures(), lied_figures())
}, mc.cores = 2, mc.preschedule = FALSE)
save_results(data.frame(off = c("none", rules), do.call(rbind, results), runs),
             "rules")
