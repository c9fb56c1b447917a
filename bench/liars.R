# The worst lies that the search of adversary.R finds, confirmed on fresh runs.
# Usage: Rscript bench/liars.R [fresh runs]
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
save_results(search_cells(cells, 14000, function(found) -found$margin, runs),
             "worst-coverage")

alike <- function(sites, liars, ...) {
  data.frame(model = "linear", coefficients = 3, sites, liars, differ = 0,
             utils::modifyList(list(sizes = "equal", variance = "sites"),
                               list(...)))
}
both <- alike(101, 15, variance = c("sites", "rows"))
save_results(name = "tolerant-width", rbind(
  cbind(attack = "none", run_cells(both, 1, 15000, function(cell) {
    cbind(as.data.frame(plain_lie()), try_lie(cell, plain_lie(), runs / 5))
  }, function(found) cbind(found, fresh = runs / 5))),
  cbind(attack = "gross", run_cells(both, 1, 15100, function(cell) {
    cbind(as.data.frame(plain_lie(shift = 1000)),
          try_lie(cell, plain_lie(shift = 1000), runs / 5))
  }, function(found) cbind(found, fresh = runs / 5))),
  cbind(attack = "worst", search_cells(both, 15200, function(found) found$width,
                                       runs / 5))
))

error <- function(found) found$error
same_size <- utils::modifyList(lie_choices, list(size = 1, column = 1))
save_results(name = "worst-error", rbind(
  cbind(liars_are = "as large", search_cells(alike(101, c(15, 35)), 16000,
                                             error, runs / 5, same_size)),
  cbind(liars_are = "any size", search_cells(alike(101, c(15, 35)), 16100,
                                             error, runs / 5))
))

far_off <- utils::modifyList(lie_choices, list(shift = 10, second = c(1, -1),
                                               size = c(0.2, 1, 5, 20)))
cells <- alike(c(10, 10, 10, 10, 20, 41), c(1, 3, 4, 4, 9, 18),
               sizes = c("equal", "equal", "equal", "uneven", "equal",
                         "uneven"))
save_results(search_cells(cells, 17000, function(found) {
  found$error - 10 * found$near
}, runs / 2, far_off),
             "takeover")

save_results(run_cells(data.frame(a = c(0.1, 0.3, 0.5), design = "RIFL"),
                       runs / 2, 18000, rifl_run,
                       function(runs) t(colMeans(runs))), "rifl")
