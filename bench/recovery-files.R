# What the master can read of one site, for bench/recovery.R.

draw_patients <- function(n) {
  rows <- data.frame(age = rnorm(n, 60, 10), bmi = rnorm(n, 27, 4),
                     hiv = rbinom(n, 1, 0.3), pregnant = rbinom(n, 1, 0.3),
                     arm = rep_len(c("a", "b"), n), dose = rexp(n, 1 / 30),
                     day = 1 + rpois(n, rexp(n, 1 / 40)), event = 1)
  rows$sbp <- 100 + rows$age / 2 + rnorm(n, 0, 15)
  rows$died <- rbinom(n, 1, plogis((rows$age - 60) / 10))
  rows
}

# Makes each of the `calls` in turn, in one folder. For each it returns the
# `results` that the site with these `rows` sent, and its `messages`. Their
# sums and `theta` are for the columns as given, and not divided by the rows.
replies_of <- function(rows, calls, limits) {
  all <- list(target = rows, b = draw_patients(300), c = draw_patients(300))
  dir <- tempfile()
  on.exit(unlink(dir, recursive = TRUE))
  sites <- sites_folder(dir, names(all), wait = FALSE)
  lapply(calls, function(call) {
    paths <- NULL
    suppressWarnings(suppressMessages(repeat {
      result <- tryCatch(call(sites), vrmom_error_waiting = identity)
      if (!inherits(result, "error")) break
      for (name in result$sites) {
        given <- list(dir, name, all[[name]], wait = FALSE)
        sent <- do.call(serve_site, c(given, limits))
        if (name == "target") paths <- c(paths, sent)
      }
    }))
    replies <- lapply(paths, jsonlite::read_json)
    messages <- lapply(replies, read_message, dir)
    list(results = lapply(replies, `[[`, "result"),
         messages = Filter(length, messages))
  })
}

read_message <- function(reply, dir) {
  opening <- utils::tail(reply$result$answers, 1)
  fields <- if (length(opening)) {
    utils::head(opening[[1]]$result$messages, 1)
  } else if (!is.null(reply$result$gradient)) {
    step <- list.files(dir, paste0("step-", reply$id), recursive = TRUE,
                       full.names = TRUE)
    round <- jsonlite::read_json(step)$round
    list(list(fields = c(reply$result, round[c("theta", "center")])))
  }
  if (length(fields) == 0) {
    return(NULL)
  }
  fields <- lapply(fields[[1]]$fields, unlist)
  for (name in intersect(c("curvature", "spread"), names(fields))) {
    fields[[name]] <- uncentered(fields$rows * fields[[name]], fields$center)
  }
  fields$gradient <- fields$rows *
    (fields$gradient + fields$gradient[1] * c(0, fields$center[-1]))
  fields$theta[1] <- fields$theta[1] - sum((fields$theta * fields$center)[-1])
  fields$profile <- matrix(c(fields$profile, numeric()), ncol = 10)
  fields
}

uncentered <- function(values, center) {
  map <- diag(length(center))
  map[1, -1] <- center[-1]
  t(map) %*% matrix(values, length(center)) %*% map
}

# The values that best solve `residuals(values) = 0`, by Levenberg and
# Marquardt's method from several starts.
solve_equations <- function(residuals, start, tries = 15) {
  best <- list(size = Inf)
  for (try in seq_len(tries)) {
    values <- start()
    damping <- 1
    here <- residuals(values)
    for (step in 1:150) {
      slopes <- vapply(seq_along(values), function(j) {
        (residuals(replace(values, j, values[j] + 1e-7)) - here) / 1e-7
      }, here)
      damped <- crossprod(slopes) + diag(damping, length(values))
      moved <- values - drop(solve(damped, crossprod(slopes, here), tol = 0))
      there <- residuals(moved)
      better <- isTRUE(sum(there^2) < sum(here^2))
      damping <- min(max(damping * if (better) 0.1 else 5, 1e-15), 1e10)
      if (better) {
        values <- moved
        here <- there
      }
    }
    if (sum(here^2) < best$size) best <- list(size = sum(here^2), at = values)
    if (best$size < 1e-24) break
  }
  best$at
}
