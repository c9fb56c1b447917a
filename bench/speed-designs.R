# The designs that speed is measured on.

# Columns correlated as in the paper.
dense_design <- function(sites, rows, p = 30) {
  sim <- simulate_sites("logistic", sites, rows, p)
  x <- as.matrix(sim$data[-1])
  eta <- drop(x %*% sim$truth)
  list(
    x = x, site = rep(seq_len(sites), each = rows),
    binomial = as.double(sim$data$y), gaussian = eta + stats::rnorm(nrow(x)),
    poisson = as.double(stats::rpois(nrow(x), exp(eta / 2)))
  )
}

flights_formula <- late ~ hour + distance + origin + carrier + month

flights_design <- function() {
  flights <- as.data.frame(nycflights13::flights)
  flights <- flights[!is.na(flights$arr_delay), ]
  data.frame(late = as.numeric(flights$arr_delay > 15),
             flights[c("hour", "distance")],
             lapply(flights[c("origin", "carrier", "month", "dest")], factor))
}

claims_formula <- claims ~ f1 + f2 + f3 + f4 + f5 + f6 + f7

# Like insurance claims: seven factors, and 50 sites whose rows are interleaved.
claims_design <- function(rows = 600000) {
  sizes <- c(f1 = 5, f2 = 6, f3 = 11, f4 = 22, f5 = 12, f6 = 50, f7 = 100)
  data <- data.frame(lapply(sizes, function(size) {
    factor(sample(size, rows, TRUE))
  }))
  effects <- Map(function(codes, size) stats::rnorm(size, sd = 0.2)[codes],
                 data, sizes)
  cbind(data, claims = stats::rpois(rows, exp(-1.5 + Reduce(`+`, effects))),
        site = sample(50, rows, TRUE))
}

# Ten signals among independent columns, and an intercept.
lasso_design <- function(rows = 100000, p = 500, sites = 50) {
  x <- matrix(stats::rnorm(rows * p), rows)
  eta <- drop(x[, 1:10] %*% (c(1, -1) * seq(0.25, 1, length.out = 10)))
  list(x = x, ones_and_x = cbind(1, x),
       y = as.double(stats::rbinom(rows, 1, stats::plogis(eta))),
       site = rep(seq_len(sites), each = rows / sites))
}

frames_design <- function(sites = 10000, rows = 50) {
  count <- sites * rows
  data <- data.frame(y = stats::rnorm(count), x = stats::rnorm(count),
                     z = stats::runif(count),
                     g = sample(c("a", "b", "c"), count, TRUE))
  split(data, rep(seq_len(sites), each = rows))
}
