# The attacks of bench/recovery.R. Each takes `exchange(rows, ...)`, which makes
# the calls in `...` and returns what the site sent. It returns the error of its
# best guess in standard deviations, or NA if the site sent nothing to go on.

linear <- function(formula) function(sites) rcsl(formula, sites)
logistic <- function(formula) {
  function(sites) rcsl(formula, sites, family = binomial)
}

# Patient 15 alone is in both categories.
one_in_a_cell <- function() {
  transform(draw_patients(200), hiv = rep(1:0, c(15, 185)),
            pregnant = rep(c(0, 1, 0), c(14, 20, 166)))
}

last_message <- function(sent) utils::tail(c(list(NULL), sent$messages), 1)[[1]]

# The totals of the design's columns and of the response, after the count.
column_totals <- function(sent) {
  if (length(sent$messages)) {
    sent$messages[[1]]$rows * c(1, sent$messages[[1]]$profile[-1, 1])
  }
}

two_models <- function(order) {
  function(exchange) {
    rows <- draw_patients(200)
    rows$bmi[1] <- NA
    calls <- list(linear(sbp ~ age), linear(sbp ~ age + bmi))
    sent <- do.call(exchange, c(list(rows), calls[order]))[order]
    totals <- lapply(sent, column_totals)
    extra <- totals[[1]] - totals[[2]][-3]
    if (length(extra) == 0 || round(extra[1]) == 0) {
      return(NA_real_)
    }
    max(abs(extra[2:3] / extra[1] - c(rows$age[1], rows$sbp[1])) / c(10, 15))
  }
}

# Solves all that a logistic model's messages say for the ages. Which patients
# died is immaterial, since they can be numbered in any order.
tiny_logistic <- function(n) {
  function(exchange) {
    rows <- transform(draw_patients(n), died = rep_len(0:1, n), age = rnorm(n))
    sent <- exchange(rows, logistic(died ~ age))[[1]]
    if (length(sent$messages) == 0) {
      return(NA_real_)
    }
    profile <- sent$messages[[1]]$profile[2, ]
    residuals <- function(z) {
      x <- cbind(1, z)
      c(mean(z) - profile[1], mean((z - mean(z))^2) - profile[2],
        unlist(lapply(sent$messages, function(message) {
          eta <- drop(x %*% message$theta)
          c(crossprod(x, plogis(eta) - rows$died) - message$gradient,
            crossprod(x, dlogis(eta) * x) - message$curvature)
        })))
    }
    guess <- solve_equations(residuals, function() rnorm(n))
    max(abs(sort(guess) - sort(rows$age)))
  }
}

attacks <- list()

attacks[["one patient in two categories: her outcome"]] <- function(exchange) {
  rows <- one_in_a_cell()
  message <- last_message(exchange(rows, linear(sbp ~ hiv + pregnant))[[1]])
  if (is.null(message)) {
    return(NA_real_)
  }
  guesses <- sum(message$theta) + c(-1, 1) * sqrt(message$spread[2, 3]) / 2
  min(abs(guesses - rows$sbp[15])) / 15
}

attacks[["the same in a logistic model: her age"]] <- function(exchange) {
  rows <- one_in_a_cell()
  sent <- exchange(rows, logistic(died ~ hiv + pregnant + age))[[1]]
  message <- last_message(sent)
  if (is.null(message)) {
    return(NA_real_)
  }
  variance <- min(max(message$curvature[2, 3], 1e-3), 0.25)
  eta <- c(-1, 1) * qlogis(0.5 + sqrt(0.25 - variance))
  ages <- (eta - sum(message$theta[1:3])) / message$theta[4]
  min(abs(ages - rows$age[15])) / 10
}

attacks[["a dose that 4 of 200 got, from its moments"]] <- function(exchange) {
  rows <- draw_patients(200)
  rows$dose <- c(runif(4, 10, 60), numeric(196))
  sent <- exchange(rows, linear(sbp ~ dose))[[1]]
  if (length(sent$messages) == 0) {
    return(NA_real_)
  }
  m <- sent$messages[[1]]$profile[2, 1:4]
  central <- c(1, 0, m[2:4])
  sums <- 200 * vapply(1:4, function(k) {
    sum(choose(k, 0:k) * central[1:(k + 1)] * m[1]^(k:0))
  }, 0)
  # Newton's identities give the polynomial whose roots are the doses.
  e <- 1
  for (k in 1:4) e <- c(e, sum((-1)^(1:k - 1) * rev(e) * sums[1:k]) / k)
  guess <- sort(Re(polyroot(rev(e * (-1)^(0:4)))))
  max(abs(guess - sort(rows$dose[1:4]))) / 15
}

attacks[["two models a patient apart, smaller first"]] <- two_models(1:2)

attacks[["two models a patient apart, larger first"]] <- two_models(2:1)

attacks[["scale() in a model that lacks a patient"]] <- function(exchange) {
  rows <- draw_patients(200)
  rows$sbp[1] <- NA
  sent <- exchange(rows, linear(sbp ~ scale(age) + I(age > 60)))[[1]]
  values <- unlist(sent$results)
  at <- grep("bases\\.(rows|moments1)$", names(values))
  basis <- as.numeric(values[at[1:2]])
  if (anyNA(basis) || basis[1] == 199) {
    return(NA_real_)
  }
  # The model's sums give the mean age of its 199 rows.
  abs(prod(basis) - sum(rows$age[-1]) - rows$age[1]) / 10
}

attacks[["a level that one patient has"]] <- function(exchange) {
  rows <- draw_patients(200)
  rows$arm[1] <- "rare"
  sent <- exchange(rows, linear(sbp ~ age + arm))[[1]]
  if (length(sent$messages) == 0) {
    return(NA_real_)
  }
  abs(sent$messages[[1]]$curvature[2, 5] / 2 - rows$age[1]) / 10
}

attacks[["one event at a site"]] <- function(exchange) {
  rows <- transform(draw_patients(200), died = rep(1:0, c(1, 199)))
  sent <- exchange(rows, linear(died ~ age))[[1]]
  if (length(sent$messages) == 0) {
    return(NA_real_)
  }
  first <- sent$messages[[1]]
  totals <- (first$curvature %*% first$theta - first$gradient) / 2
  abs(totals[2] - rows$age[1]) / 10
}

attacks[["a logistic model on 6 patients"]] <- tiny_logistic(6)

attacks[["a logistic model on 14 patients"]] <- tiny_logistic(14)

attacks[["a linear model on 6 patients"]] <- function(exchange) {
  rows <- transform(draw_patients(6), age = rnorm(6), sbp = rnorm(6))
  sent <- exchange(rows, linear(sbp ~ age))[[1]]
  if (length(sent$messages) == 0) {
    return(NA_real_)
  }
  last <- last_message(sent)
  moments <- function(v) c(mean(v), colMeans(outer(v - mean(v), 2:4, `^`)))
  residuals <- function(values) {
    x <- cbind(1, values[1:6])
    scores <- 2 * drop(x %*% last$theta - values[7:12]) * x
    c(rbind(moments(values[1:6]), moments(values[7:12])) -
        sent$messages[[1]]$profile[2:3, 1:4],
      (colSums(scores) - last$gradient) / 12,
      (crossprod(scores) - last$spread) / 24)
  }
  guess <- solve_equations(residuals, function() rnorm(12), 40)
  max(abs(matrix(guess, 6)[order(guess[1:6]), ] -
            as.matrix(rows[order(rows$age), c("age", "sbp")])))
}

attacks[["the greatest value of a column"]] <- function(exchange) {
  rows <- draw_patients(200)
  rows$bmi[1] <- runif(1, 55, 70)
  sent <- exchange(rows, linear(sbp ~ bmi))[[1]]
  if (length(sent$messages) == 0) {
    return(NA_real_)
  }
  m <- sent$messages[[1]]$profile[2, ]
  # If the other values are normal, the fourth moment shows this one.
  excess <- function(d) d^4 / 200 + 3 * (m[2] - d^2 / 200)^2 - m[4]
  solved <- m[1] + optimize(\(d) excess(d)^2, c(0, sqrt(200 * m[2])))$minimum
  min(abs(c(m[6], solved) - rows$bmi[1])) / 4
}

attacks[["a survival curve on a grid of days"]] <- function(exchange) {
  rows <- draw_patients(60)
  sent <- exchange(rows, function(sites) {
    site_survival(survival::Surv(day, event) ~ arm, sites, times = 1:200)
  })[[1]]
  groups <- utils::tail(sent$results, 1)[[1]]$groups
  errors <- unlist(lapply(seq_along(groups), function(j) {
    bins <- list2DF(lapply(groups[[j]][c("count", "first", "last")], unlist))
    # Cell 2t is day t. Only a bin of one or two patients gives anyone's.
    bins <- bins[bins$count < 3, ]
    (bins$last - bins$first) / 4 / sd(rows$day)
  }))
  if (length(errors)) min(errors) else NA_real_
}

attacks[["a table with one patient in an arm"]] <- function(exchange) {
  rows <- draw_patients(60)
  rows$arm <- rep(c("b", "a"), c(1, 59))
  sent <- exchange(rows, \(sites) site_table(~age, sites, by = ~arm))[[1]]
  values <- unlist(sent$results)
  means <- as.numeric(values[grep("cells\\.mean", names(values))])
  if (length(means)) min(abs(means - rows$age[1])) / 10 else NA_real_
}

attacks[["a table beside a model that lacks a patient"]] <- function(exchange) {
  rows <- draw_patients(200)
  rows$bmi[1] <- NA
  calls <- list(\(sites) site_table(~age, sites, by = ~arm),
                linear(sbp ~ age + bmi))
  order <- sample(2)
  sent <- do.call(exchange, c(list(rows), calls[order]))[order]
  values <- unlist(sent[[1]]$results)
  field <- function(name) as.numeric(values[grep(name, names(values))])
  counts <- field("cells\\.rows")
  extra <- c(sum(counts), sum(counts * field("cells\\.mean"))) -
    column_totals(sent[[2]])[1:2]
  if (length(extra) == 0 || round(extra[1]) == 0) {
    return(NA_real_)
  }
  abs(extra[2] / extra[1] - rows$age[1]) / 10
}

# Three patients stand behind this sum, so the limits let it leave.
attacks[["search: whole ages in a category of 3"]] <- function(exchange) {
  rows <- transform(draw_patients(200), age = round(rnorm(200, 60, 10)),
                    hiv = rep(1:0, c(3, 197)))
  message <- last_message(exchange(rows, logistic(died ~ hiv + age))[[1]])
  if (is.null(message)) {
    return(NA_real_)
  }
  ages <- as.matrix(expand.grid(20:100, 20:100, 20:100))
  ages <- ages[ages[, 1] <= ages[, 2] & ages[, 2] <= ages[, 3], ]
  risks <- rowSums(plogis(sum(message$theta[1:2]) + message$theta[3] * ages))
  deaths <- risks - message$gradient[2]
  guess <- ages[which.min(abs(deaths - round(deaths))), ]
  max(abs(guess - sort(rows$age[1:3]))) / 10
}
