# The worst lies that the search of adversary.R finds, confirmed on fresh runs.
# Usage: Rscript bench/liars.R [fresh runs] [parts]
source("bench/common.R")
source("bench/designs.R")
source("bench/adversary.R")
source("bench/rifl.R")

runs <- runs_argument(1000)

search_cells <- function(cells, seed, harm, runs, choices = lie_choices) {
  run_cells(cells, 1, seed,
            function(cell) search_lies(cell, harm, runs, choices),
            function(found) cbind(found, fresh = runs))
}

# Each level of each factor is met several times; their full cross is too large.
cells <- utils::read.table(header = TRUE, text = "
  model    coefficients sites liars sizes  differ variance
  linear   1            5     1     equal  2      sites
  linear   3            5     2     uneven 2      sites
  logistic 3            5     2     equal  0      rows
  linear   30           5     1     uneven 0      rows
  logistic 1            5     1     uneven 0      sites
  linear   3            10    1     uneven 2      sites
  linear   1            10    4     equal  0      rows
  logistic 3            10    2     equal  2      sites
  logistic 30           10    4     equal  0      rows
  linear   30           10    3     equal  2      sites
  skewed   1            10    2     equal  0      sites
  linear   3            41    18    equal  0      sites
  logistic 1            41    6     uneven 2      sites
  logistic 3            41    18    uneven 0      rows
  skewed   3            41    6     equal  0      rows
  linear   30           41    6     equal  0      sites
  linear   1            101   15    equal  0      rows
  linear   3            101   35    equal  0      sites
  logistic 1            101   45    equal  2      sites
  linear   1            101   45    uneven 0      rows
  skewed   1            101   15    equal  0      sites
")
cells$alike <- cells$differ == 0
if (is_wanted("coverage")) {
  save_results(search_cells(cells, 14000, function(found) -found$margin, runs),
               "worst-coverage")
}

alike <- function(sites, liars, ...) {
  data.frame(model = "linear", coefficients = 3, sites, liars, differ = 0,
             utils::modifyList(list(sizes = "equal", variance = "sites",
                                    alike = TRUE), list(...)))
}

if (is_wanted("width")) {
  both <- alike(101, 15, variance = c("sites", "rows"))
  fixed <- function(lie, seed) {
    run_cells(both, 1, seed, function(cell) {
      cbind(as.data.frame(lie), try_lie(cell, lie, runs / 5))
    }, function(found) cbind(found, fresh = runs / 5))
  }
  save_results(name = "tolerant-width", rbind(
    cbind(attack = "none", fixed(plain_lie(), 15000)),
    cbind(attack = "gross", fixed(plain_lie(shift = 1000), 15100)),
    cbind(attack = "worst",
          search_cells(both, 15200, function(found) found$width, runs / 5))
  ))
}

if (is_wanted("error")) {
  error <- function(found) found$error
  same_size <- utils::modifyList(lie_choices,
                                 list(size = 1, column = 1, form = "plain"))
  cells <- alike(c(101, 101, 101, 10), c(1, 15, 35, 4),
                 alike = rep(c(TRUE, FALSE), each = 4))
  save_results(name = "worst-error", rbind(
    cbind(liars_are = "as large",
          search_cells(alike(101, c(15, 35)), 16000, error, runs / 5,
                       same_size)),
    cbind(liars_are = "any size", search_cells(cells, 16100, error, runs / 5))
  ))
}

if (is_wanted("rifl")) {
  save_results(run_cells(data.frame(a = c(0.1, 0.3, 0.5), design = "RIFL"),
                         runs / 2, 18000, rifl_run,
                         function(runs) t(colMeans(runs))), "rifl")
}
